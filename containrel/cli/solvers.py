"""`containrel solvers`."""

import json
from typing import TYPE_CHECKING

import click

from containrel.cli.analysis import json_option
from containrel.cli.terminal import echo

if TYPE_CHECKING:
    from containrel.scaffold.solvers import SolverStatus


@click.group(invoke_without_command=True, epilog="Example: containrel solvers install calculix")
@json_option
@click.pass_context
def command(context: click.Context, as_json: bool) -> None:
    """Show which solvers are found, or install one."""
    if context.invoked_subcommand:
        return
    from containrel.results import to_json
    from containrel.scaffold.solvers import solvers

    found = solvers()
    echo(json.dumps({"solvers": to_json(found)}, indent=2) if as_json else _table(found))


@command.command(epilog="Example: containrel solvers install code_aster")
@click.argument("names", metavar="NAME...", nargs=-1, required=True)
@click.option(
    "--mirror", metavar="URL", help="A copy of the conda-forge channel, or its folder [$CONTAINREL_MIRROR]."
)
def install(names: tuple[str, ...], mirror: str | None) -> None:
    """Fetch calculix or code_aster from conda-forge into your cache, unless it is already found."""
    from containrel.cli.progress import interruptible
    from containrel.scaffold.solvers import install_solver

    for name in names:
        with interruptible(lambda: False):
            status, fetched = install_solver(name, mirror=mirror)
        state = "installed" if fetched else f"is already there ({status.found_by})"
        echo(f"{status.name} {status.version} {state}: {status.program}")


def _table(found: list["SolverStatus"]) -> str:
    from containrel.report.text.layout import table

    rows = [
        [each.name, each.version or "missing", each.found_by or "", str(each.program or each.problem)]
        for each in found
    ]
    return table(rows, "<<<<", ["solver", "version", "found by", "program"])
