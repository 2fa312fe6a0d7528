"""The index of every liner of a sweep from one fit, with the solver's word on those that are chosen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from containrel.adaptive.analysis import Adaptive
from containrel.adaptive.components import local_beta
from containrel.adaptive.doubt import tolerance
from containrel.adaptive.fitted import Fitted
from containrel.adaptive.liners import (
    Pool,
    design_points,
    liner_responses,
    pooled_roots,
    shared_sample,
    system_probabilities,
)
from containrel.adaptive.outline import fitted_outline
from containrel.adaptive.sampling import Weighted
from containrel.adaptive.search import Found
from containrel.adaptive.settle import Settled, beta_error, within_stride
from containrel.adaptive.surrogate import FitRejected
from containrel.arrays import Floats
from containrel.case.case import LinerSpec
from containrel.model import Model
from containrel.model.liner import outline_of

SPREADING_RUNS = 10
"""At most so many runs go to the liners that nobody will choose."""
PASSES = 5
WATCHED = 40
"""Liners whose error is followed from one of those runs to the next."""
HOPELESS = -5.0
"""No run is spent on a liner whose β is below this."""
ROW_TOLERANCE = 1.5
"""A row may be off by so many times what a single liner may."""


@dataclass(frozen=True, eq=False)
class Rating:
    liner: LinerSpec
    area: float
    found: Found | None = None
    error: float = np.nan
    pf_system: float = np.nan
    beta_system: float = np.nan

    @property
    def trusted(self) -> bool:
        return self.found is not None and self.error <= ROW_TOLERANCE * tolerance(self.found.beta)


@dataclass(frozen=True, eq=False)
class Swept:
    ratings: list[Rating]
    best: Rating | None
    fitted: Rating | None
    local_beta: Floats
    """At each node of the surface."""
    confirmed: dict[LinerSpec, Settled]


class Sweep:
    def __init__(self, adaptive: Adaptive, model: Model, liners: Sequence[LinerSpec], target: float) -> None:
        self.adaptive, self.surrogate, self.model = adaptive, adaptive.surrogate, model
        self.liners, self.target = liners, target
        self.responses = liner_responses(self.surrogate, model)
        self.surface = model.reader.surface(self.responses[0], self.surrogate.samples[self.responses[0]])
        self.pool = Pool.of(self.surrogate, model, liners)
        self.areas = [self._area(liner) for liner in liners]
        self.confirmed: dict[LinerSpec, Settled] = {}

    def run(self) -> Swept:
        """Each pass rates all liners. The last is one after which the solver has nothing to add."""
        usable = [i for i, chosen in enumerate(self.pool.chosen) if chosen is not None]
        self._confirm(self.liners[max(usable, key=self.areas.__getitem__)])
        spare, shaped = SPREADING_RUNS, None
        for _ in range(PASSES + SPREADING_RUNS):
            runs = len(self.surrogate.outputs)
            fitted = Fitted(self.surrogate, self.model, self.pool.points)
            roots = pooled_roots(fitted)
            found = design_points(fitted, roots, self.pool)
            if not any(found):
                raise FitRejected("the fit has no point with g = 0 for any liner")
            spare -= self._spread_runs(found, spare)
            if len(self.surrogate.outputs) > runs:
                continue
            sample = shared_sample(fitted, roots, [each for each in found if each], self.target)
            ratings = self._ratings(fitted, found, sample)
            betas = np.min(
                [local_beta(fitted, roots, name)[: len(self.surface.sz)] for name in self.responses], axis=0
            )
            best = smallest_meeting(ratings, self.target)
            shaped = self._shaped(best, shaped, betas, sample) if best else None
            for rating in filter(None, (best, shaped)):
                self._confirm(rating.liner)
            if len(self.surrogate.outputs) == runs:
                return Swept(ratings, best, shaped, betas, self.confirmed)
        raise FitRejected("the best liner kept changing as the solver checked it")

    def _spread_runs(self, found: list[Found | None], spare: int) -> int:
        """Runs the design points where the fit is least sure, one by one, and counts the runs."""
        known = [
            (each, chosen) for each, chosen in zip(found, self.pool.chosen, strict=True) if each and chosen
        ]

        def excess() -> Floats:
            fitted = Fitted(self.surrogate, self.model, self.pool.points)
            return np.array(
                [beta_error(fitted.narrowed(chosen), each) / tolerance(each.beta) for each, chosen in known]
            )

        for made in range(spare):
            errors = np.nan_to_num(excess())
            if errors.max() <= 0.9 * ROW_TOLERANCE:
                return made
            self.surrogate.check(self.model, within_stride(self.surrogate, known[errors.argmax()][0].u)[None])
            known = [known[i] for i in np.argsort(-errors)[:: max(len(known) // WATCHED, 1)]]
        return spare

    def _ratings(self, fitted: Fitted, found: list[Found | None], sample: Weighted) -> list[Rating]:
        systems = system_probabilities(fitted, self.pool, sample)
        return [
            Rating(liner, area, each, beta_error(fitted.narrowed(chosen), each), *system)
            if each and chosen and system
            else Rating(liner, area)
            for liner, area, each, chosen, system in zip(
                self.liners, self.areas, found, self.pool.chosen, systems, strict=True
            )
        ]

    def _shaped(self, best: Rating, before: Rating | None, betas: Floats, sample: Weighted) -> Rating | None:
        """Keeps the outline of the pass before while it holds, since the solver has confirmed it."""
        if before is not None and before.area < best.area:
            kept = self.rate(before.liner, sample)
            if kept.beta_system >= self.target:
                return kept
        liner = fitted_outline(
            self.surrogate, self.model, self.surface, betas, sample, best.liner, self.target
        )
        return self.rate(liner, sample) if liner else None

    def rate(self, liner: LinerSpec, sample: Weighted) -> Rating:
        pool = Pool.of(self.surrogate, self.model, [liner])
        [system] = system_probabilities(Fitted(self.surrogate, self.model, pool.points), pool, sample)
        return Rating(liner, self._area(liner), None, np.nan, *(system or ()))

    def _confirm(self, liner: LinerSpec) -> None:
        self.confirmed[liner] = self.adaptive.settle(self.model.with_liner(liner))

    def _area(self, liner: LinerSpec) -> float:
        return self.surface.area_under(outline_of(liner, self.surface))


def smallest_meeting(ratings: Sequence[Rating], target: float) -> Rating | None:
    meeting = [each for each in ratings if each.beta_system >= target]
    return min(meeting, key=lambda each: (round(each.area, 9), -each.beta_system), default=None)
