"""Experiments on one mesh whose slopes and curvature come from another. Only the gap between them is run."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy.special import chdtri

from containrel.arrays import Floats, Ints
from containrel.engines.base import STANDARD_ERRORS
from containrel.engines.field_fit.experiments import ErrorSource, FieldExperiments, FitRejected, OtherPoints
from containrel.errors import CaseError, MissingRunError, SolverError
from containrel.methods.form.design_point import length
from containrel.methods.surrogates.co_kriging import CoKriging
from containrel.model import Problem
from containrel.model.meshes import has_fewer_nodes, may_be_coarser
from containrel.model.samples import Outputs
from containrel.model.transfer import Transfer, are_alike
from containrel.results.notes import Note, check

GAP, GUIDE = 0, 1  # the sources of a guided fit's error
UNLUCKY = 0.01  # the chance that the few runs which tested the gap all fell where it is small
GROSS = 2.5  # times the tolerance on β: the error that is left that chance
BESIDE = 0.05  # in standard deviations: the guide is not run again so near one of its runs
SHOWN_GEOMETRY = 1e-4  # a mesh's places and sizes move with the same inputs as the guide's
NOT_COARSER = check("guide_skipped", "The coarse mesh is no coarser than the case's own, so it was not used.")


class NotCoarser(FitRejected):
    """Which only the first runs showed."""


class CoarseExperiments(FieldExperiments):
    """Runs of the coarse mesh, as a function of the numbers that reach the case's own."""

    def _outputs(self, problem: Problem, u: Floats) -> list[Outputs]:
        return super()._outputs(problem.on_mesh("coarse"), u)

    def solve(self, problem: Problem, u: Floats) -> list[Outputs]:
        with _only_a_guide():
            return super().solve(problem, u)


@contextmanager
def _only_a_guide() -> Iterator[None]:
    try:
        yield
    except (SolverError, CaseError, FitRejected, MissingRunError) as error:  # a failed run is in no archive
        kind = OtherPoints if isinstance(error, OtherPoints) else FitRejected
        raise kind(f"on that mesh, {' '.join(str(error).split())}") from None


class GuidedExperiments(FieldExperiments):
    """If the guide is `paired`, it is run where this mesh is. If not, its fit is taken as it stands."""

    whose = "its own mesh's"

    def __init__(self, problem: Problem, guide: FieldExperiments, paired: bool) -> None:
        super().__init__(problem)
        self.guide, self.paired = guide, paired
        self._transfers: dict[str, Transfer] = {}
        self._guided: dict[str, CoKriging] = {}

    @property
    def basis(self) -> str:
        own, theirs = len(self.outputs), len(self.guide.outputs)
        return f"{own} runs on the case's own mesh and {theirs} on the coarse one, by co-Kriging"

    @property
    def columns(self) -> Ints:
        return self.guide.columns

    def cover(self, problem: Problem) -> None:
        problem.runner.journal.used("field_fit")
        origin = np.zeros((1, problem.dim))
        if not self.outputs:
            self._add(self.inputs_at(problem, origin)[0], *self.solve(problem, origin))
            theirs = self.guide.solve(problem, origin)[0].samples if self.paired else self.guide.samples
            if self.paired and not has_fewer_nodes(problem, theirs, self.samples):
                raise NotCoarser("it is no coarser")
            for name in self.responses:
                if not are_alike(theirs[name], self.samples[name]):
                    raise FitRejected(f"{name} is another kind of quantity on that mesh")
                self._transfers[name] = Transfer(theirs[name], self.samples[name])
        problem.runner.journal.used("co_kriging")
        if self.paired:
            self.guide.cover(problem)
        self.nonlinear |= self.guide.nonlinear

    def check(self, problem: Problem, u: Floats) -> list[Outputs]:
        if self.paired:
            made = [at for at, _ in self.guide.checked(problem)]
            apart = [all(length(point - at) > BESIDE for at in made) for point in u]
            if any(apart):
                self.check_guide(problem, u[apart])
        return super().check(problem, u)

    def check_guide(self, problem: Problem, u: Floats) -> None:
        self.guide.check(problem, u)
        self.nonlinear |= self.guide.nonlinear

    def carried(self, name: str, values: Floats) -> Floats:
        """From the guide's rows to this mesh's."""
        return self._transfers[name](values)

    def fit(self, name: str) -> CoKriging:
        guide, known = self.guide.fit(name), self._guided.get(name)
        if known is None or known.guide is not guide:
            own = np.array([each.samples[name].values for each in self.outputs])
            known = self._guided[name] = CoKriging(
                guide, self.carried(name, guide.values), self._inputs_run, own
            )
        return known

    def geometry_fit(self, name: str) -> CoKriging | None:
        if (guide := self.guide.geometry_fit(name)) is None:
            if self._moving_geometry(name) is not None:
                raise FitRejected("the variables move the nodes of the case's own mesh, and not of that one")
            return None
        own = np.array([each.samples[name].geometry for each in self.outputs])
        nothing = np.zeros((len(guide.values), *own.shape[1:]))
        return CoKriging(guide, nothing, self._inputs_run, own, SHOWN_GEOMETRY)

    def geometric_ways(self) -> int:
        """The number of independent ways in which the variables move the nodes, each of which needs a run."""
        fits = [fit.values for name in self.responses if (fit := self.guide.geometry_fit(name))]
        changes = [(each - each[0]).reshape(len(each), -1) for each in fits]
        return max((int(np.linalg.matrix_rank(each, rtol=0.02)) for each in changes), default=0)

    def errors(self, name: str) -> list[ErrorSource]:
        fit = self.fit(name)
        widening = worst_direction(len(fit.tests), fit.unexplored)
        gap = ErrorSource(widening * fit.misses(), fit.deviation)
        theirs = self.guide.errors(name) if self.paired else []
        return [gap, *(ErrorSource(self.carried(name, each.ways), each.deviation) for each in theirs)]

    @property
    def unexplored(self) -> int:
        return max(self.fit(name).unexplored for name in self.responses)

    @property
    def farthest(self) -> float:
        return max(super().farthest, self.guide.farthest)

    def alone(self, problem: Problem, why: FitRejected) -> FieldExperiments:
        """The same mesh with no guide. The runs made so far are the first tests of its fit."""
        own = FieldExperiments(problem)
        own.nonlinear, own._paid = self.nonlinear, self._paid
        own.notes = (why_dropped(why),) * self.paired
        own.tests_in_hand = [u for u, _ in self.checked(problem)]
        return own

    @property
    def _inputs_run(self) -> Floats:
        return np.array(self._rows)[:, self.columns]

    def _note_misses(self, rows: Floats, found: list[Outputs]) -> None:
        """The fit has no form to choose, so it can work out its own."""

    def _add(self, row: Floats, outputs: Outputs) -> None:
        super()._add(row, outputs)
        self._guided = {}


def why_dropped(why: FitRejected) -> Note:
    text = f"the coarse mesh was dropped as a guide, and more runs were made on the case's own: {why}"
    return NOT_COARSER if isinstance(why, NotCoarser) else Note("guide_dropped", text)


def worst_direction(tests: int, unexplored: int) -> float:
    """The factor on the gap's errors that makes a bound along one direction hold for the worst of them all.

    An error in the slope moves β by its square, whatever its direction, and few tests leave its size unsure.
    """
    count = max(tests, 1)
    unsure = count / chdtri(count, 1 - UNLUCKY) if tests else 1.0
    return float(max(1.0, np.sqrt(unsure * unexplored / GROSS) / STANDARD_ERRORS))


def experiments_for(problem: Problem, guide: FieldExperiments | None = None) -> FieldExperiments:
    """Guided by the fit that is given, or else by the case's coarse mesh if it has one. Runs nothing."""
    if not (own := FieldExperiments(problem)).is_random:
        return own
    if guide is not None and guide.outputs:
        guided = GuidedExperiments(problem, guide, paired=False)
        return guided if guided.has_inputs_of(guide) else own
    if "coarse" not in problem.meshes:
        return own
    if may_be_coarser(problem.on_mesh("coarse"), problem):
        return GuidedExperiments(problem, CoarseExperiments(problem), paired=True)
    own.notes = (NOT_COARSER,)
    return own
