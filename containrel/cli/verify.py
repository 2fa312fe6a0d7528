"""`containrel verify`"""

import json
import sys
from pathlib import Path
from typing import Any

import click

from containrel.cli.analysis import json_option
from containrel.cli.outputs import OUTPUT_FILE, Outputs
from containrel.cli.terminal import echo, tell


@click.command("verify", epilog="Example: containrel verify cases/ --junit verify.xml")
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@click.option("--junit", type=OUTPUT_FILE, metavar="FILE.xml", help="Write the outcome as JUnit XML.")
@json_option
@click.option("--jobs", type=click.IntRange(min=1), help="Runs at once [what cores and memory allow].")
@click.option("--launcher", metavar='"srun …"', help="Put this before the solver's command.")
@click.option("--scheduler", metavar="ADDRESS", help="Send the runs to this Dask scheduler.")
@click.option(
    "--store",
    type=click.Path(file_okay=False, path_type=Path),
    help="Make the fresh store inside this folder, as a launcher's nodes must see it [a temporary one].",
)
def command(
    paths: tuple[str, ...], junit: Path | None, as_json: bool, store: Path | None, **where: Any
) -> None:
    """Check the `expect` blocks of cases or folders, on a fresh store.

    Exits 1 if a value is missed.
    """
    from containrel.audit.verify import verified_files, verify
    from containrel.cli.progress import progress_display
    from containrel.report.junit import write_junit
    from containrel.report.text.verify import body
    from containrel.results import to_json
    from containrel.studies import Context

    outputs = Outputs()
    outputs.spare(lambda: verified_files(paths))
    with progress_display() as progress:
        result = verify(paths, context=Context(progress=progress, **where), scratch=store)
    outputs.add(echo, json.dumps(to_json(result), indent=2) if as_json else "\n\n".join(body(result)))
    for trial in result.trials:
        if trial.error:
            outputs.add(tell, f"error: {trial.case}: {trial.error}")
    if junit:
        outputs.add(write_junit, result, junit)
    outputs.write()
    sys.exit(result.status)
