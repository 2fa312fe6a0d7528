"""Half-spaces that linearise a limit state, and least-distance programming (Lawson and Hanson, 1974)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import nnls

from containrel.arrays import Floats
from containrel.methods.form.design_point import length


@dataclass(frozen=True, eq=False)
class Plane:
    """A linearisation, taken at the point `at`. The far side, across from the origin, is where it is <= 0."""

    at: Floats
    value: float
    slope: Floats
    wall: bool = False  # a discontinuity of the limit state: then the value is a distance

    def __call__(self, u: Floats) -> Floats:
        return self.value + (u - self.at) @ self.slope

    @cached_property
    def steepness(self) -> float:
        return length(self.slope)

    @property
    def normal(self) -> Floats:
        return self.slope / self.steepness

    @property
    def usable(self) -> bool:
        return bool(np.isfinite(self.value) and 0 < self.steepness < np.inf)

    def distance(self, u: Floats) -> Floats:
        return self(u) / self.steepness

    def through(self, u: Floats, value: float) -> "Plane":
        """The parallel plane that has this value at u."""
        return replace(self, value=self.value + value - float(self(u)))


def nearest(planes: Sequence[Plane], dim: int) -> tuple[Floats, Floats] | None:
    """The minimum-norm point on the far side of all the planes, and its Lagrange multipliers.

    None if there is no such point. It is solved by non-negative least squares.
    """
    if not planes:
        return np.zeros(dim), np.zeros(0)
    rows = np.array([[*-plane.normal, float(plane.distance(np.zeros(dim)))] for plane in planes])
    try:
        weights, residual = nnls(rows.T, np.append(np.zeros(dim), 1.0))
    except RuntimeError:
        return None
    if residual < 1e-4:
        return None
    return weights @ rows[:, :dim] / residual**2, weights / residual**2


def clear_of(others: Sequence[Plane], along: Plane | None, dim: int) -> Floats:
    """The shortest move that goes a unit distance beyond each of `others`, and keeps level with `along`."""
    here = np.zeros(dim)
    needs = [Plane(here, 1.0, plane.normal) for plane in others]
    if along is not None:
        needs += [Plane(here, 0.0, -along.normal)]
    found = nearest(needs, dim)
    return here if found is None else found[0]
