"""The fit of the fields where a coarse mesh guides. Each run goes to the mesh whose error is the greater."""

import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from containrel.arrays import Floats
from containrel.engines.emulation.base import Quantity, Run
from containrel.engines.emulation.fields import FieldEmulator
from containrel.engines.field_fit.experiments import FitRejected
from containrel.engines.field_fit.guide import GAP, GUIDE, GuidedExperiments
from containrel.model import Problem

FIRST_TESTS = 4  # on the case's own mesh: before them the gap has no size to compare
MISLEADING = 0.3  # a share of the slopes: past it, the guide's own errors say little of the other mesh's


class GuidedEmulator(FieldEmulator):
    """Also raises FitRejected if the guide fails or misleads. Its `tests` are of the case's own mesh."""

    _experiments: GuidedExperiments

    @property
    def spent(self) -> int:
        """As on one mesh, less the runs along each axis that the guide has spared."""
        guide = self._experiments.guide
        return len(guide.checks) - len(guide.columns)

    def placed(self, run: Run) -> Run:
        if self.tests < FIRST_TESTS or run.purpose is None:
            return run
        gap, guide = (self._error(source, run.purpose, run.u) for source in (GAP, GUIDE))
        return replace(run, on_guide=guide >= gap)

    def _error(self, source: int, quantity: Quantity, u: Floats) -> float:
        twin = copy.copy(self)
        twin._fitted = self._fitted.with_errors(source)
        return float(twin.predict_with_error(quantity, u[None])[1].max())

    def _cover(self, problems: Sequence[Problem]) -> None:
        """The gap's slope toward each condition is run, since tests drawn at random could miss one."""
        super()._cover(problems)
        origin = np.zeros((1, self.variants.problem.dim))
        decks = np.vstack([self._experiments.inputs_at(problem, origin) for problem in problems])
        for i in self._experiments.widening(decks):
            self._experiments.check(problems[i], origin)

    def _learn_batch(self, batch: Sequence[Run]) -> None:
        experiments = self._experiments
        for problem, u in self._grouped(run for run in batch if run.on_guide):
            experiments.check_guide(problem, u)
        super()._learn_batch([run for run in batch if not run.on_guide])
        if (share := max(experiments.fit(name).slope_error for name in experiments.responses)) > MISLEADING:
            raise FitRejected(f"its slopes are out by about {min(share, 1.0):.0%}")
