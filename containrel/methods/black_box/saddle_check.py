"""The shape of a black box's surface round a design point: whether it is a saddle, and how it curves."""

from dataclasses import replace

import numpy as np

from containrel.arrays import Floats, LimitState
from containrel.methods.black_box.limit_state import BlackBox
from containrel.methods.black_box.response_surface_form import TOLERANCE, LocalSolution, search_by_planes
from containrel.methods.form.design_point import DesignPoint, length, unit
from containrel.methods.form.finite_differences import linearise, slope_of
from containrel.methods.form.multistart import local_search
from containrel.methods.form.rays import generic_direction, orthogonal_direction
from containrel.methods.surrogates.gp_limit_state import snapped
from containrel.methods.surrogates.quadratic import quadratic_near

SAMPLES = 3
FLAT = 0.02
"""The fit is taken as exact if it misses the surface by less than this, in standard deviations."""
MOST_VARIABLES = 12
"""Beyond this many, all second differences would cost more than the rest of the study."""
ASKEW = 0.04
"""In radians."""
LONGEST_RESTART = 1.5


def check_saddle(box: BlackBox, found: LocalSolution) -> tuple[LocalSolution, Floats | None]:
    """The point with a better stand-in for g, and a place to search from if it is not the nearest.

    The solver is run where typical failures lie: on the tangent plane, a standard deviation out in every
    direction. Only where those runs disagree with the fit are second differences worth their price.
    """
    point, span = found.point, box.runs.span
    if not point.smooth or box.dim == 1:
        return replace(found, flat=point.smooth), None
    ways = np.array([generic_direction(len(span), seed) for seed in range(3, 3 + SAMPLES)]) @ span
    ways = unit(ways - np.outer(ways @ point.alpha, point.alpha)) * np.sqrt(max(len(span) - 1, 1))
    ways = ways if len(span) > 2 else np.array([ways[0], -ways[0]])
    misses = box.g(point.u + ways) - found.g(point.u + ways)
    if np.abs(misses).max() < FLAT * slope_of(found.g, point.u):
        return replace(found, flat=True), None
    if len(span) > MOST_VARIABLES:
        return replace(found, g=_bent(found, ways, misses)), None
    if (quadratic := quadratic_near(box.runs, point.u)) is None:
        return found, None
    g = box.on(quadratic)
    if corner := _corner_beside(box, point, g):
        return corner, None
    at_origin = box.g(np.zeros((1, box.dim)))
    nearer = local_search(lambda u: np.where(u.any(axis=1), g(u), at_origin), point.u, nearest_on_ray=False)
    if nearer is None or abs(nearer.beta) > abs(point.beta) - 2 * TOLERANCE:
        return replace(found, g=g), None
    move = nearer.u - point.u
    return replace(found, g=g), snapped(point.u + min(length(move), LONGEST_RESTART) * unit(move))


def _corner_beside(box: BlackBox, point: DesignPoint, quadratic: LimitState) -> LocalSolution | None:
    """Differences across a corner mix its pieces into a gradient that a wider step does not bear out."""
    normal = -unit(linearise(quadratic, point.u, 1e-3)[1])
    if not length(normal - point.alpha) > ASKEW:
        return None
    corner = search_by_planes(box, point.u + 0.2 * (unit(point.u) + orthogonal_direction(point.u)))
    return corner if corner and abs(corner.point.beta) < abs(point.beta) - TOLERANCE else None


def _bent(found: LocalSolution, ways: Floats, misses: Floats) -> LimitState:
    """The stand-in, with the one curvature in every direction that explains the mean miss."""
    finite = np.isfinite(misses)
    curvature = misses[finite].sum() / (ways[finite] ** 2).sum() if finite.any() else 0.0
    alpha = found.point.alpha
    return lambda u: found.g(u) + curvature * ((u**2).sum(axis=1) - (u @ alpha) ** 2)
