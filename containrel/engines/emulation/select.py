"""The choice of an emulator, and the fallback when a fit of the fields is rejected."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress

from containrel.engines.emulation.base import Emulator, Exact, Run
from containrel.engines.emulation.fields import FieldEmulator
from containrel.engines.emulation.guided import GuidedEmulator
from containrel.engines.emulation.processes import ProcessEmulator
from containrel.engines.field_fit.experiments import FieldExperiments, FitRejected
from containrel.engines.field_fit.guide import GuidedExperiments, experiments_for, why_dropped
from containrel.methods.surrogates.anova_process import AnovaProcess
from containrel.methods.surrogates.gaussian_process import GaussianProcess
from containrel.model.conditions import Variants
from containrel.model.ramp import RampProblem


class Emulation:
    """An emulator of these responses, under all the conditions so far, and the `batches` that it has learnt.

    The same batches give the same emulator, so they repeat a study.
    """

    def __init__(
        self,
        variants: Variants,
        responses: Collection[str],
        batches: Sequence[Sequence[Run]],
        *,
        whole: bool = False,
        guided: bool = True,
    ) -> None:
        """`whole` is for a fit that must hold over all of the distribution, and not in a few places.

        Unless it is `guided`, it leaves out the case's coarse mesh.
        """
        self._kind, self._guided = AnovaProcess if whole else GaussianProcess, guided
        self._variants, self._responses, self.batches = variants, responses, list(batches)
        for run in (run for batch in batches for run in batch):
            variants(run.at)  # so that what it sets is an input of the fit
        self.emulator = self._chosen()

    def run(self, batch: Iterable[Run], *, as_test: bool) -> None:
        """A test is made on the case's own mesh, and any other run where it tells most."""
        runs = batch if as_test else map(self.emulator.placed, batch)
        self.batches.append(sorted(runs, key=lambda run: sorted(run.at.items())))
        try:
            self.emulator.learn(self.batches[-1:])
        except FitRejected:
            self.emulator = self._chosen()

    def _chosen(self) -> Emulator:
        variants, problem = self._variants, self._variants.problem
        if not (self._responses and problem.expensive):
            return Exact(variants)
        assert problem.case.model is not None
        is_fitted = (
            problem.has_fields and problem.case.model.surrogate and not isinstance(problem, RampProblem)
        )
        if is_fitted and all(each.places == problem.places for each in variants.made.values()):
            with suppress(FitRejected):
                return self._on_fields((experiments_for if self._guided else FieldExperiments)(problem))
        (processes := ProcessEmulator(variants, self._responses, kind=self._kind)).learn(self._own_batches)
        return processes

    def _on_fields(self, experiments: FieldExperiments) -> FieldEmulator:
        """If a guide is what fails, the runs of the case's own mesh are learnt without it."""
        if isinstance(experiments, GuidedExperiments):
            try:
                (guided := GuidedEmulator(self._variants, experiments)).learn(self.batches)
                return guided
            except FitRejected as rejection:
                experiments = FieldExperiments(self._variants.problem)
                experiments.notes = (why_dropped(rejection),)
        (fields := FieldEmulator(self._variants, experiments)).learn(self._own_batches)
        return fields

    @property
    def _own_batches(self) -> list[list[Run]]:
        return [own for batch in self.batches if (own := [run for run in batch if not run.on_guide])]
