"""The fit of a linear analysis's whole fields, over the numbers that reach its deck under any condition."""

import copy
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np

from containrel.arrays import Floats
from containrel.engines.emulation.base import Emulator, Quantity, Run, flattened
from containrel.engines.field_fit.experiments import FieldExperiments, FitRejected
from containrel.engines.field_fit.limit_state import FittedLimitState
from containrel.engines.field_fit.response import FittedResponse
from containrel.engines.field_fit.thinning import thinned
from containrel.model.conditions import Conditions, Variants
from containrel.model.problem import Problem, Values

SNAPSHOTS, WIDEST = 256, 2.5  # points that a sketch agrees at, and their widest scatter round the runs


class FieldEmulator(Emulator):
    """Raises FitRejected if the analysis is nonlinear, or its mesh changes."""

    def __init__(self, variants: Variants, experiments: FieldExperiments) -> None:
        super().__init__(variants)
        self._experiments, self.notes = experiments, experiments.notes
        problems = list(variants.made.values())
        origin = np.zeros((1, variants.problem.dim))
        decks = np.vstack([self._experiments.inputs_at(problem, origin) for problem in problems])
        distances = np.abs(
            (decks - np.median(decks, axis=0)) / np.maximum(np.ptp(decks, axis=0), 1e-300)
        ).sum(axis=1)
        self._cover([problems[i] for i in np.argsort(-distances, kind="stable")])
        self._anchors = len(self._experiments.checks)
        self._centres = [origin[0]] * 4
        self._thinned: dict[tuple[Conditions, str], FittedResponse] | None = None
        self._refit()

    def _cover(self, problems: Sequence[Problem]) -> None:
        """The farthest conditions come first, so that slopes are taken between them."""
        for problem in problems:
            self._experiments.cover(problem)

    @property
    def basis(self) -> str:
        return f"The solver's fields were fitted to {self._experiments.basis}"

    def learn(self, batches: Sequence[Sequence[Run]]) -> None:
        for batch in batches:
            self._centres += [run.u for run in batch]
            self._learn_batch(batch)
        self._refit()

    def _learn_batch(self, batch: Sequence[Run]) -> None:
        for problem, u in self._grouped(batch):
            found = self._experiments.check(problem, u)
            self._fitted.under(problem).tested(u, found)

    def _grouped(self, batch: Iterable[Run]) -> Iterator[tuple[Problem, Floats]]:
        for at, runs in groupby(batch, lambda run: run.at):
            yield self.variants(at), np.array([run.u for run in runs])

    def sketch(self) -> "FieldEmulator":
        twin = copy.copy(self)
        twin._thinned = {}
        return twin

    def _field(self, quantity: Quantity, name: str) -> FittedResponse:
        if self._thinned is None:
            return self._fitted.fields[name]
        if (key := (quantity.conditions, name)) not in self._thinned:
            rng, centres = np.random.default_rng(0), np.array(self._centres)
            u = centres[rng.integers(len(centres), size=SNAPSHOTS)]
            u += rng.uniform(0.3, WIDEST, (SNAPSHOTS, 1)) * rng.standard_normal(u.shape)
            inputs = self._inputs(quantity, u, quantity.conditions.values(u)).reshape(len(u), len(key[0]), -1)
            inputs = inputs[np.arange(len(u)), rng.integers(len(key[0]), size=len(u))]
            self._thinned[key] = thinned(self._fitted.fields[name], inputs[np.isfinite(inputs).all(axis=1)])
        return self._thinned[key]

    def _refit(self) -> None:
        if self._experiments.nonlinear:
            raise FitRejected("the analysis is nonlinear")
        self._fitted = FittedLimitState(self._experiments, self.variants.problem)
        self.tests = len(self._experiments.checks) - self._anchors

    def responses(self, quantity: Quantity, u: Floats, values: Values) -> dict[str, Floats]:
        inputs = self._inputs(quantity, u, values)
        return {
            name: self._field(quantity, name).reduced(inputs).reshape(len(u), -1)
            for name in quantity.responses
        }

    def _ranges(self, quantity: Quantity, u: Floats, values: Values) -> dict[str, Floats]:
        inputs, fields = self._inputs(quantity, u, values), self._fitted.fields
        return {
            name: fields[name].bracketed(inputs, 1.0).reshape(3, len(u), -1) for name in quantity.responses
        }

    def _inputs(self, quantity: Quantity, u: Floats, values: Values) -> Floats:
        shape = len(u), len(quantity.conditions)
        return self._fitted.inputs(flattened(values, shape, values), shape[0] * shape[1])
