"""Design points: local minima of |u| on the surface g = 0 (Hasofer and Lind, 1974)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from containrel.arrays import Floats
from containrel.results.form import Location, Step

FARTHEST = 37.5  # the radius of every search: beyond it Φ(−β) underflows a double
SAME_DIRECTION = 0.98  # design points within 11° are one mode; less would merge modes, more would repeat them
NEGLIGIBLE = 1e-4  # a mode with this share of the first one's probability is far below any sampling error


@dataclass(frozen=True, eq=False)
class DesignPoint:
    u: Floats
    beta: float  # negative where the origin fails
    alpha: Floats  # the unit vector toward failure: u = β α
    g: float
    history: tuple[Step, ...] = ()
    smooth: bool = True  # false at a corner of the surface or a jump of g, where it has no curvature
    error: float = 0.0  # how far from the surface, in units of β, g was last evaluated
    mode: str = ""
    slope: float = 0.0  # |∇g|, which turns a margin into units of β; 0 where it was not measured
    location: Location | None = None

    @classmethod
    def at(cls, mode: str, u: Floats, gradient: Floats) -> "DesignPoint":
        """A root of g, from its gradient there."""
        alpha = -unit(gradient)
        return cls(u, float(np.sign(alpha @ u)) * length(u), alpha, 0.0, mode=mode, slope=length(gradient))


def distinct(points: Iterable[DesignPoint]) -> list[DesignPoint]:
    """One point for each mode, nearest first."""
    kept: list[DesignPoint] = []
    for point in sorted(points, key=lambda candidate: abs(candidate.beta)):
        if all(point.alpha @ other.alpha < SAME_DIRECTION for other in kept):
            kept.append(point)
    return kept


def significant(points: list[DesignPoint]) -> list[DesignPoint]:
    """Of points sorted nearest first, those that add to the probability."""
    return [point for point in points if ndtr(-abs(point.beta)) >= NEGLIGIBLE * ndtr(-abs(points[0].beta))]


def length(u: Floats) -> float:
    return float(np.sqrt(u @ u))


def unit(u: Floats) -> Floats:
    """Each row at length 1; a row of zeros stays as it is."""
    norm = np.linalg.norm(u, axis=-1, keepdims=True)
    return u / np.where(norm > 0, norm, 1.0)


def tangents(normal: Floats) -> Floats:
    """Orthonormal rows that span the plane at right angles to `normal`, by one Householder reflection."""
    mirror = unit(normal)
    pivot = int(np.argmax(np.abs(mirror)))
    mirror[pivot] += np.sign(mirror[pivot])
    return np.delete(np.eye(normal.size) - 2 * np.outer(mirror, mirror) / (mirror @ mirror), pivot, axis=0)
