"""Where a surrogate of the runs so far suggests that a black box has a mode that is not yet known."""

from collections.abc import Sequence

import numpy as np

from containrel.arrays import Floats
from containrel.methods.form.design_point import length, unit
from containrel.methods.form.multistart import multistart_search
from containrel.methods.form.normalised import SignNormalised
from containrel.methods.form.precision import FITTED
from containrel.methods.form.rays import directions, spread
from containrel.methods.surrogates.gp_limit_state import GpLimitState, snapped

TRIED = 0.95
"""The cosine within which a direction has been searched."""
SURE = 3.0
"""In the surrogate's standard errors."""
CANDIDATES = 1500
MOST_FORESEEN, MOST_DOUBTFUL = 3, 6


def predicted_modes(
    surrogate: GpLimitState, h: SignNormalised, reach: float, seen: Sequence[Floats], rng: np.random.Generator
) -> Floats:
    """Just beyond each of the surrogate's design points, unless a search has been that way and as near."""

    def g(u: Floats) -> Floats:
        return np.where(u.any(axis=1), surrogate.g(u), h.at_origin)

    def is_new(u: Floats) -> bool:
        return length(u) < min([reach, *(length(each) / 2 for each in seen if unit(each) @ unit(u) > TRIED)])

    pieces = surrogate.box.pieces_on(surrogate.responses)
    points = multistart_search(g, h.dim, rng, pieces=pieces, searches=4, reach=reach, precision=FITTED)
    places = [each.u + min(0.3, abs(each.beta) / 2) * unit(each.u) for each in points if is_new(each.u)]
    return snapped(np.array(places[:MOST_FORESEEN]).reshape(-1, h.dim))


def least_certain(
    surrogate: GpLimitState,
    h: SignNormalised,
    radius: float,
    nearest: Floats | None,
    rng: np.random.Generator,
) -> Floats:
    """The points within `radius` where the far side is likeliest, each in another direction."""
    ways = directions(h.dim, CANDIDATES, rng)
    if nearest is not None:
        ways = np.vstack([ways, unit(unit(nearest) + rng.uniform(0.1, 1, (len(ways), 1)) * ways)])
    points = max(radius, 0.0) * np.vstack([ways, rng.uniform(0.4, 1, (len(ways), 1)) * ways])
    margins, sureness = surrogate.sureness(points)
    sureness = np.where(h.orient(margins) <= 0, -sureness, sureness)
    order = np.argsort(sureness)[: np.count_nonzero(sureness < SURE)]
    return points[order[spread(points[order], min(1 + len(surrogate.box.runs.span), MOST_DOUBTFUL), 0.9)]]
