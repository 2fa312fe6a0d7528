"""`containrel solve`"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from containrel.cli.analysis import Request, analysis
from containrel.cli.outputs import OUTPUT_FILE

if TYPE_CHECKING:
    from containrel.results import Result


def _assignments(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> dict[str, float]:
    values = {}
    for text in texts:
        name, _, value = text.partition("=")
        try:
            values[name.strip()] = float(value)
        except ValueError:
            raise click.BadParameter(f"{text!r} is not NAME=NUMBER; write it as in E=2.1e11") from None
    return values


@click.command("solve", epilog="Example: containrel solve ap1000 --at t1=40 --vtu vessel.vtu")
@click.argument("case")
@click.option(
    "--at",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_assignments,
    help="A value other than the mean; repeats.",
)
@click.option("--vtu", type=OUTPUT_FILE, metavar="FILE.vtu", help="Write the response fields for ParaView.")
@analysis
def command(request: Request, case: str, at: dict[str, float], vtu: Path | None) -> "Result":
    """Run the model once, and print its responses and margin."""
    from containrel.studies.solve import solve

    result = solve(request.case(case), context=request.context, at=at)
    if vtu and result.converged:
        from containrel.report.vtu import write_vtu

        request.outputs.add(write_vtu, result.fields or {}, vtu)
    return result
