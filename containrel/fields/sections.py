"""What design codes take from a cut through a wall: the stress linearised along it, and its resultants.

This is the stress linearisation of pressure vessel design: the straight line with the same force and moment
as the true distribution, component by component.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from containrel.arrays import Floats

SIMPSON = np.array([1.0, 4.0, 1.0]) / 6  # exact for a cell's quadratic times a lever arm
FRACTIONS = np.array([0.0, 0.5, 1.0])
LINEAR = ("membrane", "bending", "membrane_plus_bending", "force", "moment")
"""These are taken from each component, and then measured."""


class Profiles(NamedTuple):
    """A field along some cuts, by segment: (cuts, segments), and (cuts, segments, 3, components)."""

    depths: Floats
    lengths: Floats
    values: Floats

    def linearised(self, cut: int) -> tuple[Floats, Floats, Floats]:
        """For each station of one cut: its depth, the field, and the straight line that stands for it."""
        depths, lengths, values = (each[cut : cut + 1] for each in self)
        t = depths[..., None] + lengths[..., None] * FRACTIONS
        mean, bending = (linear_weights(kind, depths, lengths) for kind in ("membrane", "bending"))
        arm = _total(mean * t) - t
        line = np.tensordot(mean, values, 3) + (arm / arm[0, 0, 0])[..., None] * np.tensordot(
            bending, values, 3
        )
        return t.ravel(), values.reshape(t.size, -1), line.reshape(t.size, -1)


def linear_weights(kind: str, depths: Floats, lengths: Floats) -> Floats:
    """The weight of each station, (cuts, segments, 3). A moment is positive if it stretches the start."""
    dt, t = lengths[..., None] * SIMPSON, depths[..., None] + lengths[..., None] * FRACTIONS
    area = _total(dt)
    arm = _total(t * dt) / area - t
    membrane, bending = dt / area, arm * dt * arm[:, :1, :1] / _total(arm**2 * dt)
    kinds = membrane, bending, membrane + bending, dt, arm * dt
    return kinds[LINEAR.index(kind)]


def _total(values: Floats) -> Floats:
    return values.sum(axis=(1, 2), keepdims=True)


def compressed_depth(values: Floats, lengths: Floats) -> Floats:
    """The length over which values (..., segments, 3) are negative, if they are linear between stations."""
    negative, size = np.minimum(values, 0), np.abs(values)
    size += np.finfo(size.dtype).tiny
    first, second = ((negative[..., k] + negative[..., 1]) / (size[..., k] + size[..., 1]) for k in (0, 2))
    first += second
    first *= lengths
    return first.sum(axis=-1) / -2


OF_THE_MEASURE: dict[str, Callable[[Floats, Floats], Floats]] = {
    "compressed_depth": compressed_depth,
    "min": lambda values, _: values.min(axis=(-2, -1)),
    "max": lambda values, _: values.max(axis=(-2, -1)),
}
"""These are taken from the measure at every station."""

SECTIONS = (*LINEAR, *OF_THE_MEASURE)
