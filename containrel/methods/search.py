"""Design points of a limit state that costs nothing to evaluate: a formula, or a fit."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from containrel.arrays import Floats, LimitState
from containrel.methods.corners import slide
from containrel.methods.design_point import FARTHEST, DesignPoint, distinct, length, unit
from containrel.methods.oriented import Oriented
from containrel.methods.precision import EXACT, Precision
from containrel.methods.rays import aside, directions, first_crossing, spread
from containrel.methods.sqp import descend, linearise
from containrel.results.form import Step

RADII = np.concatenate([[0.1, 0.25], np.arange(0.5, 6, 0.5), np.arange(6, 12), np.geomspace(12, FARTHEST, 8)])
NUDGE = 0.05
"""How far a stationary point is pushed aside to see whether it is a saddle."""
BEYOND = 3.0
"""Rays are followed this far past the first crossing, for the modes that come after the first."""
RESTARTS = 4


def polish(
    g: LimitState, start: Floats, *, leave_saddles: bool = True, nearest_on_ray: bool = True
) -> DesignPoint | None:
    """The design point that a local search from `start` reaches; None if g changes sign at none.

    With `nearest_on_ray`, the search starts again wherever g changes sign between that point and the origin.
    """
    return _polish(Oriented(g, start.size), np.asarray(start, dtype=float), leave_saddles, nearest_on_ray)


def search_widely(
    g: LimitState,
    dim: int,
    rng: np.random.Generator,
    *,
    pieces: Sequence[LimitState] = (),
    starts: Iterable[Floats] = (),
    rays: int = 128,
    searches: int = 8,
    reach: float = FARTHEST,
    precision: Precision = EXACT,
) -> list[DesignPoint]:
    """Every design point found, nearest first; none if g keeps its sign out to `reach`.

    Local searches start from the origin, from `starts`, from the design point of each smooth piece, and
    from the `searches` most promising places on `rays` random lines and the axes.
    """
    h = Oriented(g, dim, precision)
    found: list[DesignPoint] = []

    def search_from(places: Iterable[Floats]) -> None:
        for place in places:
            known = any(length(place - each.u) < NUDGE for each in found)
            if not known and (point := _polish(h, place)):
                found.append(point)

    search_from([np.zeros(dim), *(np.asarray(each, dtype=float) for each in starts)])
    search_from(_piece_starts(pieces, h, rng, found))
    search_from(_ray_starts(h, directions(dim, rays, rng), searches, min(reach, _reach(found)), found))
    search_from(_mirror_images(h, distinct(found), searches))
    for _ in range(RESTARTS if found else 0):
        nearest = min(abs(each.beta) for each in found)
        search_from(_nearer(h, directions(dim, 4 * rays, rng), nearest))
        if min(abs(each.beta) for each in found) == nearest:
            break
    return distinct(found)


def _polish(
    h: Oriented, start: Floats, leave_saddles: bool = True, nearest_on_ray: bool = True
) -> DesignPoint | None:
    if h.at_origin == 0 and (point := _at_origin(h)):
        return point
    history: list[Step] = []
    best = _local_minimum(h, start, history)
    for _ in range(RESTARTS if best else 0):
        assert best is not None
        nearer = first_crossing(h, best.u * (1 - 1e-3)) if nearest_on_ray else None
        if nearer is None and leave_saddles and h.dim > 1:
            nearer = best.u + NUDGE * min(1.0, length(best.u)) * aside(best.u)
        point = None if nearer is None else _local_minimum(h, nearer, history)
        if point is None or abs(point.beta) > abs(best.beta) - 10 * h.precision.tolerance:
            break
        best = point
    return best if best and abs(best.beta) <= FARTHEST else None


def _at_origin(h: Oriented) -> DesignPoint | None:
    """β = 0, if the surface passes through the origin and does not merely touch it."""
    normal = unit(np.nan_to_num(linearise(h.g, np.zeros(h.dim))[1], posinf=0.0, neginf=0.0))
    if not h.at(1e-6 * normal) <= 0:
        ways = directions(h.dim, 64, np.random.default_rng(0))
        if not len(safe := ways[h(1e-6 * ways) <= 0]):
            return None
        normal = safe[0]
    return DesignPoint(np.zeros(h.dim), 0.0, -normal, 0.0, history=(Step(1, 0.0, 0.0),))


def _local_minimum(h: Oriented, start: Floats, history: list[Step]) -> DesignPoint | None:
    reached, point = descend(h, start, history)
    if point and h.at(reached + 10 * h.precision.tolerance * unit(reached)) <= 0:
        return point
    if point and (nearer := first_crossing(h, reached * (1 - 1e-6))) is not None:
        return descend(h, nearer, history)[1] or _round_corners(h, nearer, history)
    point = _round_corners(h, reached, history) if length(reached) < FARTHEST else None
    return _round_corners(h, start, history) if point is None and h.at(start) <= 0 else point


def _round_corners(h: Oriented, start: Floats, history: list[Step]) -> DesignPoint | None:
    ended = slide(h, start, h.precision, history)
    return ended[0] if ended and _crosses(h, ended[0].u) else None


def _crosses(h: Oriented, u: Floats) -> bool:
    """Whether g changes sign here, and does not merely touch zero."""
    ways = np.vstack([unit(u), directions(u.size, 512, np.random.default_rng(0))])
    return h.at(u) <= 0 or any(
        (h(u + size * (ways + unit(u))) <= 0).any() for size in (10 * h.precision.tolerance, 1e-3)
    )


def _piece_starts(
    pieces: Sequence[LimitState], whole: Oriented, rng: np.random.Generator, found: list[DesignPoint]
) -> Iterator[Floats]:
    """The design points of the pieces, nearest first, as far out as they could matter."""
    places, dim = [], whole.dim
    for piece in pieces:
        if np.isnan(piece(np.zeros((1, dim)))[0]):
            continue
        h = Oriented(piece, dim, whole.precision)
        points = [descend(h, np.zeros(dim), [])[1]]
        if points[0] is None:
            away = rng.standard_normal(dim)
            points = [descend(h, sign * away, [])[1] for sign in (1, -1)]
        places += [each.u for each in points if each]
    for place in sorted(places, key=length):
        if length(place) < _reach(found):
            yield place


def _ray_starts(
    h: Oriented, ways: Floats, most: int, reach: float, found: list[DesignPoint]
) -> Iterator[Floats]:
    """The first crossings of the rays, then the lowest points of each sphere, which lead to narrow modes."""
    crossings, lows = [], []
    for radius in RADII:
        if radius > reach or not len(ways):
            break
        values = np.nan_to_num(h(radius * ways), nan=np.inf)
        order = np.argsort(values)
        ways, crossed = ways[order], values[order] <= 0
        crossings += list(radius * ways[crossed])
        if crossed.any():
            reach = min(reach, radius + BEYOND)
        ways = ways[~crossed]
        if radius >= 1 and radius % 1 == 0:
            lows += [radius * ways[i] for i in spread(ways, 3, 0.5)]
    for places, count in ((crossings, most), (lows, most // 2 if found or crossings else 2 * most)):
        if places:
            taken = np.array([each.u for each in found])
            yield from (places[i] for i in spread(np.array(places), count, 0.9, taken))


def _mirror_images(h: Oriented, points: list[DesignPoint], most: int) -> Iterator[Floats]:
    """Symmetry makes twins: the nearest point with a sign changed, or with two variables exchanged."""
    if not points:
        return
    u = points[0].u
    images = [-u]
    for i in np.argsort(-np.abs(u))[:8]:
        images.append(np.where(np.arange(u.size) == i, -u, u))
        for j in range(u.size):
            images.append(u.copy())
            images[-1][[i, j]] = u[[j, i]]
    twins = np.array(images)[h(1.02 * np.array(images)) <= 0]
    yield from twins[spread(twins, most, 0.95, np.array([each.u for each in points]))]


def _nearer(h: Oriented, ways: Floats, beta: float) -> Floats:
    """Points just inside the sphere of radius β that are on the far side, and so disprove it."""
    points = (1 - 1e-3) * beta * ways
    inside = points[h(points) <= 0]
    return inside[spread(inside, 3, 0.95)]


def _reach(found: list[DesignPoint]) -> float:
    return min([FARTHEST, *(abs(each.beta) + BEYOND for each in found)])
