"""The index of every liner of a sweep from one fit, with the solver's word on those that are chosen."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.case.case import LinerSpec
from containrel.engines.field_fit.engine import Adaptive
from containrel.engines.field_fit.enrichment import Confirmed, Enrichment, NoRoot, beta_error, within_stride
from containrel.engines.field_fit.experiments import FitRejected
from containrel.engines.field_fit.learning import tolerance
from containrel.engines.field_fit.limit_state import FittedLimitState
from containrel.engines.field_fit.local_beta import local_beta
from containrel.engines.field_fit.search import Found
from containrel.liner.candidates import (
    Pool,
    design_points,
    liner_responses,
    pooled_roots,
    shared_sample,
    system_probabilities,
)
from containrel.liner.outline import fitted_outline
from containrel.methods.sampling.quasi_monte_carlo import Weighted
from containrel.model import Model
from containrel.model.liner import outline_of
from containrel.results.form import Location

SPREADING_RUNS = 3
"""Liners that nobody will choose may have so many runs, and more while the study has under 3n + 2."""
PASSES = 5
ROW_TOLERANCE = 1.5
"""A row earns a run as its error nears so many times the tolerance. Past the tolerance it is marked."""
POOR, HOPELESS = -3.0, -4.0
"""Below the first β that takes twice the error. Below the second it gets no run."""

Views = dict[Found, dict[str, Ints]]
"""For each design point, the points left uncovered by one of the liners that it belongs to."""


@dataclass(frozen=True, eq=False)
class Rating:
    liner: LinerSpec
    area: float
    found: Found | None = None
    location: Location | None = None
    error: float = np.nan
    pf_system: float = np.nan
    beta_system: float = np.nan

    @property
    def trusted(self) -> bool:
        return self.found is not None and self.error <= tolerance(self.found.beta)


@dataclass(frozen=True, eq=False)
class Swept:
    ratings: list[Rating]
    largest: LinerSpec
    best: Rating | None
    fitted: Rating | None
    local_beta: Floats
    """At each node of the surface."""
    confirmed: dict[LinerSpec, Confirmed]


class Sweep:
    def __init__(self, adaptive: Adaptive, model: Model, liners: Sequence[LinerSpec], target: float) -> None:
        self.adaptive, self.surrogate, self.model = adaptive, adaptive.surrogate, model
        self.liners, self.target = liners, target
        self.responses = liner_responses(self.surrogate, model)
        self.surface = model.reader.surface(self.responses[0], self.surrogate.samples[self.responses[0]])
        self.pool = Pool.of(self.surrogate, model, liners)
        self.areas = [self._area(liner) for liner in liners]
        self.confirmed: dict[LinerSpec, Confirmed] = {}

    def run(self) -> Swept:
        """Each pass rates all liners. The last is one whose choices the solver confirms as they stand."""
        usable = [i for i, chosen in enumerate(self.pool.chosen) if chosen is not None]
        largest = self.liners[max(usable, key=self.areas.__getitem__)]
        with suppress(NoRoot):  # its row is marked, and smaller liners may have one
            self._confirm(largest)
        usual = 3 * len(self.surrogate.moving(self.model)) + 2
        spare = max(SPREADING_RUNS, usual - len(self.surrogate.outputs))
        for _ in range(PASSES + spare):
            fitted = FittedLimitState(self.surrogate, self.model, self.pool.points)
            roots = pooled_roots(fitted)
            found = design_points(fitted, roots, self.pool)
            pairs = zip(found, self.pool.chosen, strict=True)
            views = {each: chosen for each, chosen in pairs if each and chosen}
            if not views:
                raise NoRoot("no point with g = 0 was found for any of these liners; try other sizes")
            errors = {each: beta_error(fitted.narrowed(chosen), each) for each, chosen in views.items()}
            if made := self._spread_runs(views, errors, spare):
                spare -= made
                continue
            sample = shared_sample(fitted, roots, list(views), self.target)
            ratings = self._rated(fitted, found, views, errors, sample)
            nodes = len(self.surface.sz)
            betas = np.min([local_beta(fitted, roots, name)[:nodes] for name in self.responses], axis=0)
            best = smallest_meeting(ratings, self.target)
            shaped = self._shaped(best, betas, sample) if best else None
            held = [self._holds(each) for each in (best, shaped) if each]
            if all(held):
                return Swept(ratings, largest, best, shaped, betas, self.confirmed)
        raise FitRejected("the best liner kept changing as the solver checked it")

    def _rated(
        self,
        fitted: FittedLimitState,
        found: list[Found | None],
        views: Views,
        errors: dict[Found, float],
        sample: Weighted,
    ) -> list[Rating]:
        places = {each: self.adaptive.location(fitted.narrowed(view), each) for each, view in views.items()}
        systems = system_probabilities(fitted, self.pool, sample)
        ratings = []
        for liner, area, each, system in zip(self.liners, self.areas, found, systems, strict=True):
            details = (each, places[each], errors[each], *system) if each and system else ()
            ratings.append(Rating(liner, area, *details))
        return ratings

    def _spread_runs(self, views: Views, errors: dict[Found, float], spare: int) -> int:
        """Runs the design points where the fit is least sure, one by one, and counts the runs."""
        for made in range(spare):
            excess = {each: error / allowed_error(each.beta) for each, error in errors.items()}
            unsure = [each for each in excess if excess[each] > 0.8 and each.beta > HOPELESS]
            if not unsure:
                return made
            worst = max(unsure, key=excess.__getitem__)
            self.surrogate.check(self.model, within_stride(self.surrogate, worst.u)[None])
            fitted = FittedLimitState(self.surrogate, self.model, self.pool.points)
            errors = {each: beta_error(fitted.narrowed(views[each]), each) for each in unsure}
        return spare

    def _holds(self, rating: Rating) -> bool:
        """Has the solver confirm a liner, and tells whether it is as rated and still meets the target."""
        self._confirm(rating.liner)
        assert rating.found is not None
        shift = self.confirmed[rating.liner].nearest.beta - rating.found.beta
        return abs(shift) <= 0.75 * tolerance(rating.found.beta) and rating.beta_system + shift >= self.target

    def _shaped(self, best: Rating, betas: Floats, sample: Weighted) -> Rating | None:
        liner = fitted_outline(
            self.surrogate, self.model, self.surface, betas, sample, best.liner, self.target
        )
        if liner is None:
            return None
        pool = Pool.of(self.surrogate, self.model, [liner])
        fitted = FittedLimitState(self.surrogate, self.model, pool.points)
        [found] = design_points(fitted, pooled_roots(fitted), pool)
        [system] = system_probabilities(fitted, pool, sample)
        return Rating(liner, self._area(liner), found, None, np.nan, *system) if found and system else None

    def _confirm(self, liner: LinerSpec) -> None:
        settling = Enrichment(
            self.surrogate, self.model.with_liner(liner), other_runs=0, agreement=ROW_TOLERANCE
        )
        self.confirmed[liner] = settling.settle()

    def _area(self, liner: LinerSpec) -> float:
        return self.surface.area_under(outline_of(liner, self.surface))


def allowed_error(beta: float) -> float:
    return ROW_TOLERANCE * tolerance(beta) * (2 if beta < POOR else 1)


def smallest_meeting(ratings: Sequence[Rating], target: float) -> Rating | None:
    meeting = [each for each in ratings if each.beta_system >= target]
    return min(meeting, key=lambda each: (round(each.area, 9), -each.beta_system), default=None)
