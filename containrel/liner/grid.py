"""The rectangles that a sweep tries when the user names none."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from containrel.case.case import LinerSpec
from containrel.fields.developed import Surface
from containrel.model.liner import outline_of

VALUES = 21
"""At least so many along each side: over 400 rectangles."""
FEWER_VALUES = 8
"""The same for a sum over the bare wall, which is smooth in the liner's size and needs a search for each."""
SMALLEST = 0.96
"""As a multiple of the size that is just enough with every variable at its median."""
LARGEST = 2.0
"""As a multiple of that size, or of the case's own liner if that is larger."""
REACH = 0.95
"""No side goes beyond this share of the way to the end of the watched surface."""


def default_grid(
    liner: LinerSpec, surface: Surface, is_enough: Callable[[LinerSpec], bool], values: int = VALUES
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The values of s0 and z0. A liner that spans the surface one way is swept the other way only."""
    corners, watched = outline_of(liner, surface), surface.sz[surface.watched]
    width, widest = float(np.abs(corners[:, 0]).max()), float(np.abs(watched[:, 0]).max())
    floor = float(max(corners[:, 1].min(), surface.bounds[0, 1]))
    height, highest = float(corners[:, 1].max()) - floor, float(watched[:, 1].max()) - floor
    spans_s = width >= widest * (1 - 1e-6)
    spans_z = height >= highest * (1 - 1e-6) and not spans_s
    count = 2 * values if spans_s or spans_z else values
    wide, high = width if spans_s else REACH * widest, height if spans_z else REACH * highest

    def enough(s: float, h: float) -> bool:
        return is_enough(replace(liner, s0=s, z0=floor + h, outline=None))

    s0 = (width,) if spans_s else _steps(0.0, width, wide, count, lambda s: enough(s, high))
    z0 = (floor + height,) if spans_z else _steps(floor, height, high, count, lambda h: enough(wide, h))
    return s0, z0


def _steps(
    origin: float, own: float, most: float, count: int, enough: Callable[[float], bool]
) -> tuple[float, ...]:
    """Round numbers, evenly spaced."""
    needed = _least(enough, min(own, most) / 5, most) if enough(most) else min(own, most)
    high = min(LARGEST * max(own, needed), most)
    low = SMALLEST * min(needed, high)
    longest = (high - low) / count
    round_steps = np.array([1, 2, 2.5, 4, 5]) * 10 ** np.floor(np.log10(longest))
    step = round_steps[round_steps <= longest * 1.001].max()
    multiples = range(int(np.ceil((origin + low) / step)), int(np.floor((origin + high) / step)) + 1)
    return tuple(float(f"{i * step:.12g}") for i in multiples)


def _least(enough: Callable[[float], bool], low: float, high: float) -> float:
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high
