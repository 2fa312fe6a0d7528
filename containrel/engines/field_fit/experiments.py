"""The design of experiments: the runs that a study has made, and the fit of each response to them.

The fit is over the numbers that reach the deck, not over the variables. A yield strength or a
liner then costs no run, and neither does an age that only scales a force that is already there.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from containrel.arrays import Bools, Floats, Ints, LimitState, side_by_side
from containrel.engines.base import Handover
from containrel.errors import DivergenceError
from containrel.many import as_columns
from containrel.methods.form.design_point import DesignPoint
from containrel.methods.surrogates.co_kriging import CoKriging
from containrel.methods.surrogates.model_selection import Fit, ModelForm, TrainingData, best_fit, miss
from containrel.model import Problem
from containrel.model.decks.many import FEW_PLACES
from containrel.model.problem import Values
from containrel.model.samples import Outputs, Sample
from containrel.results.notes import Note

NEW = 1e-3  # in standard deviations: a run nearer than this to the others differs from them by rounding


class FitRejected(Exception):
    """The fit failed its checks. The message says which; a direct search may still answer."""

    def __init__(self, message: str, confirmed: Sequence[tuple[DesignPoint, LimitState]] = ()) -> None:
        super().__init__(message)
        self.confirmed = confirmed


class OtherPoints(FitRejected):
    """A run has other nodes or instants than the first one had."""


class ErrorSource(NamedTuple):
    ways: Floats
    """Fields whose squares sum to the variance of the error, for a deviation of 1."""
    deviation: Callable[[Floats], Floats]
    """At rows of the fit's inputs."""


class FieldExperiments:
    whose = "those"
    """For a sentence about the runs that tested the fit."""

    def __init__(self, problem: Problem) -> None:
        assert problem.simulator is not None
        case = problem.case
        self.responses = [name for name in case.responses if name in problem.judged]
        self.outputs: list[Outputs] = []
        self.checks: list[int] = []
        """The runs that the fit was asked to predict before they were made."""
        self.probes = 0
        """How many of them were made away from any design point."""
        self.lines = 0
        """How many were drawn where the probability lies."""
        self.nonlinear = not problem.has_fields
        """Nothing shows that what gives only a number is linear."""
        self.guess: Floats | None = None
        """The latest fit's design point."""
        self.notes: tuple[Note, ...] = ()
        """What became of a coarse mesh."""
        self.tests_in_hand: list[Floats] = []
        """Points that were run before this fit was begun."""
        self._paid: list[tuple[Floats, Floats]] = []
        self._forms: dict[str, ModelForm] = {}
        self._tried: list[tuple[Floats, Floats, Outputs]] = []
        self._rows: list[Floats] = []
        self._fits: dict[str, Fit] = {}
        self._misses: dict[str, list[Floats]] = {name: [] for name in self.responses}
        self._inputs = self._inputs_of(problem)
        around = self.inputs_at(problem, _from_origin(self.steps(problem)))
        self._around = around
        names = self._inputs(self.values_at(problem, np.zeros((1, problem.dim))))
        self._is_single = np.array([name.isidentifier() for name in names], dtype=bool)
        self._random_spread = np.linalg.norm(around[1:] - around[0], axis=0)

    def _inputs_of(self, problem: Problem) -> Callable[[Values], Values]:
        """The deck's numbers, or the names that those are derived from if these are fewer."""
        assert problem.simulator is not None
        u, case = _from_origin(self.steps(problem)), problem.case
        table = side_by_side(list(problem.simulator.inputs(self.values_at(problem, u)).values()), len(u))
        allowed = np.count_nonzero(problem.in_deck) + FEW_PLACES * bool(problem.blocks.in_deck)
        if np.count_nonzero(np.ptp(table, axis=0)) <= allowed:
            return problem.simulator.inputs
        names = sorted(problem.reaching - set(case.derived))
        return lambda values: as_columns({name: values[name] for name in names})

    def steps(self, problem: Problem) -> Floats:
        """The axes of standard space, as rows, less those of the vectors and fields that change no run."""
        return _axes(~problem.case.among(problem.blocks.free))

    def values_at(self, problem: Problem, u: Floats) -> dict[str, Floats]:
        return problem.case.values(problem.transform.to_physical(u))

    @property
    def samples(self) -> Mapping[str, Sample]:
        """Those of the first run. Their rows are the rows of every fit."""
        return self.outputs[0].samples

    @property
    def basis(self) -> str:
        """For a sentence about what the fields were fitted to."""
        return f"{len(self.outputs)} runs by Kriging"

    @property
    def columns(self) -> Ints:
        """The numbers that differ between the runs, and so are the inputs of the fits."""
        return np.flatnonzero(self._spread(np.array(self._rows)))

    @property
    def is_random(self) -> bool:
        """Whether any variable changes the deck."""
        return bool(self._random_spread.any())

    def has_inputs_of(self, other: "FieldExperiments") -> bool:
        """Whether the same numbers vary in the same way in both decks."""
        moves = self._random_spread > 0
        return np.array_equal(np.flatnonzero(moves), other.columns) and np.array_equal(
            self._around[:, moves], other._around[:, other.columns]
        )

    def moving(self, problem: Problem) -> Floats:
        """The axes of standard space along which the deck or the limit state changes, as rows."""
        return np.vstack([self._changing(problem), _axes(problem.case.among(problem.blocks.free))])

    def probed(self, problem: Problem) -> Floats:
        """The same, with one axis for the whole of each vector or field that changes no run."""
        firsts = [problem.case.columns[name].start for name in problem.blocks.free]
        return np.vstack([self._changing(problem), _axes(np.isin(np.arange(problem.dim), firsts))])

    def _changing(self, problem: Problem) -> Floats:
        u = _from_origin(steps := self.steps(problem)) + 0.1
        judged = problem.transform.to_physical(u)[:, problem.case.among(problem.judged)]
        table = np.hstack([self.inputs_at(problem, u), judged])
        return steps[(table[1:] != table[0]).any(axis=1)]

    def _stencil(self, problem: Problem) -> Floats:
        return _from_origin(self.steps(problem))

    def cover(self, problem: Problem) -> None:
        """Runs the origin and a step along each axis, where the runs so far give no slope."""
        problem.runner.journal.used("field_fit")
        u = self._stencil(problem)
        rows = self.inputs_at(problem, u)
        new = self.widening(rows)
        for row, outputs in zip(rows[new], self.solve(problem, u[new]), strict=True):
            self._add(row, outputs)
        while self.tests_in_hand:
            self.check(problem, self.tests_in_hand.pop(0)[None])
            self.probes += 1

    def widening(self, rows: Floats) -> list[int]:
        """Those of these decks toward which neither the runs so far nor an earlier one gives a slope."""
        spread = self._spread(np.vstack([*self._rows, rows]))
        z = np.vstack([*self._rows, rows])[:, spread > 0] / spread[spread > 0]
        kept = list(range(len(self._rows))) or [0]
        for i in range(len(kept), len(z)):
            if _distance_to_span(z[i] - z[0], z[kept] - z[0]) > NEW:
                kept.append(i)
        return [i - len(self._rows) for i in kept[len(self._rows) :]]

    def check(self, problem: Problem, u: Floats) -> list[Outputs]:
        """Runs the solver at these points, notes how far off the fit was, and refits."""
        found, rows, columns = self.solve(problem, u), self.inputs_at(problem, u), self.columns
        spread, new = self._spread(np.vstack([self._rows, rows]))[columns], list[int]()
        self._tried += zip(u, rows, found, strict=True)
        for i, row in enumerate(rows):
            gaps = (np.vstack([self._rows, rows[new]]) - row)[:, columns] / np.maximum(spread, 1e-300)
            new += [i] * bool(np.linalg.norm(gaps, axis=1).min() > NEW)
        self._note_misses(rows[new], [found[i] for i in new])
        for i in new:
            self.checks.append(len(self._rows))
            self._add(rows[i], found[i])
        return found

    def _note_misses(self, rows: Floats, found: list[Outputs]) -> None:
        for inputs, outputs in zip(rows[:, None, self.columns], found, strict=True):
            for name in self.responses:
                fit = self.fit(name)
                predicted = np.tensordot(fit.weights(inputs)[0], fit.values, axes=1)
                self._misses[name].append(
                    miss(predicted, outputs.samples[name].values) / fit.deviation(inputs)
                )

    def checked(self, problem: Problem) -> list[tuple[Floats, Outputs]]:
        """The checks so far that hold for this problem too: those at whose points it has the same deck."""
        return [(u, outputs) for u, row, outputs in self._tried if self._same_deck(problem, u, row)]

    def note_runs(self, problem: Problem, u: Floats) -> None:
        self._paid += zip(u, self.inputs_at(problem, u), strict=True)

    def handover(self, problem: Problem, rejection: FitRejected) -> Handover:
        runs = [u for u, row in self._paid if self._same_deck(problem, u, row)]
        return Handover(runs, rejection.confirmed, self.guess, self.nonlinear)

    def _same_deck(self, problem: Problem, u: Floats, row: Floats) -> bool:
        return np.allclose(row, self.inputs_at(problem, u[None])[0], rtol=1e-12, atol=0)

    @property
    def farthest(self) -> float:
        """The greatest distance of a run from the origin."""
        return max([1.0, *(float(np.linalg.norm(u)) for u, _, _ in self._tried)])

    def fit(self, name: str) -> Fit | CoKriging:
        if name not in self._fits:
            samples = [each.samples[name] for each in self.outputs]
            self._fit(name, np.array([each.values for each in samples]), _whole_cuts(samples))
        return self._fits[name]

    def geometry_fit(self, name: str) -> Fit | CoKriging | None:
        """Of the sizes and places that a response needs beside its tensors, if the variables move them."""
        key = f"{name} geometry"  # no name of a case has a blank
        if key not in self._fits and (geometry := self._moving_geometry(name)) is not None:
            self._fit(key, geometry)
        return self._fits.get(key)

    def _moving_geometry(self, name: str) -> Floats | None:
        first = self.samples[name]
        if first.gauge.is_plain and first.gauge.quadrature is None:
            return None
        geometry = np.array([each.samples[name].geometry for each in self.outputs])
        return geometry if (geometry != first.geometry).any() else None

    def _fit(self, key: str, values: Floats, guide: Floats | None = None) -> None:
        rows = np.array(self._rows)
        spread = self._spread(rows)
        singles = self._is_single[spread > 0]
        factors = [] if singles.all() else np.flatnonzero(singles).tolist()
        runs = TrainingData(
            rows[:, spread > 0], spread[spread > 0], values, list(self.checks), guide, factors
        )
        self._fits[key] = best_fit(runs, self._forms.get(key))
        self._forms[key] = self._fits[key].form

    def errors(self, name: str) -> list[ErrorSource]:
        """Half comes from the checks left out in turn. Half comes from the misses as they were made,
        when they had no say in the form of the fit; less the first, before any form was chosen.
        """
        fit = self.fit(name)
        if not self.checks:
            return [ErrorSource(np.zeros_like(fit.values[:1]), fit.deviation)]
        predicted = np.array(self._misses[name][1:] or self._misses[name])
        ways = np.concatenate([fit.misses(), predicted / np.sqrt(len(predicted))]) / np.sqrt(2)
        return [ErrorSource(ways, fit.deviation)]

    def reading(self) -> Callable[[Mapping[str, Floats], int], Floats]:
        """A function from a case's values, at `count` points, to the inputs of today's fits."""
        inputs, columns = self._inputs, self.columns

        def read(values: Mapping[str, Floats], count: int) -> Floats:
            arrays = list(inputs(values).values())
            return side_by_side([arrays[j] for j in columns], count)

        return read

    def solve(self, problem: Problem, u: Floats) -> list[Outputs]:
        """Runs that could join the fit, but do not yet."""
        if not np.isfinite(self.inputs_at(problem, u)).all():
            raise FitRejected("a value that the deck needs is undefined at a point that the fit needs")
        self.note_runs(problem, u)
        return self.alike(lambda: self._outputs(problem, u))

    def alike(self, run: Callable[[], list[Outputs]]) -> list[Outputs]:
        """The runs, if they have converged and have the points of the others."""
        try:
            found = run()
        except DivergenceError:
            found = [Outputs({}, diverged=True)]
        self.nonlinear |= any(each.nonlinear or each.diverged for each in found)
        if any(each.diverged for each in found):
            raise FitRejected("the solver diverged at a point that the fit needs")
        first = [*self.outputs, *found][0]
        for name in self.responses:
            if not all(each.samples[name].has_instants_of(first.samples[name]) for each in found):
                raise OtherPoints(f"the instants change with the variables, so {name} has no fixed points")
            if not all(each.samples[name].has_rows_of(first.samples[name]) for each in found):
                raise OtherPoints(f"the mesh changes with the variables, so {name} has no fixed points")
        return found

    def _outputs(self, problem: Problem, u: Floats) -> list[Outputs]:
        return problem.outputs(problem.transform.to_physical(u))

    def _add(self, row: Floats, outputs: Outputs) -> None:
        self._rows.append(row)
        self.outputs.append(outputs)
        self._fits = {}

    def inputs_at(self, problem: Problem, u: Floats) -> Floats:
        """The numbers that reach the deck."""
        return side_by_side(list(self._inputs(self.values_at(problem, u)).values()), len(u))

    def _spread(self, rows: Floats) -> Floats:
        """A standard deviation of each input; zero if it is the same in all rows."""
        extent = np.ptp(rows, axis=0)
        spread = np.where(self._random_spread > 0, self._random_spread, extent / 4)
        return np.where(extent > 1e-12 * np.abs(rows).max(axis=0), spread, 0.0)


def _whole_cuts(samples: Sequence[Sample]) -> Floats | None:
    """A membrane stress hides the terms that cancel through the wall, and its cut shows which are large."""
    cuts = [each.profiles.values.ravel() for each in samples if each.profiles and not each.gauge.section]
    return np.array(cuts) if len(set(map(len, cuts))) == 1 else None


def _from_origin(steps: Floats) -> Floats:
    return np.vstack([np.zeros(steps.shape[1]), steps])


def _axes(chosen: Bools) -> Floats:
    return (np.flatnonzero(chosen)[:, None] == np.arange(len(chosen))).astype(float)


def _distance_to_span(vector: Floats, rows: Floats) -> float:
    return float(np.linalg.norm(vector - np.linalg.lstsq(rows.T, vector, rcond=1e-9)[0] @ rows))
