"""Half-spaces that stand for the far side of a surface, and the nearest point that they leave."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from containrel.arrays import Floats
from containrel.methods.design_point import length


@dataclass(frozen=True, eq=False)
class Plane:
    """A linearisation, taken at the point `at`. The far side is where it is <= 0."""

    at: Floats
    value: float
    slope: Floats

    def __call__(self, u: Floats) -> Floats:
        return self.value + (u - self.at) @ self.slope

    @property
    def usable(self) -> bool:
        return bool(np.isfinite(self.value) and 0 < length(self.slope) < np.inf)

    def below(self, other: "Plane") -> "Plane":
        """Lowered, if need be, so as not to overstate the value that was found at another's point."""
        excess = float(self(other.at)) - other.value
        return replace(self, value=self.value - excess) if excess > 0 else self


def nearest(planes: Sequence[Plane], dim: int) -> tuple[Floats, Floats] | None:
    """The nearest point on the far side of them all, and each one's multiplier; None if there is none.

    This is the least-distance problem of Lawson and Hanson, solved by non-negative least squares.
    """
    if not planes:
        return np.zeros(dim), np.zeros(0)
    scales = np.array([length(each.slope) for each in planes])
    rows = np.array([[*-each.slope, float(each(np.zeros(dim)))] for each in planes]) / scales[:, None]
    target = np.append(np.zeros(dim), 1.0)
    try:
        weights, residual = nnls(rows.T, target)
    except RuntimeError:
        return None
    if residual < 1e-4:
        return None
    return weights @ rows[:, :dim] / residual**2, weights / scales / residual**2
