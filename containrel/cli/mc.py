"""`containrel mc`"""

import math
from typing import TYPE_CHECKING, Any

import click

from containrel.cli.analysis import Request, analysis

if TYPE_CHECKING:
    from containrel.results import Result


def _count(ctx: click.Context, param: click.Parameter, text: str | None) -> int | None:
    """Takes 1e6 as well as 1000000."""
    if text is None:
        return None
    try:
        count = float(text)
    except ValueError:
        count = math.nan
    if not (count >= 1 and count.is_integer()):
        raise click.BadParameter(f"{text!r} is not a whole number of at least 1; write it as in 10000 or 1e6")
    return int(count)


@click.command("mc", epilog="Example: containrel mc hoop-snl --method importance --target-cov 0.01")
@click.argument("case")
@click.option(
    "--method",
    type=click.Choice(["crude", "lhs", "importance", "subset", "active"], case_sensitive=False),
    default="crude",
    help="How to sample; `active` takes the fewest solver runs [crude].",
)
@click.option("--samples", metavar="N", callback=_count, help="Draw at most this many samples.")
@click.option(
    "--target-cov",
    type=float,
    default=0.05,
    metavar="C",
    help="Stop at this coefficient of variation [0.05].",
)
@click.option(
    "--tolerate-failures",
    type=click.IntRange(min=0),
    default=0,
    metavar="N",
    help="Leave up to N failed runs undecided; they widen the interval [0].",
)
@analysis
def command(request: Request, case: str, **options: Any) -> "Result":
    """Estimate the probability of failure by sampling, with a 95 % interval."""
    from containrel.studies.mc import mc

    return mc(request.case(case), context=request.context, **options)
