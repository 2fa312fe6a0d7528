"""Second-order probabilities: the surface at each design point taken as a paraboloid."""

from collections.abc import Sequence

import numpy as np
from scipy.special import erfcx, ndtr

from containrel.arrays import Floats, LimitState
from containrel.methods.form.design_point import DesignPoint, length, tangents
from containrel.methods.form.finite_differences import linearise
from containrel.results.form import Sorm

STEP = 0.0025
CORNER = 0.3
"""The surface has a corner if β κ changes by this much when the step is made four times as wide."""
MINOR = 0.01
"""A mode with a smaller share of the probability may keep its first-order value."""


def curvatures(g: LimitState, u: Floats, step: float = STEP) -> Floats:
    """The principal curvatures of the level surface at u, ascending; positive where failure is convex."""
    centre, gradient = linearise(g, u, step)
    if not 0 < length(gradient) < np.inf:
        return np.full(u.size - 1, np.nan)
    moves = step * tangents(gradient)
    if not len(moves):
        return np.zeros(0)
    along = g(u + moves) + g(u - moves) - 2 * centre
    hessian = np.diag(along)
    for i in range(1, len(moves)):
        both = g(u + moves[i] + moves[:i]) + g(u - moves[i] - moves[:i]) - 2 * centre
        hessian[i, :i] = (both - along[i] - along[:i]) / 2
    if not np.isfinite(hessian).all():
        return np.full(len(moves), np.nan)
    return np.linalg.eigvalsh(hessian) / (step**2 * length(gradient))


@np.errstate(all="ignore")
def paraboloid_probabilities(beta: float, kappa: Floats) -> Floats:
    """The probability beyond a paraboloid at distance β >= 0, by Breitung, Hohenbichler and Tvedt.

    NaN where a formula has no real value or gives no probability.
    """

    def factor(t: float) -> float:
        return float(np.exp(-np.log(1 + t * kappa).sum() / 2))

    hazard = np.sqrt(2 / np.pi) / erfcx(beta / np.sqrt(2))  # φ(β) / Φ(−β)
    oblique = np.exp(-np.log(1 + (beta + 1j) * kappa).sum() / 2).real
    tvedt = factor(beta) + (beta - hazard) * (
        factor(beta) - factor(beta + 1) + (beta + 1) * (factor(beta) - oblique)
    )
    p = ndtr(-beta) * np.array([factor(beta), factor(hazard), tvedt])
    return np.where((p >= 0) & (p <= 1), p, np.nan)


@np.errstate(all="ignore")
def sorm(points: Sequence[tuple[DesignPoint, LimitState | None]]) -> Sorm:
    """Summed over the design points, nearest first, each with a cheap g that is true to second order."""
    first = points[0][0]
    sign = 1.0 if first.beta >= 0 else -1.0
    total, shown = np.zeros(3), ()
    for point, g in points:
        beta = abs(point.beta)
        kappa = _smooth_curvatures(point, g)
        if point is first and kappa is not None:
            shown = tuple(kappa.tolist())
        fault = _fault(beta, None if kappa is None else sign * kappa)
        if fault and ndtr(-beta) > MINOR * ndtr(-abs(first.beta)):
            return Sorm(curvatures=shown, note=f"SORM does not apply: at β = {point.beta:.3f} {fault}")
        total += ndtr(-beta) if kappa is None or fault else paraboloid_probabilities(beta, sign * kappa)
    values = [float(p if sign > 0 else 1 - p) if p <= 1 else None for p in total]
    names = ("Breitung", "Hohenbichler", "Tvedt")
    missing = " and ".join(name for name, value in zip(names, values, strict=True) if value is None)
    note = f"the surface curves too sharply toward the origin for {missing}" if missing else ""
    return Sorm(values[0], values[1], values[2], shown, note and f"SORM does not apply in full: {note}")


def _smooth_curvatures(point: DesignPoint, g: LimitState | None) -> Floats | None:
    if g is None or not point.smooth:
        return None
    fine, coarse = curvatures(g, point.u), curvatures(g, point.u, 4 * STEP)
    scale = max(abs(point.beta), 1.0)
    return fine if (scale * np.abs(fine - coarse) < CORNER * (1 + scale * np.abs(coarse))).all() else None


def _fault(beta: float, kappa: Floats | None) -> str:
    if kappa is None:
        return "the surface has a corner or a jump, and so no curvature"
    least = 1 + beta * kappa.min(initial=0.0)
    if least < -0.01:
        return f"1 + βκ is {least:.2f}, so this is a saddle and not the nearest point"
    if least < 0.01:
        return "the surface follows the sphere of that radius, so the design point is not isolated"
    return ""
