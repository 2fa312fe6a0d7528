"""What a table of a demand leaves open about the probability of failure under it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from containrel.arrays import Floats

OPEN_ENDS = 0.1
"""The ends decide the answer if they can move it by this share."""
WIDE_ROWS = 2.0
"""The spacing does if its bounds are this factor apart; interpolation then errs by some 5 %."""


@dataclass(frozen=True)
class Bounds:
    """The least and the most that each part of the demand can add to the probability of failure."""

    below: tuple[float, float]
    between: tuple[float, float]
    above: tuple[float, float]


def demand_bounds(pf: Floats, cdf: Floats) -> Bounds:
    """Darboux's sums for ∫ pf dF, from both at the rows. They hold for any pf that rises with the load."""
    shares, beyond = np.diff(cdf), 1 - float(cdf[-1])
    return Bounds(
        below=(0.0, float(cdf[0] * pf[0])),
        between=(float(shares @ np.minimum(pf[:-1], pf[1:])), float(shares @ np.maximum(pf[:-1], pf[1:]))),
        above=(beyond * float(pf[-1]), beyond),
    )


def table_doubts(
    fragility: Callable[[Floats], Floats], rows: tuple[Floats, Floats] | None, ccfp: float
) -> Iterator[str]:
    """A warning for each feature of the table that decides `ccfp`. `rows` are its loads and their cdf."""
    if rows is None:
        return
    loads, cdf = rows
    found = demand_bounds(fragility(loads), cdf)
    least, most = (sum(each) for each in zip(found.below, found.between, found.above, strict=True))
    span = f"The table bounds the CCFP only between {min(least, ccfp):.2e} and {max(most, ccfp):.2e}"
    if found.below[1] > OPEN_ENDS * ccfp:
        yield (
            f"{100 * cdf[0]:.4g} % of the demand lies below its table's first load, {loads[0]:g}, and is "
            f"counted at that load; without it the CCFP is {max(ccfp - found.below[1], least):.2e}. "
            f"{span}; add rows at lower loads"
        )
    if found.above[1] - found.above[0] > OPEN_ENDS * ccfp:
        yield (
            f"{100 * found.above[1]:.2g} % of the demand lies above its table's last load, {loads[-1]:g}, so "
            f"the CCFP may be too low. {span}; add rows at higher loads"
        )
    low, high = found.between
    if high > WIDE_ROWS * low and high - low > OPEN_ENDS * ccfp:
        yield f"the rows of the demand's table are too far apart to interpolate. {span}; add more"
