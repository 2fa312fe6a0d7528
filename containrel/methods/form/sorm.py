"""The second-order reliability method (SORM), with a curvature-fitted paraboloid at each design point."""

from collections.abc import Sequence

import numpy as np
from scipy.special import erfcx, ndtr

from containrel.arrays import Floats, LimitState
from containrel.methods.form.design_point import DesignPoint, length, tangents
from containrel.methods.form.finite_differences import linearise
from containrel.results.form import Sorm

CURVATURE_STEP = 0.0025  # for second differences: less magnifies rounding, as 1/step², and more truncation
CORNER_CHANGE = 0.3  # of βκ at four times the step: about 0 if smooth; at a corner κ falls fourfold
MINOR_SHARE = 0.01  # a mode under 1 % of the first may keep its first-order value: it hardly moves the sum


def curvatures(g: LimitState, u: Floats, step: float = CURVATURE_STEP) -> Floats:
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
    """The probability beyond a paraboloid at distance β >= 0, by three formulas; NaN where one gives none.

    They are Breitung's (1984), Hohenbichler and Rackwitz's (1988), and Tvedt's three-term approximation.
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
    """SORM summed over the design points, nearest first, each with a cheap g that is true to second order."""
    first = points[0][0]
    sign = 1.0 if first.beta >= 0 else -1.0
    total, shown = np.zeros(3), ()
    for point, g in points:
        beta = abs(point.beta)
        kappa = _smooth_curvatures(point, g)
        if point is first and kappa is not None:
            shown = tuple(kappa.tolist())
        fault = _why_inapplicable(beta, None if kappa is None else sign * kappa)
        if fault and ndtr(-beta) > MINOR_SHARE * ndtr(-abs(first.beta)):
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
    fine, coarse = curvatures(g, point.u), curvatures(g, point.u, 4 * CURVATURE_STEP)
    scale = max(abs(point.beta), 1.0)
    return (
        fine if (scale * np.abs(fine - coarse) < CORNER_CHANGE * (1 + scale * np.abs(coarse))).all() else None
    )


def _why_inapplicable(beta: float, kappa: Floats | None) -> str:
    if kappa is None:
        return "the limit-state surface has a corner or a discontinuity, so its curvature is undefined"
    least = 1 + beta * kappa.min(initial=0.0)
    if least < -0.01:
        return f"1 + βκ is {least:.2f}, so this is a saddle point and not the nearest point"
    if least < 0.01:
        return (
            "the limit-state surface follows the sphere of that radius, so the design point is not isolated"
        )
    return ""
