"""The runs of an update: where the posterior lies, where it fails, and where the prior does.

The responses are fitted, not the likelihood, since they are smooth and do not change with the data.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from containrel.arrays import Floats
from containrel.engines.emulation.base import Emulator, Run
from containrel.engines.emulation.select import Emulation
from containrel.engines.posterior.assessment import Assessment, assess
from containrel.engines.posterior.evidence import Evidence
from containrel.engines.posterior.infill import corners, most_telling
from containrel.engines.posterior.regions import Explorer
from containrel.errors import DivergenceError
from containrel.methods.black_box.corners import plausible_probes

FEWEST_TESTS = 8
USUAL_TESTS = {False: (16, 0), True: (40, 12)}  # on fields and on a black box: so many, and more by variable
MOST_TESTS = 3  # times the usual number, in one study
FIRST_REACH, STRIDE, FARTHEST = 4.0, 2.5, 9.0  # standard deviations of one input: runs go out by steps


class Learner:
    """The last assessment depends only on the `batches` and the seed, so those repeat a study."""

    def __init__(self, evidence: Evidence, emulation: Emulation) -> None:
        self.evidence, self._emulation, self.batches = evidence, emulation, emulation.batches
        self._earlier = max(self.emulator.spent, 0)
        self._is_probed, self._is_tested, self._pressed = bool(self.batches), False, 0

    @property
    def emulator(self) -> Emulator:
        return self._emulation.emulator

    def assessed(self) -> Assessment:
        return assess(Explorer(self.evidence, self.emulator, self.evidence.problem.rng()))

    def learn(self) -> Assessment:
        """Runs until the fit's error is within tolerance, and a batch of this study's own has tested that."""
        now, is_fresh, rng = self.assessed(), True, self.evidence.problem.rng().spawn(1)[0]
        while self.emulator.is_fitted and ((batch := self._next_batch(now, rng)) or not is_fresh):
            if batch:
                self._emulation.run(batch, as_test=self._will_do(now))
            is_fresh = not batch or not now.regions.posterior.reached or self._is_due_afresh
            now = (
                self.assessed()
                if is_fresh
                else assess(Explorer(self.evidence, self.emulator, rng), now.regions)
            )
        return now

    @property
    def _usual(self) -> int:
        base, each = USUAL_TESTS[self.emulator.is_local]
        return base + each * int(self.evidence.problem.paid.sum())

    def _will_do(self, now: Assessment) -> bool:
        return now.is_good or (self.emulator.spent >= self._usual and not now.is_poor)

    def _next_batch(self, now: Assessment, rng: Generator) -> list[Run]:
        if self.emulator.spent >= self._earlier + MOST_TESTS * self._usual or self._pressed > 1:
            return []
        will_do = self._will_do(now)
        if will_do and self.emulator.is_local and not self._is_probed:
            self._is_probed = True
            if batch := list(filter(self._can_run, self._new(corners(now)))):
                return batch
        if will_do and self._is_tested and self.emulator.tests >= FEWEST_TESTS:
            return []
        self._is_tested |= will_do
        self._pressed = self._pressed + 1 if self._is_pressed_out(now) else 0
        return self._new(most_telling(now, rng, as_test=will_do))

    @property
    def _is_due_afresh(self) -> bool:
        """A black box is searched afresh in rounds 2, 4, 8 and so on, since a refit can raise a new mode."""
        return self.emulator.is_local and len(self.batches) > 1 and len(self.batches).bit_count() == 1

    def _new(self, runs: Iterable[Run]) -> list[Run]:
        """Drawn within reach, less those that have been made."""
        made = [run for batch in self.batches for run in batch]
        count = len(made)
        for run in (replace(each, u=self._within_reach(each.u[None])[0]) for each in runs):
            made += [run] * all(other.at != run.at or np.abs(other.u - run.u).max() > 1e-6 for other in made)
        return made[count:]

    def _can_run(self, run: Run) -> bool:
        """A corner is far out, so one at which the solver diverges tells nothing, and stops nothing."""
        try:
            self.evidence.variants(run.at).observe(run.u[None])
        except DivergenceError:
            return False
        return True

    @property
    def _reach(self) -> float:
        made = [float(np.abs(run.u).max()) + STRIDE for batch in self.batches for run in batch]
        return min(max([FIRST_REACH, *made]), FARTHEST)

    def _within_reach(self, u: Floats) -> Floats:
        farthest = np.maximum(np.abs(u).max(axis=1, keepdims=True), self._reach)
        return plausible_probes(self.evidence.problem.transform, u * self._reach / farthest)

    def _is_pressed_out(self, now: Assessment) -> bool:
        """Whether the data push the posterior past where any run may go."""
        centres = np.array([each.centre for each in now.regions.posterior.mixture.components])
        gaps = np.linalg.norm(self._within_reach(centres) - centres, axis=1)
        return bool(self._reach == FARTHEST and (gaps > 1).all())
