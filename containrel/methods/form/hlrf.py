"""The HL-RF iteration (Hasofer and Lind, 1974; Rackwitz and Fiessler, 1978) in textbook form, for audit."""

import numpy as np

from containrel.arrays import Floats, LimitState
from containrel.methods.form.design_point import FARTHEST, DesignPoint, length
from containrel.methods.form.finite_differences import linearise
from containrel.results.form import Step

MAX_HALVINGS = 8  # down to 1/256 of a move; each costs a gradient


def hlrf(
    g: LimitState, dim: int, *, step: float, tolerance: float, iterations: int
) -> tuple[DesignPoint | None, tuple[Step, ...]]:
    """HL-RF from the origin, by central differences of `step` standard deviations: the point and history.

    It has converged when the next move would be shorter than 10 `tolerance`, and g is within `tolerance`
    standard deviations of zero. A move is halved only when g is undefined at its end or beside it.
    """
    u, history = np.zeros(dim), list[Step]()
    for iteration in range(1, iterations + 1):
        value, gradient = linearise(g, u, step)
        slope = length(gradient)
        if not (np.isfinite(value) and 0 < slope < np.inf):
            break
        alpha = -gradient / slope
        beta = float(alpha @ u + value / slope)
        history.append(Step(iteration * (2 * dim + 1), float(np.copysign(length(u), beta)) + 0.0, value))
        if abs(value) < tolerance * slope and length(beta * alpha - u) < 10 * tolerance:
            point = DesignPoint(u, history[-1].beta, alpha, value, tuple(history), error=abs(value) / slope)
            return point, tuple(history)
        if abs(beta) > 2 * FARTHEST:
            break
        u = _backtrack(g, u, beta * alpha, step)
    return None, tuple(history)


def _backtrack(g: LimitState, u: Floats, target: Floats, step: float) -> Floats:
    for _ in range(MAX_HALVINGS):
        if np.isfinite(g(target[None])[0]) and np.isfinite(linearise(g, target, step)[1]).all():
            break
        target = (u + target) / 2
    return target
