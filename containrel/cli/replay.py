"""`containrel replay`"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from containrel.cli.analysis import Request, analysis

if TYPE_CHECKING:
    from containrel.results import Result


@click.command("replay", epilog="Example: containrel replay study.zip --report study.html")
@click.argument("file", metavar="FILE.zip", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@analysis
def command(request: Request, file: Path) -> "Result":
    """Check an archived study and compute it again, with no solver.

    The seed is the archive's, and no store or cluster is used. Exits 4 if the answer differs.
    """
    from containrel.audit.replay import replay

    request.outputs.spare(lambda: [file])
    return replay(file, context=request.context, settings=request.settings)
