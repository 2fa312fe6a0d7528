"""FORM and importance sampling on a fit of the solver's fields."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from containrel.arrays import Floats
from containrel.engines.base import STANDARD_ERRORS, Engine, Search, one_signed
from containrel.engines.field_fit.enrichment import Confirmed, Enrichment, NoRoot, beta_error
from containrel.engines.field_fit.experiments import FieldExperiments
from containrel.engines.field_fit.limit_state import FittedLimitState
from containrel.engines.field_fit.local_beta import local_beta
from containrel.engines.fitted import with_nearest, with_sorm
from containrel.methods.sampling.estimate import Estimate
from containrel.methods.sampling.importance import importance_sampling, mixture_at
from containrel.methods.sampling.quasi_monte_carlo import Weighted, weighted_sample
from containrel.model import Problem
from containrel.model.locations import picture
from containrel.results.fields import FieldPicture
from containrel.results.notes import Note, check

SYSTEM_SAMPLES = 2048  # Sobol points: about 1 % on pf, and each evaluates the whole field
REFINEMENTS = 12  # runs that sampling may add: about as many as the search took


class FieldFitEngine(Engine):
    """Raises FitRejected if the fit fails its checks."""

    def __init__(self, problem: Problem) -> None:
        self.experiments = FieldExperiments(problem)

    def field_fit(self, problem: Problem) -> FieldExperiments:
        return self.experiments

    def surrogate(self, problem: Problem) -> FittedLimitState:
        self.experiments.cover(problem)
        return FittedLimitState(self.experiments, problem)

    def search(self, problem: Problem, *, second_order: bool = False) -> Search:
        try:
            confirmed = Enrichment(self.experiments, problem).run()
        except NoRoot as error:
            return replace(one_signed(error.safe, error.evidence), method="adaptive")
        fitted, nearest, g = confirmed.fitted, confirmed.nearest, confirmed.trial.g
        sample = _sample(confirmed, SYSTEM_SAMPLES)
        nearest = replace(nearest, g=g, error=max(abs(g) / nearest.slope, beta_error(fitted, nearest)))
        found = Search(
            status="found",
            method="adaptive",
            points=with_nearest(nearest, confirmed.modes),
            modes=tuple(replace(point, location=fitted.location(point)) for point in confirmed.modes),
            system=sample.estimate(~(fitted.g(sample.u) > 0)),
            system_checked=False,
            notes=self._checks(confirmed),
            history=confirmed.history,
            fields=_pictures(confirmed),
        )
        return with_sorm(found, self.surrogate(problem)) if second_order else found

    def estimates(
        self, problem: Problem, rng: Generator, target_cov: float, samples: int, notes: list[Note]
    ) -> Iterator[Estimate]:
        """Runs the solver where the sign of g is least certain, until the fit's error is half the target."""
        confirmed = Enrichment(self.experiments, problem).run()
        sample, fitted = _sample(confirmed, 2 * SYSTEM_SAMPLES), self.surrogate(problem)
        for made in range(REFINEMENTS + 1):
            low, g, high = fitted.bracket(sample.u)
            most, pf, fewest = (sample.estimate(~(margin > 0)).pf for margin in (low, g, high))
            if most - fewest <= STANDARD_ERRORS * target_cov * min(pf, 1 - pf) or made == REFINEMENTS:
                break
            stake = sample.weights * (high - low) * ((low <= 0) & (high > 0))
            fitted = fitted.refined(sample.u[[np.nan_to_num(stake).argmax()]])
        centres = [point.u for point in (confirmed.nearest, *confirmed.modes)]
        estimate = importance_sampling(
            fitted.g, centres, problem.rng(), target_cov=target_cov, samples=samples
        )
        lower, upper = estimate.interval
        refined = f", after {made} more runs where the sign of g was least certain" if made else ""
        text = (
            f"The fit was sampled{refined}. Its error could move pf by up to "
            f"{max(most - pf, pf - fewest):.2g}, which the interval includes."
        )
        notes += [*self._checks(confirmed), check("sampled", text)]
        yield replace(estimate, interval=(max(lower - (pf - fewest), 0.0), min(upper + (most - pf), 1.0)))

    def _checks(self, confirmed: Confirmed) -> tuple[Note, ...]:
        points = sum(map(len, confirmed.fitted.fields.values()))
        where = f"all {points} points" if points > 1 else "their one point"
        runs = len(self.experiments.outputs)
        fitted = f"The solver's fields were fitted to {runs} runs by Kriging, and searched at {where}."
        tested = (
            "The fit was also tested away from the design point. Nearer the origin its leave-one-out error "
            f"takes at most {max(math.ceil(100 * confirmed.scan.ratio), 1)} % of the margin."
        )
        return check("searched", fitted), confirmed.note("the design point"), check("fit_tested", tested)


def _sample(confirmed: Confirmed, count: int) -> Weighted:
    fitted = confirmed.fitted
    modes = confirmed.modes if confirmed.nearest.beta > 0 else [confirmed.nearest]
    mixture = mixture_at(np.array([point.u for point in modes]) @ fitted.axes.T)
    return weighted_sample(mixture, fitted.axes, count, fitted.problem.rng())


def _pictures(confirmed: Confirmed) -> dict[str, FieldPicture]:
    fitted, shown = confirmed.fitted, {}
    for name, field in fitted.fields.items():
        if (sample := confirmed.trial.outputs.samples[name]).measure is not None:
            betas: Floats = np.full(len(sample.ids), np.nan)
            on_rows = field.points.weights[:, 0] == 1
            betas[field.points.rows[on_rows, 0]] = local_beta(fitted, confirmed.roots, name)[on_rows]
            response = fitted.problem.responses[name]
            shown[name] = picture(response, sample, betas if response.pointwise else None)
    return shown
