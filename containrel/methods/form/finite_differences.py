"""Gradients by finite differences, each from one batch of points. Steps are in standard deviations."""

import numpy as np

from containrel.arrays import Floats, LimitState
from containrel.methods.form.design_point import length

CENTRAL_STEP = 1e-5  # about the cube root of a double's precision, the best for central differences
FIT_STEP = 1e-3  # a fit's last digits are the noise of its linear solve


def linearise(g: LimitState, u: Floats, step: float = CENTRAL_STEP) -> tuple[float, Floats]:
    """The value and the central-difference gradient at one point."""
    steps = step * np.eye(u.size)
    values = g(np.vstack([u, u + steps, u - steps]))
    with np.errstate(invalid="ignore", over="ignore"):
        return float(values[0]), (values[1 : u.size + 1] - values[u.size + 1 :]) / (2 * step)


def gradients(g: LimitState, u: Floats, step: float) -> Floats:
    """Central differences at the points u, (..., dim)."""
    dim = u.shape[-1]
    values = g((u[..., None, :] + step * np.vstack([np.eye(dim), -np.eye(dim)])).reshape(-1, dim))
    ahead, behind = np.split(values.reshape(*u.shape[:-1], 2 * dim), 2, axis=-1)
    return (ahead - behind) / (2 * step)


def linearised(margins: LimitState, u: Floats, axes: Floats) -> tuple[Floats, Floats]:
    """Values and forward differences of a fit at the rows of u, along the orthonormal `axes`."""
    g = margins(u[:, None] + FIT_STEP * np.vstack([np.zeros(u.shape[1]), axes]))
    with np.errstate(invalid="ignore"):
        return g[:, 0], (g[:, 1:] - g[:, :1]) / FIT_STEP @ axes


def slope_of(g: LimitState, u: Floats) -> float:
    """The length of the gradient of a fit; zero if it has none."""
    slope = length(linearise(g, u, FIT_STEP)[1])
    return slope if np.isfinite(slope) else 0.0
