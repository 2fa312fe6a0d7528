"""The fit of the fields where a coarse mesh guides. Each run goes to the mesh whose error is the greater."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from containrel.engines.emulation.base import Run
from containrel.engines.emulation.fields import FieldEmulator
from containrel.engines.field_fit.experiments import FitRejected
from containrel.engines.field_fit.guide import GAP, GUIDE, GuidedExperiments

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
        if self.tests < FIRST_TESTS:
            return run
        fitted = self._fitted.under(self.variants(run.at))
        inputs = fitted.state(run.u[None])[1]
        gap, guide = (
            np.array(
                [np.ptp(each.bracketed(inputs, 1.0)) for each in fitted.with_errors(source).fields.values()]
            )
            for source in (GAP, GUIDE)
        )
        return replace(run, on_guide=bool((guide >= gap).all()))

    def _learn_batch(self, batch: Sequence[Run]) -> None:
        experiments = self._experiments
        for problem, u in self._grouped(run for run in batch if run.on_guide):
            experiments.check_guide(problem, u)
        super()._learn_batch([run for run in batch if not run.on_guide])
        if (share := max(experiments.fit(name).slope_error for name in experiments.responses)) > MISLEADING:
            raise FitRejected(f"its slopes are out by about {min(share, 1.0):.0%}")
