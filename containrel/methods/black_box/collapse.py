"""HL-RF on the edge of a collapse, where a run tells only which side it is on. The scheme is our own.

The edge's normal comes from where it cuts parallel lines, each found by bisection. Brackets start from the
plane of the iteration before, so later iterations take few runs.
"""

from collections.abc import Callable

import numpy as np

from containrel.arrays import Bools, Floats
from containrel.methods.form.design_point import length, tangents, unit

SPACING = 1.0  # between the lines, in standard deviations: as far as likely failures lie from the point
COARSE, FINE, FINAL = 0.2, 0.05, 0.006  # brackets: tilts known to 6° and 1.5°, and β to the engines' 0.005
CONVERGED = 0.12  # radians: a last turn this small leaves an error in β far below β·0.12² / 2
ITERATIONS = 6  # a plane takes two

Beyond = Callable[[Floats], Bools]


def nearest_edge(beyond: Beyond, start: Floats, axes: Floats, reach: float) -> tuple[Floats, bool] | None:
    """From a point near the edge, moving only along `axes`: the edge's nearest point, on its far side.

    Also whether it was located finely; it is not if it lies beyond `reach`. None if the search fails.
    """
    v = axes @ start

    def offsets(feet: Floats, direction: Floats, step: float, width: float) -> Floats:
        return _crossings(lambda points: beyond(points @ axes), feet, direction, step, width)

    for iteration in range(ITERATIONS):
        normal, width = unit(v), FINE if iteration else COARSE
        sides = tangents(normal) * (-1) ** iteration  # the other way each time, so that curvature cancels
        found = offsets(np.vstack([v, v + SPACING * sides]), normal, 2 * width, width)
        if not np.isfinite(found[0]):
            return None
        tilts = np.clip(np.nan_to_num(found[1:] - found[0]) / SPACING, -4, 4)
        turned = unit(normal - tilts @ sides)
        nearest = ((v + found[0] * normal) @ turned) * turned
        if length(nearest) > reach:
            return nearest @ axes, False
        if not len(sides) or (iteration and length(tilts) < CONVERGED):
            v = (v + nearest) / 2 if iteration > 1 else nearest
            [last] = offsets(v[None], unit(v), 4 * FINAL, FINAL)
            return ((v + (last + FINAL / 2) * unit(v)) @ axes, True) if np.isfinite(last) else None
        v = nearest if iteration < 2 else (v + nearest) / 2
    return None


def _crossings(beyond: Beyond, feet: Floats, direction: Floats, step: float, width: float) -> Floats:
    """How far along `direction` each line crosses: by growing steps, then bisection. Infinite if nowhere."""
    low, high, t = np.full(len(feet), -np.inf), np.full(len(feet), np.inf), np.zeros(len(feet))
    while (todo := (high - low > width * 1.001) & (np.abs(t) < 10)).any():
        far = np.zeros(len(feet), dtype=bool)
        far[todo] = beyond(feet[todo] + t[todo, None] * direction)
        high, low = np.where(todo & far, t, high), np.where(todo & ~far, t, low)
        with np.errstate(invalid="ignore"):
            t = np.where(np.isinf(low), high - step, np.where(np.isinf(high), low + step, (low + high) / 2))
        step *= 2
    return np.where(np.isinf(high), np.inf, np.where(np.isinf(low), -np.inf, high - width / 2))
