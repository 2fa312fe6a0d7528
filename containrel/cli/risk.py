"""`containrel risk`"""

from typing import TYPE_CHECKING

import click

from containrel.cli.analysis import Request, analysis

if TYPE_CHECKING:
    from containrel.results import Result


@click.command("risk", epilog="Example: containrel risk musolas-risk.yaml --set lifetime=40")
@click.argument("file")
@analysis
def command(request: Request, file: str) -> "Result":
    """Compare designs by their expected cost over a lifetime."""
    from containrel.studies.inputs import risk_files
    from containrel.studies.risk import risk

    request.outputs.spare(lambda: risk_files(file, request.settings))
    return risk(file, context=request.context, settings=request.settings)
