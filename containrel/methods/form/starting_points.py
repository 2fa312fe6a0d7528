"""Starting points for multistart FORM: from smooth pieces, rays and symmetry, by our own heuristics."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from containrel.arrays import Floats, LimitState
from containrel.methods.form.design_point import FARTHEST, DesignPoint, length, unit
from containrel.methods.form.half_spaces import Plane, nearest
from containrel.methods.form.normalised import SignNormalised
from containrel.methods.form.rays import spread
from containrel.methods.form.sqp import descend

RADII = np.concatenate([[0.1, 0.25], np.arange(0.5, 6, 0.5), np.arange(6, 12), np.geomspace(12, FARTHEST, 8)])
"""Finest where β usually lies: more radii catch thinner failure domains, at more evaluations."""
SEARCH_MARGIN = 3.0  # a mode this much farther than the nearest has under 0.3 % of its probability
MAX_PIECES = 12  # their pairs and triples already make 286 least-distance problems


def piece_starts(
    pieces: Sequence[LimitState], whole: SignNormalised, rng: np.random.Generator, found: list[DesignPoint]
) -> Iterator[Floats]:
    """The design points of the pieces, nearest first, as far out as they could matter."""
    places, dim = [], whole.dim
    for piece in pieces:
        if np.isnan(piece(np.zeros((1, dim)))[0]):
            continue
        h = SignNormalised(piece, dim, whole.precision)
        points = [descend(h, np.zeros(dim), [])[1]]
        if points[0] is None:
            away = rng.standard_normal(dim)
            points = [descend(h, sign * away, [])[1] for sign in (1, -1)]
        places += [point.u for point in points if point]
    places.sort(key=length)
    yield from (place for place in places if length(place) < reach_of(found))
    yield from _corners(whole, [place for place in places if 0 < length(place) < reach_of(found)], found)


def _corners(h: SignNormalised, places: list[Floats], found: list[DesignPoint]) -> Floats:
    """The points where the tangent planes of several pieces meet on the far side, as in a parallel system."""
    planes = [Plane(place, 0.0, -unit(place)) for place in places[:MAX_PIECES]]
    groups = [
        *combinations(planes, 2),
        *combinations(planes, 3),
        *(planes[:n] for n in range(4, len(planes) + 1)),
    ]
    corners = sorted((solution[0] for group in groups if (solution := nearest(group, h.dim))), key=length)
    points = np.array([1.1 * u for u in corners if length(u) < reach_of(found)]).reshape(-1, h.dim)
    points = points[h(points) <= 0] if len(points) else points
    return points[spread(points, 4, 0.9, np.array([point.u for point in found]))]


def ray_starts(
    h: SignNormalised, rays: Floats, most: int, reach: float, found: list[DesignPoint]
) -> Iterator[Floats]:
    """The first crossings of the rays, then the lowest points of each sphere, which lead to narrow modes."""
    crossings, lows = [], []
    for radius in RADII:
        if radius > reach or not len(rays):
            break
        values = np.nan_to_num(h(radius * rays), nan=np.inf)
        order = np.argsort(values)
        rays, crossed = rays[order], values[order] <= 0
        crossings += list(radius * rays[crossed])
        if crossed.any():
            reach = min(reach, radius + SEARCH_MARGIN)
        rays = rays[~crossed]
        if radius >= 1 and radius % 1 == 0:
            lows += [radius * rays[i] for i in spread(rays, 3, 0.5)]
    for places, count in ((crossings, most), (lows, most // 2 if found or crossings else 2 * most)):
        if places:
            taken = np.array([point.u for point in found])
            yield from (places[i] for i in spread(np.array(places), count, 0.9, taken))


def mirror_images(h: SignNormalised, points: list[DesignPoint], most: int) -> Iterator[Floats]:
    """Starts by symmetry: the nearest design point with a sign changed, or with two variables exchanged."""
    if not points:
        return
    u = points[0].u
    images = [-u]
    for i in np.argsort(-np.abs(u))[:8]:
        images.append(np.where(np.arange(u.size) == i, -u, u))
        for j in range(u.size):
            images.append(u.copy())
            images[-1][[i, j]] = u[[j, i]]
    failing_images = np.array(images)[h(1.02 * np.array(images)) <= 0]
    yield from failing_images[spread(failing_images, most, 0.95, np.array([point.u for point in points]))]


def counterexamples(h: SignNormalised, rays: Floats, beta: float) -> Floats:
    """Points on the far side just inside the sphere of radius β, which show that β is not the minimum."""
    points = (1 - 1e-3) * beta * rays
    inside = points[h(points) <= 0]
    return inside[spread(inside, 3, 0.95)]


def reach_of(found: list[DesignPoint]) -> float:
    return min([FARTHEST, *(abs(point.beta) + SEARCH_MARGIN for point in found)])
