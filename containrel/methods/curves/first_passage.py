"""First passage: the load at which a margin, known at the increments of a ramp, first falls to zero."""

import math
from typing import NamedTuple

import numpy as np

from containrel.arrays import Floats

MAX_BEND_AT_CORNER = 0.1  # of its own change of slope: more mistakes curves for corners, less misses corners


class Reached(NamedTuple):
    """A failure load, which may be censored."""

    load: float
    side: int = 0  # 0 if it is observed; +1 if right-censored (it is above `load`), −1 if left-censored
    guess: float = math.nan  # for a censored load, the linear extrapolation of the margin


def first_reached(loads: Floats, margins: Floats, start: float, diverged: bool) -> Reached:
    """The failure load of a ramp that begins at `start`. A diverged run fails at its last converged load."""
    failed = np.flatnonzero(margins <= 0)
    if not len(failed):
        if not diverged:
            return Reached(float(loads[-1]), +1, _extrapolated_zero(loads[-2:], margins[-2:]))
        return Reached(float(loads[-1])) if len(loads) else Reached(start, -1)
    if failed[0] > 0:
        return Reached(_interpolated_zero(loads, margins, int(failed[0])))
    guess = _extrapolated_zero(loads[:2], margins[:2])
    return Reached(float(loads[0]), -1, guess) if loads[0] <= start or not guess > start else Reached(guess)


def _extrapolated_zero(loads: Floats, margins: Floats) -> float:
    """The zero of the line through two points, if the margin is falling."""
    if len(loads) < 2 or not (margins[1] < margins[0] and loads[1] > loads[0]):
        return math.nan
    return float(loads[0] + (loads[1] - loads[0]) * margins[0] / (margins[0] - margins[1]))


def within_step(loads: Floats, values: Floats, k: int, at: Floats) -> Floats:
    """A history inside the step that ends at increment k: on the chord, or on the lines of a corner."""
    knots = [(loads[k - 1], values[k - 1]), *filter(None, [_corner(loads, values, k)]), (loads[k], values[k])]
    return np.interp(at, *np.array(knots).T)


def _interpolated_zero(loads: Floats, margins: Floats, k: int) -> float:
    """The zero in the step that ends at increment k."""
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
    if not ((chord - before) * (after - chord) > 0 and bends < MAX_BEND_AT_CORNER * abs(after - before)):
        return None
    run = steps[k - 1] * (chord - after) / (before - after)
    return loads[k - 1] + run, margins[k - 1] + before * run
