"""The load at which a margin, known at the increments of a ramp, first falls to zero."""

import math
from typing import NamedTuple

import numpy as np

from containrel.arrays import Floats

STRAIGHT = 0.1
"""Next to a corner, the slope must change by less than this share of the corner's own change."""


class Reached(NamedTuple):
    load: float
    side: int = 0
    """0 where it happens at `load`; +1 where all that is known is that it comes later, and −1 earlier."""
    guess: float = math.nan
    """For those, where the margin's trend would put it."""


def first_reached(loads: Floats, margins: Floats, start: float, diverged: bool) -> Reached:
    """`start` is the ramp's first load. A run that diverged has failed at its last converged load."""
    failed = np.flatnonzero(margins <= 0)
    if not len(failed):
        if not diverged:
            return Reached(float(loads[-1]), +1, _trend(loads[-2:], margins[-2:]))
        return Reached(float(loads[-1])) if len(loads) else Reached(start, -1)
    if failed[0] > 0:
        return Reached(_between(loads, margins, int(failed[0])))
    guess = _trend(loads[:2], margins[:2])
    return Reached(float(loads[0]), -1, guess) if loads[0] <= start or not guess > start else Reached(guess)


def _trend(loads: Floats, margins: Floats) -> float:
    """The zero of the line through two points, if the margin is falling."""
    if len(loads) < 2 or not (margins[1] < margins[0] and loads[1] > loads[0]):
        return math.nan
    return float(loads[0] + (loads[1] - loads[0]) * margins[0] / (margins[0] - margins[1]))


def _between(loads: Floats, margins: Floats, k: int) -> float:
    """In the step that ends at increment k: on the chord, or on the two lines of a corner, as at yield."""
    points = [(loads[k - 1], margins[k - 1]), (loads[k], margins[k])]
    if corner := _corner(loads, margins, k):
        points[int(corner[1] <= 0)] = corner
    (a, ga), (b, gb) = points
    return float(a + (b - a) * ga / (ga - gb))


def _corner(loads: Floats, margins: Floats, k: int) -> tuple[float, float] | None:
    """Where the straight parts on the two sides of the step meet inside it, if they do."""
    steps = np.diff(loads)
    if not 2 <= k < len(steps) or len(steps) < 5 or not steps[max(k - 3, 0) : k + 2].all():
        return None
    with np.errstate(all="ignore"):
        slopes = np.diff(margins) / steps
    before, chord, after = slopes[k - 2 : k + 1]
    bends = abs(before - slopes[max(k - 3, 0)]) + abs(after - slopes[min(k + 1, len(steps) - 1)])
    if not ((chord - before) * (after - chord) > 0 and bends < STRAIGHT * abs(after - before)):
        return None
    run = steps[k - 1] * (chord - after) / (before - after)
    return loads[k - 1] + run, margins[k - 1] + before * run
