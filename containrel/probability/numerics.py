"""Quadrature over a standard normal variable, and bisection."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from containrel.arrays import Floats

_HALVINGS = 64


def normal_density(z: Floats) -> Floats:
    return np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)


def normal_quadrature() -> tuple[Floats, Floats]:
    """Nodes and weights for E[f(Z)]. The trapezoid rule converges geometrically on smooth f."""
    z = np.linspace(-16, 16, 1025)
    weights = normal_density(z)
    return z, weights / weights.sum()


def bisect(rising: Callable[[Floats], Floats], target: ArrayLike, low: float, high: float) -> Floats:
    """Where a rising function meets each target. SciPy's root finders take longer to import than to use."""
    below, above = np.full(np.shape(target), low), np.full(np.shape(target), high)
    for _ in range(_HALVINGS):
        middle = (below + above) / 2
        short = rising(middle) < np.asarray(target)
        below, above = np.where(short, middle, below), np.where(short, above, middle)
    return (below + above) / 2
