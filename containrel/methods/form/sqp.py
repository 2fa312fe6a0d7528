"""The nearest point of a smooth surface h = 0, by sequential quadratic programming.

The first step is that of Hasofer, Lind, Rackwitz and Fiessler; later ones learn the curvature by BFGS.
"""

import numpy as np

from containrel.arrays import Floats
from containrel.methods.form.design_point import FARTHEST, DesignPoint, length, unit
from containrel.methods.form.finite_differences import STEP, linearise
from containrel.methods.form.normalised import SignNormalised
from containrel.results.form import Step

LONGEST_MOVE = 6.0
ITERATIONS = 80
FRACTIONS = 0.5 ** np.arange(10)[:, None]


@np.errstate(all="ignore")
def descend(h: SignNormalised, u: Floats, history: list[Step]) -> tuple[Floats, DesignPoint | None]:
    """The last point reached, and the design point if that is a stationary one."""
    inverse_hessian = np.eye(u.size)
    step, tolerance = max(STEP, h.precision.step), h.precision.tolerance
    value, gradient = linearise(h, u, step)
    for _ in range(ITERATIONS):
        slope = length(gradient)
        if not (np.isfinite(value) and 0 < slope < np.inf):
            break
        history.append(h.step(u, value))
        normal = gradient / slope
        if 10 * abs(value) < tolerance * slope and 10 * length(u - (u @ normal) * normal) < tolerance**0.5:
            return u, h.design_point(u, value, history, error=abs(value) / slope)
        toward = inverse_hessian @ gradient
        multiplier = float((value - toward @ u) / (toward @ gradient))
        move = -(inverse_hessian @ u + multiplier * toward)
        ahead = _line_search(h, u, value, gradient, move, 2 * max(abs(multiplier), length(u) / slope))
        if ahead is None or length(ahead) > FARTHEST + LONGEST_MOVE:
            break
        value, new_gradient = linearise(h, ahead, step)
        multiplier = max(float(-(ahead @ new_gradient) / (new_gradient @ new_gradient)), 0.0)
        change = ahead - u + multiplier * (new_gradient - gradient)
        inverse_hessian = _bfgs(inverse_hessian, ahead - u, change)
        u, gradient = ahead, new_gradient
    return u, None


def _line_search(
    h: SignNormalised, u: Floats, value: float, gradient: Floats, move: Floats, penalty: float
) -> Floats | None:
    """A point that lowers ½|u|² + penalty |h|: along the move, or on an arc bent back to the surface."""
    if not np.isfinite(move).all():
        return None
    if length(move) > LONGEST_MOVE:
        move = LONGEST_MOVE * unit(move)
    merit = u @ u / 2 + penalty * abs(value)
    full = h.at(u + move)
    if (u + move) @ (u + move) / 2 + penalty * abs(full) < merit:
        return u + move
    trials = u + FRACTIONS * move
    if np.isfinite(full):
        trials = np.vstack([trials, trials - FRACTIONS**2 * full * gradient / (gradient @ gradient)])
    merits = np.nan_to_num((trials**2).sum(axis=1) / 2 + penalty * np.abs(h(trials)), nan=np.inf)
    return trials[np.argmin(merits)] if merits.min() < merit else None


def _bfgs(inverse: Floats, move: Floats, change: Floats) -> Floats:
    """The inverse update. Where the curvature is negative, as it is near a saddle, moves get longer."""
    if not np.isfinite(change).all():
        return inverse
    if move @ change < 0.05 * (move @ move):
        change = 0.2 * np.linalg.solve(inverse, move)
    if not (product := move @ change) > 0:
        return np.eye(move.size)
    keep = np.eye(move.size) - np.outer(move, change) / product
    updated = keep @ inverse @ keep.T + np.outer(move, move) / product
    return updated if 1e-6 < np.trace(updated) < 1e4 * move.size else np.eye(move.size)
