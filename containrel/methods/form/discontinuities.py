"""Bisection for a "wall": the tangent plane of a jump of g, or of its domain's edge. Our own procedure."""

from collections.abc import Callable

import numpy as np

from containrel.arrays import Bools, Floats, LimitState
from containrel.methods.form.design_point import length, tangents, unit
from containrel.methods.form.half_spaces import Plane

Beyond = Callable[[Floats], Bools]

MAX_TILT = 3.0  # tan 72°, between a wall's normal and the lines that measure it; more takes more bisections
MIN_BISECTIONS = 3  # they shrink a continuous change about eightfold, and a jump not at all


def spacing(tolerance: float) -> float:
    """The distance between the lines that measure a wall: of order √tolerance, as for any difference."""
    return 3 * tolerance**0.5


def find_wall(h: LimitState, here: Plane, there: Plane, tolerance: float) -> Plane | None:
    """The plane of a jump of h between the points of two planes; None if h is continuous there."""

    def is_beyond(u: Floats, values: Floats) -> Bools:
        if not np.isfinite(there.value):
            return np.isnan(values) if np.isnan(there.value) else values == there.value
        if not np.isfinite(here.value):
            return values != here.value
        return ~(np.abs(values - here(u)) < np.abs(values - there(u)))

    near, far = here.at, there.at
    low, high = here.value, there.value
    steepest = max(here.steepness, there.steepness)
    halvings = 0
    while length(far - near) > tolerance / 2 or halvings < MIN_BISECTIONS:
        middle = (near + far) / 2
        value = h(middle[None])
        if is_beyond(middle[None], value)[0]:
            far, high = middle, float(value[0])
        else:
            near, low = middle, float(value[0])
        halvings += 1
        if halvings >= MIN_BISECTIONS and abs(high - low) <= 3 * steepest * length(far - near):
            return None
    normal = _normal(lambda u: is_beyond(u, h(u)), near, unit(there.at - here.at), tolerance)
    return Plane(near, tolerance / 2, normal, wall=True)


def _normal(beyond: Beyond, on_wall: Floats, across: Floats, tolerance: float) -> Floats:
    """The wall's unit normal, from where it cuts parallel lines round a point of it."""
    apart = spacing(tolerance)
    for _ in range(3 if across.size > 1 else 0):
        sideways = tangents(across)
        feet = on_wall + apart * sideways
        low, high = np.full(len(feet), -MAX_TILT * apart), np.full(len(feet), MAX_TILT * apart)
        while high[0] - low[0] > 2 * tolerance:
            middle = (low + high) / 2
            crossed = beyond(feet + middle[:, None] * across)
            low, high = np.where(crossed, low, middle), np.where(crossed, middle, high)
        tilt = (low + high) / (2 * apart)
        across = unit(across - tilt @ sideways)
        if np.abs(tilt).max() < 0.95 * MAX_TILT:
            break
    return across
