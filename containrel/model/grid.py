"""The rectangles that a sweep tries when the user names none."""

import numpy as np

from containrel.case.case import LinerSpec
from containrel.fields.developed import Surface
from containrel.model.liner import outline_of

VALUES = 21
"""At least so many along each side: over 400 rectangles."""
SMALLEST, LARGEST = 0.93, 2.0
"""As multiples of the case's own liner."""
REACH = 0.95
"""No side goes beyond this share of the way to the end of the watched surface."""


def default_grid(liner: LinerSpec, surface: Surface) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The values of s0 and z0. A liner that spans the surface one way is swept the other way only."""
    corners, watched = outline_of(liner, surface), surface.sz[surface.watched]
    width, widest = np.abs(corners[:, 0]).max(), np.abs(watched[:, 0]).max()
    floor = max(corners[:, 1].min(), surface.bounds[0, 1])
    height, highest = corners[:, 1].max() - floor, watched[:, 1].max() - floor
    spans_s, spans_z = width >= widest * (1 - 1e-6), height >= highest * (1 - 1e-6)
    count = 2 * VALUES if spans_s or spans_z else VALUES
    s0 = (float(width),) if spans_s else _steps(0.0, width, widest, count)
    z0 = (float(floor + height),) if spans_z and not spans_s else _steps(floor, height, highest, count)
    return s0, z0


def _steps(origin: float, own: float, most: float, count: int) -> tuple[float, ...]:
    """Round numbers, evenly spaced, round the case's own size."""
    high = min(LARGEST * own, REACH * most)
    low = SMALLEST * min(own, high)
    longest = (high - low) / count
    step = max(
        each
        for each in np.array([1, 2, 2.5, 4, 5]) * 10 ** np.floor(np.log10(longest))
        if each <= longest * 1.001
    )
    multiples = range(int(np.ceil((origin + low) / step)), int(np.floor((origin + high) / step)) + 1)
    return tuple(float(f"{i * step:.12g}") for i in multiples)
