"""`containrel check`"""

from pathlib import Path

import click

from containrel.cli.analysis import json_option, set_option, show


@click.command("check", epilog="Example: containrel check beam --render deck")
@click.argument("case")
@click.option(
    "--render",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Write the solver's input, at the means, to this folder.",
)
@json_option
@set_option
def command(case: str, render: Path | None, as_json: bool, settings: tuple[str, ...]) -> None:
    """Show the case as understood, with no solver run."""
    from containrel.case import load_case
    from containrel.studies.check import check

    show(check(load_case(case, settings), render=render), as_json)
