"""Reliability at every load from one set of ramps, through a regression of their capacities."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from containrel.arrays import Floats
from containrel.engines.base import STANDARD_ERRORS, Engine, Search, Surrogate, one_signed
from containrel.engines.fitted import with_nearest, with_sorm
from containrel.engines.formula import BATCH
from containrel.engines.ramp.diagnostics import diagnose, summaries
from containrel.engines.ramp.experiments import RampExperiments
from containrel.errors import NoAnswerError
from containrel.methods.form.design_point import DesignPoint
from containrel.methods.form.multistart import local_search
from containrel.methods.sampling.estimate import Estimate, shifted
from containrel.methods.sampling.importance import Mixture, importance, mixture_at
from containrel.methods.sampling.quasi_monte_carlo import Weighted, weighted_sample
from containrel.methods.sampling.system import system_probability
from containrel.model.problem import Problem, least
from containrel.model.ramp import RampProblem
from containrel.results.notes import Note, is_sound, warnings_in

SAMPLES = 2**17  # shared by every load, which leaves each some thousands near its own design points
FEWEST_HITS = 100  # with fewer on one side, a load is beyond the shared sample's reach, and gets its own
ORIGIN_SHARE, WIDE_SHARE, WIDE = 0.15, 0.1, 2.5


class Capacities:
    """Each mode's fitted capacity, as the experiments have it now."""

    def __init__(self, experiments: RampExperiments) -> None:
        self.experiments, self.problem = experiments, experiments.problem
        self.fits = {name: fit for name, fit in experiments.fits.items() if experiments.is_seen(name)}
        self.notes, self.summaries = diagnose(experiments), summaries(experiments)
        self._latest: tuple[Floats, dict[str, Floats]] | None = None

    def __call__(self, u: Floats) -> dict[str, Floats]:
        """One that no ramp reached is infinite, or −∞ if all began past it."""
        if self._latest and self._latest[0] is u:
            return self._latest[1]
        unreached = {
            name: np.inf if row.side >= 0 else -np.inf for name, row in self.experiments.reached[0].items()
        }
        found = {
            name: self.fits[name].capacity(u) if name in self.fits else np.full(len(u), beyond)
            for name, beyond in unreached.items()
        }
        if len(u) == SAMPLES:
            self._latest = u, found
        return found

    @cached_property
    def sample(self) -> Weighted:
        """One weighted sample for every load, drawn along the design points of every mode."""
        along = np.vstack([fit.path.centres for fit in self.fits.values()])
        shares = [
            ORIGIN_SHARE,
            WIDE_SHARE,
            *np.full(len(along), (1 - ORIGIN_SHARE - WIDE_SHARE) / len(along)),
        ]
        mixture = Mixture(
            np.vstack([np.zeros((2, self.problem.dim)), along]),
            np.array([1.0, WIDE, *np.ones(len(along))]),
            np.array(shares),
        )
        return weighted_sample(mixture, np.eye(self.problem.dim), SAMPLES, self.problem.rng())


class RampSurrogate(Surrogate):
    """The fitted capacities against one load. Its responses are the margins themselves."""

    def __init__(self, capacities: Capacities, problem: RampProblem) -> None:
        self.capacities, self.problem, self.load = capacities, problem, problem.load
        self.notes, self.summaries = capacities.notes, capacities.summaries

    def responses(self, u: Floats) -> dict[str, Floats]:
        return dict(zip(self.problem.observed, self.margins(u).values(), strict=True))

    def margins(self, u: Floats) -> dict[str, Floats]:
        return {name: capacity - self.load for name, capacity in self.capacities(u).items()}

    def bounds(self, u: Floats) -> tuple[Floats, Floats]:
        errors = {name: STANDARD_ERRORS * fit.noise for name, fit in self.capacities.fits.items()}
        margins = self.margins(u).items()
        low, high = (least(g + sign * errors.get(name, 0.0) for name, g in margins) for sign in (-1, 1))
        return low, high

    def refined(self, u: Floats) -> "RampSurrogate":
        self.capacities.experiments.extend(u)
        return RampSurrogate(Capacities(self.capacities.experiments), _ramp(self.problem))

    def design_point(self, mode: str) -> DesignPoint | None:
        fit = self.capacities.fits[mode]
        point = local_search(lambda u: fit.capacity(u) - self.load, fit.path.point(fit.path.beta(self.load)))
        return point and replace(point, mode=mode, g=np.nan, error=fit.noise / fit.spread)


class RampEngine(Engine):
    """One set of ramps serves every planned load. Any other change to the problem needs another."""

    def __init__(self) -> None:
        self._loads: Sequence[float] = ()
        self._fitted: dict[object, Capacities] = {}

    def plan(self, problem: Problem, constant: str, values: Sequence[float]) -> None:
        if constant == _ramp(problem).load_name:
            self._loads = values
            self._capacities(_ramp(problem))

    def costs_runs(self, problem: Problem) -> bool:
        return not self._loads

    def surrogate(self, problem: Problem) -> RampSurrogate:
        return RampSurrogate(self._capacities(_ramp(problem)), _ramp(problem))

    def shared_sample(self, problem: Problem, constant: str, values: Sequence[float]) -> Weighted | None:
        self.plan(problem, constant, values)
        capacities = self._capacities(_ramp(problem))
        if not capacities.fits:
            raise NoAnswerError("; ".join(warnings_in(capacities.notes)), "capacity_unfitted")
        return capacities.sample

    def search(self, problem: Problem, *, second_order: bool = False) -> Search:
        surrogate = self.surrogate(problem)
        capacities, notes = surrogate.capacities, surrogate.notes
        modes = sorted(filter(None, map(surrogate.design_point, capacities.fits)), key=lambda each: each.beta)
        if modes:
            points = with_nearest(modes[0], modes)
            found = Search(
                status="found" if is_sound(notes) else "unreliable",
                points=points,
                modes=tuple(modes),
                system=_system(surrogate, points),
                system_checked=False,
                notes=notes,
            )
        elif capacities.fits or capacities.experiments.is_one_sided:
            safe = bool(surrogate.g(np.zeros((1, problem.dim)))[0] > 0)
            found = one_signed(safe, f"the capacity stays {'above' if safe else 'below'} the load", *notes)
        else:
            found = Search(status="unreliable", notes=notes)
        found = replace(found, method="ramp", capacities=capacities.summaries)
        return with_sorm(found, surrogate) if second_order else found

    def estimates(
        self, problem: Problem, rng: Generator, target_cov: float, samples: int, notes: list[Note]
    ) -> Iterator[Estimate]:
        found = self.search(problem)
        if not found.points:
            raise NoAnswerError("; ".join(warnings_in(found.notes)), "no_design_point", found.status)
        notes += found.notes
        mixture = mixture_at([point.u for point in found.modes])
        for estimate in importance(self.surrogate(problem).g, mixture, rng, target_cov / 2, samples, BATCH):
            yield shifted(estimate, found.points[0].error)

    def _capacities(self, problem: RampProblem) -> Capacities:
        others = sorted(
            (name, value) for name, value in problem.settings.items() if name != problem.load_name
        )
        loads = tuple(self._loads) or (problem.load,)
        key = (*others, *problem.case.modes, problem.case.liner, loads)
        if key not in self._fitted:
            if not problem.used.any():
                raise problem.case.error(
                    "variables", "none of them reaches the deck or the limit state; use one"
                )
            inside = [load for load in loads if load > problem.start] or loads
            experiments = RampExperiments(problem, (min(inside), max(inside)))
            experiments.run()
            self._fitted[key] = Capacities(experiments)
        return self._fitted[key]


def _system(surrogate: RampSurrogate, points: Sequence[DesignPoint]) -> Estimate:
    sample = surrogate.capacities.sample
    failed = surrogate.g(sample.u) <= 0
    if min(failed.sum(), (~failed).sum()) >= FEWEST_HITS:
        return sample.estimate(failed)
    return system_probability(surrogate.g, [point.u for point in points], surrogate.problem.rng())


def _ramp(problem: Problem) -> RampProblem:
    assert isinstance(problem, RampProblem)
    return problem
