"""Response-surface FORM with a search for other modes, and active learning for the probability."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from containrel.arrays import Floats, LimitState
from containrel.engines.base import Engine, Handover, Search
from containrel.engines.black_box.experiments import BoxExperiments, GpSurrogate
from containrel.engines.black_box.search import divergences, search_globally, search_locally
from containrel.engines.direct import WARM_STARTS, classic, embedded
from containrel.errors import NoAnswerError
from containrel.methods.black_box.response_surface_form import LocalSolution
from containrel.methods.form.design_point import DesignPoint
from containrel.methods.form.sorm import sorm
from containrel.methods.sampling.active_learning import active
from containrel.methods.sampling.estimate import Estimate
from containrel.methods.surrogates.quadratic import quadratic_near, runs_needed
from containrel.model import Problem
from containrel.model.locations import locations, pictures
from containrel.model.ramp import RampProblem
from containrel.results.form import Location
from containrel.results.notes import Note, check, warnings_in

MANY_RUNS = 100  # worth a word before they start
ACTIVE_RUNS, ACTIVE_RUNS_A_VARIABLE = 160, 20  # a cap: about thrice what the published problems take
SAME_MODE_GAP, SAME_MODE_COSINE = 3.5, 0.95  # within these in β and in direction (18°), one mode has moved on
CONTINUED = "One search was made, since global ones at a lower and a higher load each found this mode alone."


class BlackBoxEngine(Engine):
    """Each search starts from the design points of the one before."""

    def __init__(self, method: str) -> None:
        self._method = method
        self._starts: dict[str, list[Floats]] = {}
        self._latest: BoxExperiments | None = None
        self._constant = ""
        self._handover: Handover | None = None
        self._nonlinear = False
        self._along: dict[float, Search] = {}

    def search(self, problem: Problem, *, second_order: bool = False) -> Search:
        if not self._constant:
            return self._search(problem, self._method, second_order)
        value = problem.case.constants[self._constant]
        if value not in self._along:
            self._along[value] = self._continued(problem, value) or self._search(problem, self._method)
        return self._along[value]

    def plan(self, problem: Problem, constant: str, values: Sequence[float]) -> None:
        """Searches globally at the two ends, and bisects until neighbours have the same single mode."""
        self._constant, gaps = constant, [(0, len(values) - 1)] if values else []
        while gaps:
            low, high = gaps.pop()
            ends = [self.search(problem.with_(constants={constant: values[i]})) for i in (low, high)]
            if not _same_mode(*ends) and high - low > 1:
                gaps += [((low + high) // 2, high), (low, (low + high) // 2)]

    def surrogate(self, problem: Problem) -> GpSurrogate:
        if self._latest is None or self._latest.problem is not problem:
            self._search(problem, self._method)
        assert self._latest is not None
        return GpSurrogate(self._latest)

    def take_over(self, problem: Problem, handover: Handover) -> None:
        self._handover, self._nonlinear = handover, handover.nonlinear

    def near_mean(self, problem: Problem) -> None:
        return None

    def estimates(
        self, problem: Problem, rng: Generator, target_cov: float, samples: int, notes: list[Note]
    ) -> Iterator[Estimate]:
        if self._nonlinear:  # a Gaussian process rounds off the kinks between regimes
            found = self._search(problem, self._method)
            if found.system is None:
                raise NoAnswerError("; ".join(warnings_in(found.notes)), "no_design_point", found.status)
            notes += found.notes
            yield found.system
            return
        box = BoxExperiments(problem, tolerant=False).box()
        yield from active(
            box, rng, target_cov, samples, ACTIVE_RUNS + ACTIVE_RUNS_A_VARIABLE * len(box.runs.span)
        )
        text = (
            f"A Gaussian process of {len(box.runs)} runs was refined as in AK-MCS (Echard et al., 2011), and "
            "sampled. The interval includes its error, as it estimates that itself; a mode that no run came "
            "near would be missed."
        )
        notes.append(check("sampled", text))

    def _globally(self, experiments: BoxExperiments, starts: Sequence[Floats]) -> Search:
        known, handover, self._handover = [], self._handover, None
        if handover:
            embed, project = experiments.embed, experiments.project
            experiments.runs(project(np.array([np.zeros(experiments.problem.dim), *handover.runs])))
            starts = starts if handover.start is None else [project(handover.start)]
            known = [
                LocalSolution(
                    replace(point, u=project(point.u), alpha=project(point.alpha)), _within(g, embed)
                )
                for point, g in handover.confirmed
            ]
        return search_globally(
            experiments, starts, experiments.problem.rng(), known if self._nonlinear else None
        )

    def _continued(self, problem: Problem, value: float) -> Search | None:
        """One local search will do between two global ones that found the same single mode."""
        wide = {at: found for at, found in self._along.items() if found.method == "global"}
        below, above = [at for at in wide if at < value], [at for at in wide if at > value]
        if self._nonlinear or not (below and above and _same_mode(wide[max(below)], wide[min(above)])):
            return None
        found = self._search(problem, "local")
        notes = [check(note.code, CONTINUED) if note.code == "searched" else note for note in found.notes]
        return replace(found, notes=tuple(notes)) if _same_mode(found, wide[max(below)]) else None

    def _search(self, problem: Problem, method: str, second_order: bool = False) -> Search:
        experiments = self._latest = BoxExperiments(problem, tolerant=True)
        starts = self._starts.get(method, [])
        if method == "classic":
            found = classic(experiments.box().g, experiments, 0.05, 2e-3, 25)
        elif method == "local":
            start = starts[0] if starts else np.zeros(experiments.dim)
            found = search_locally(
                experiments, start, problem.rng(), curved=second_order, checking=self._method != method
            )
        else:
            found = self._globally(experiments, starts)
        found = found.noting(*divergences(experiments, found))
        self._starts[method] = [point.u for point in found.points[:WARM_STARTS]] or starts
        if found.points and problem.has_fields and not isinstance(problem, RampProblem):
            [outputs] = problem.outputs(x := experiments.physical(found.points[0].u[None]))
            modes = tuple(replace(point, location=_location(experiments, point)) for point in found.modes)
            found = replace(found, modes=modes, fields=pictures(problem, outputs, x), outputs=(x, outputs))
        if found.points and second_order:
            found = replace(
                found, sorm=sorm([(point, _quadratic(experiments, point)) for point in found.points])
            )
        return embedded(found, experiments, method)


def _within(g: LimitState, embed: Callable[[Floats], Floats]) -> LimitState:
    return lambda v: g(embed(v))


def _same_mode(a: Search, b: Search) -> bool:
    """Whether each has one design point, and it is the same mode's, not far along."""
    if len(a.modes) != 1 or len(b.modes) != 1:
        return False
    [first], [second] = a.modes, b.modes
    flipped = min(abs(first.beta), abs(second.beta)) > 0.1 and first.alpha @ second.alpha < SAME_MODE_COSINE
    aligned = np.abs(first.alpha) @ np.abs(second.alpha) > SAME_MODE_COSINE and not flipped
    return first.mode == second.mode and abs(first.beta - second.beta) < SAME_MODE_GAP and bool(aligned)


def _quadratic(experiments: BoxExperiments, point: DesignPoint) -> LimitState | None:
    """A limit state that costs nothing and is right to second order round the point."""
    if not point.smooth:
        return None
    if (count := runs_needed(len(experiments.runs.span))) > MANY_RUNS:
        experiments.problem.runner.say(f"SORM takes {count} runs at each design point.")
    quadratic = quadratic_near(experiments.runs, point.u)
    return quadratic and experiments.box().on(quadratic)


def _location(experiments: BoxExperiments, point: DesignPoint) -> Location | None:
    """Where the response that moves this mode's margin most has its extreme."""
    v, problem = point.u[None], experiments.problem
    places = locations(problem, problem.outputs(x := experiments.physical(v))[0], x)
    margin, responses = experiments.box(point.mode).margin, experiments.runs(v)
    each_alone = np.eye(len(problem.observed))
    with np.errstate(invalid="ignore"):
        nudged = responses * (1 + 1e-3 * each_alone) + 1e-12 * each_alone
        effects = np.abs(margin(np.repeat(v, len(nudged), axis=0), nudged) - margin(v, responses))
    ranked = [problem.observed[i] for i in np.argsort(-effects) if effects[i] > 0]
    return next((places[name] for name in ranked if name in places), None)
