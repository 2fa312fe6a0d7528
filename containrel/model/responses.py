"""A response in three steps: read smooth raw data, map it linearly to points, and reduce it.

Only the first step needs a run. The other two serve runs and fits alike.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from containrel.arrays import Bools, Floats
from containrel.case.case import UNCOVERED, Case, FieldResponse
from containrel.errors import ContainrelError, SolverError
from containrel.fields.developed import Surface
from containrel.fields.errors import SelectionError
from containrel.fields.measures import about, adapt, coordinates, reduce
from containrel.fields.points import Points
from containrel.fields.select import instants, select, times
from containrel.fields.solution import Field, Instant, Solution
from containrel.model.liner import surface_of, uncovered
from containrel.model.samples import Sample, measured
from containrel.model.simulator import RawOutput
from containrel.results.notes import Note

Laid = dict[str, tuple[Sample, Surface]]
"""By response, the developed surface under its liner and the sample that it was made from."""


class Response:
    """A plain number, from a file or a Python function."""

    reduction = "mean"
    pointwise = False
    """Whether the value is that of one of its points, each of which then has a β of its own."""

    def __init__(self, case: Case, name: str) -> None:
        self.case, self.name = case, name

    def read(self, run: RawOutput, time: float | None = None) -> Sample:
        """`time`, if given, replaces the response's own."""
        value = np.array([[run.number(self.name)]])
        return Sample(value, np.zeros(1, np.int64), np.zeros((1, 3)), np.ones(1, bool))

    def points(self, sample: Sample) -> Points:
        return Points.at(np.arange(len(sample.ids)))

    def measured(self, sample: Sample, points: Points) -> Floats:
        return measured(sample.measure, points.interpolate(sample.values), points.interpolate(sample.xyz))

    def severity(self, values: Floats) -> Floats:
        """Greatest at the point that decides the reduction."""
        return (
            -values if self.reduction == "min" else np.abs(values) if self.reduction == "absmax" else values
        )

    def governing(self, values: Floats) -> int:
        """The point whose value is the reduced one, for a pointwise response."""
        return int(self.severity(values).argmax())

    def reduced(self, sample: Sample) -> float:
        return float(reduce(self.reduction, self.measured(sample, self.points(sample))))

    def value(self, sample: Sample) -> float:
        """The reduced value, which must be within its bounds."""
        value = self.reduced(sample)
        low, high = self.case.responses[self.name].bounds or (-np.inf, np.inf)
        if value < low or value > high:
            raise SolverError(
                f"the response {self.name} is {value:.6g}, outside its bounds [{low:g}, {high:g}]; "
                "look for a missing support or a wrong unit in the deck, or widen the bounds"
            )
        return value


class FieldReduction(Response):
    """An extreme, the mean or the sum of a measure, over nodes or integration points; or an eigenvalue."""

    def __init__(self, case: Case, name: str, spec: FieldResponse, notes: dict[Note, None]) -> None:
        super().__init__(case, name)
        self.spec, self.reduction = spec, spec.reduce
        self.pointwise = spec.reduce not in ("mean", "sum") and spec.mode is None
        self._nodes, self._notes = spec.nodes, notes

    def read(self, run: RawOutput, time: float | None = None) -> Sample:
        with self._placing_errors():
            if self.spec.all_times and time is None:
                sample, warnings = self._at_all_instants(run.solution)
            else:
                sample, warnings = self._at(run.solution, self.spec.time if time is None else time)
        self._warn(*warnings)
        return sample

    def times(self, solution: Solution) -> Floats:
        with self._placing_errors():
            return times(solution, self.spec.field, **self._selection)

    def instants(self, solution: Solution) -> list[Instant]:
        return instants(solution, self.spec.field, **self._selection)

    def history(self, solution: Solution) -> dict[Instant, float]:
        """The value at each instant at which it can be read, with no warning and no bounds."""
        found = {}
        for instant in self.instants(solution):
            with suppress(SelectionError, ContainrelError):
                found[instant] = self.reduced(self._at(solution, instant)[0])
        return found

    @property
    def _selection(self) -> dict[str, Any]:
        return {"nodes": self._nodes, "elements": self.spec.elements, "source": self.spec.source}

    def _at(self, solution: Solution, time: float | Instant | None) -> tuple[Sample, tuple[str, ...]]:
        spec = self.spec
        field = select(
            solution, spec.field, **self._selection, time=time, mode=spec.mode, watched=self._meets_where
        )
        measure, warnings = adapt(spec.measure, spec.field, field, spec.axis)
        measure, values = about(spec.axis, measure, field, solution.axes)
        watched = self._meets_where(field)
        kept = self._kept(field, watched)
        rows = values[kept], field.ids[kept], field.xyz[kept], watched[kept]
        return Sample(*rows, field.at_nodes, solution.mesh, None if spec.mode else measure), warnings

    def _at_all_instants(self, solution: Solution) -> tuple[Sample, tuple[str, ...]]:
        """An instant at which the solver wrote other nodes or other fields is left out, with a warning."""
        samples, warnings, lacking = {}, dict[str, None](), None
        for instant in self.instants(solution):
            try:
                samples[instant], said = self._at(solution, instant)
                warnings |= dict.fromkeys(said)
            except SelectionError as error:
                if error.key not in ("nodes", "elements"):
                    raise
                lacking = error
        if lacking and not samples:
            raise lacking
        known = instants(solution, self.spec.field, **self._selection, held=False)
        if missed := [each for each in known if each not in samples]:
            step = missed[0].increment
            where = f"some instants of step {step.step}" if step else "some instants"
            text = f"`time: all` leaves out {where}, where the {self.spec.field} is not written; ask for it"
            warnings[f"{text} in every step and at every increment"] = None
        return Sample.stacked(samples), tuple(warnings)

    def _kept(self, field: Field, watched: Bools) -> Bools:
        return watched

    def _key(self, key: str) -> str:
        return f"responses.{self.name}.{key}"

    def _warn(self, *texts: str) -> None:
        self._notes.update(dict.fromkeys(Note("field", f"{self.name}: {text}") for text in texts))

    @contextmanager
    def _placing_errors(self) -> Iterator[None]:
        try:
            yield
        except SelectionError as error:
            raise self.case.error(self._key(error.key), str(error)) from None

    def _meets_where(self, field: Field) -> Bools:
        count = len(field.ids)
        if self.spec.where is None:
            return np.ones(count, dtype=bool)
        meets = np.broadcast_to(
            np.nan_to_num(self.spec.where(coordinates(field, self.spec.axis))) != 0, count
        )
        if not meets.any():
            low, high = (", ".join(f"{c:.6g}" for c in end) for end in (field.xyz.min(0), field.xyz.max(0)))
            raise self.case.error(
                self._key("where"),
                f"no point meets this condition; the {count} points span (x, y, z) from ({low}) "
                f"to ({high}), and theta is in radians",
            )
        return meets


class Uncovered(FieldReduction):
    """The same over what a liner leaves bare. The whole surface is read, so one run serves every liner."""

    def __init__(
        self, case: Case, name: str, spec: FieldResponse, notes: dict[Note, None], laid: Laid
    ) -> None:
        assert case.liner is not None
        super().__init__(case, name, spec, notes)
        self.liner, self._nodes, self._laid = case.liner, case.liner.surface, laid

    def surface(self, sample: Sample) -> Surface:
        """Developed once for each mesh."""
        before, surface = self._laid.get(self.name, (None, None))
        if before is None or surface is None or not _same_places(before, sample):
            surface = surface_of(self.case, sample)
            self._laid[self.name] = sample, surface
        return surface

    def points(self, sample: Sample) -> Points:
        surface = self.surface(sample)
        points = uncovered(self.liner, surface)
        if not len(points):
            (s_low, z_low), (s_high, z_high) = surface.bounds
            raise self.case.error(
                "liner",
                f"it leaves no point of the response {self.name!r} uncovered; make it smaller: the surface "
                f"spans s from {s_low:.4g} to {s_high:.4g} and z from {z_low:.4g} to {z_high:.4g}",
            )
        return points

    def _kept(self, field: Field, watched: Bools) -> Bools:
        if self.liner.edge != "nodes" and (np.diff(field.ids) == 0).any():
            self._warn("nodes have several values each, and the liner's edge takes one; prefer a nodal field")
        return np.ones_like(watched)

    def _key(self, key: str) -> str:
        return "liner.surface" if key == "nodes" else super()._key(key)


def responses_of(case: Case, notes: dict[Note, None], laid: Laid) -> dict[str, Response]:
    """`notes` gathers the warnings of all that they read."""

    def response(name: str) -> Response:
        if not isinstance(spec := case.responses[name], FieldResponse):
            return Response(case, name)
        if spec.nodes == UNCOVERED:
            return Uncovered(case, name, spec, notes, laid)
        return FieldReduction(case, name, spec, notes)

    return {name: response(name) for name in case.responses}


def _same_places(a: Sample, b: Sample) -> bool:
    return a is b or (np.array_equal(a.xyz, b.xyz) and np.array_equal(a.watched, b.watched))
