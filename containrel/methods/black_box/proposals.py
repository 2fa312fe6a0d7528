"""Infill points: a surrogate's design points, and the minima of AK-MCS's U function (Echard et al., 2011)."""

from collections.abc import Sequence

import numpy as np

from containrel.arrays import Floats
from containrel.methods.form.design_point import length, unit
from containrel.methods.form.multistart import multistart_search
from containrel.methods.form.normalised import SignNormalised
from containrel.methods.form.precision import FITTED
from containrel.methods.form.rays import directions, spread
from containrel.methods.surrogates.gp_limit_state import GpLimitState, snapped

SAME_RAY = 0.95  # within 18° of an earlier start counts as searched: trades runs against close modes
U_THRESHOLD = 3.0  # the sign is then wrong with probability 0.1 %; AK-MCS stops at 2, or 2.3 %
CANDIDATES = 1500  # random directions: they cost no runs, and trade time against coverage of the sphere
MAX_PREDICTED_MODES, MAX_UNCERTAIN = 3, 6  # runs in one round: fewer need more rounds


def predicted_modes(
    surrogate: GpLimitState, h: SignNormalised, reach: float, seen: Sequence[Floats], rng: np.random.Generator
) -> Floats:
    """Points just beyond the surrogate's design points, unless a search has been that way and as near."""

    def g(u: Floats) -> Floats:
        return np.where(u.any(axis=1), surrogate.g(u), h.at_origin)

    def is_new(u: Floats) -> bool:
        return length(u) < min(
            [reach, *(length(start) / 2 for start in seen if unit(start) @ unit(u) > SAME_RAY)]
        )

    pieces = surrogate.box.pieces_on(surrogate.responses)
    points = multistart_search(g, h.dim, rng, pieces=pieces, searches=4, reach=reach, precision=FITTED)
    places = [point.u + min(0.3, abs(point.beta) / 2) * unit(point.u) for point in points if is_new(point.u)]
    return snapped(np.array(places[:MAX_PREDICTED_MODES]).reshape(-1, h.dim))


def least_certain(
    surrogate: GpLimitState,
    h: SignNormalised,
    radius: float,
    nearest: Floats | None,
    rng: np.random.Generator,
) -> Floats:
    """The points within `radius` where the far side is likeliest, each in another direction."""
    rays = directions(h.dim, CANDIDATES, rng)
    if nearest is not None:
        rays = np.vstack([rays, unit(unit(nearest) + rng.uniform(0.1, 1, (len(rays), 1)) * rays)])
    points = max(radius, 0.0) * np.vstack([rays, rng.uniform(0.4, 1, (len(rays), 1)) * rays])
    margins, u_values = surrogate.u_function(points)
    u_values = np.where(h.orient(margins) <= 0, -u_values, u_values)
    order = np.argsort(u_values)[: np.count_nonzero(u_values < U_THRESHOLD)]
    return points[order[spread(points[order], min(1 + len(surrogate.box.runs.span), MAX_UNCERTAIN), 0.9)]]
