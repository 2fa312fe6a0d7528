"""From a run's samples to the numbers that the limit state names."""

import copy
from collections.abc import Mapping

import numpy as np

from containrel.arrays import Floats
from containrel.case.case import Case, FieldResponse
from containrel.errors import SolverError
from containrel.fields.developed import Surface
from containrel.fields.measures import reduce
from containrel.fields.points import Points
from containrel.model.liner import surface_of, uncovered
from containrel.model.reading import Outputs, Sample, is_uncovered, measured


class Responses:
    """Places, measures and reduces a case's responses. The liner is laid once for each mesh."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.warnings: dict[str, None] = {}
        """What the samples read so far had to say, in order."""
        self._laid: dict[str, tuple[Sample, Surface]] = {}

    def for_case(self, case: Case) -> "Responses":
        """For another liner on the same surface, or other constants."""
        twin = copy.copy(self)
        twin.case = case
        return twin

    def surface(self, name: str, sample: Sample) -> Surface:
        before, surface = self._laid.get(name, (None, None))
        if before is None or surface is None or not _same_places(before, sample):
            surface = surface_of(self.case, sample)
            self._laid[name] = sample, surface
        return surface

    def points(self, name: str, sample: Sample) -> Points:
        """The points over which the response is reduced."""
        if self.case.liner is None or not is_uncovered(self.case.responses[name]):
            return Points.at(np.arange(len(sample.ids)))
        surface = self.surface(name, sample)
        points = uncovered(self.case.liner, surface)
        if not len(points):
            (s_low, z_low), (s_high, z_high) = surface.bounds
            raise self.case.error(
                "liner",
                f"it leaves no point of the response {name!r} uncovered; make it smaller: the surface "
                f"spans s from {s_low:.4g} to {s_high:.4g} and z from {z_low:.4g} to {z_high:.4g}",
            )
        return points

    def measured(self, name: str, sample: Sample, points: Points) -> Floats:
        return measured(sample.measure, points.interpolate(sample.values), points.interpolate(sample.xyz))

    def reduced(self, name: str, values: Floats) -> Floats:
        """Over the last axis."""
        return reduce(self.reduction(name), values)

    def reduction(self, name: str) -> str:
        spec = self.case.responses[name]
        return spec.reduce if isinstance(spec, FieldResponse) else "mean"

    def governing(self, name: str, values: Floats) -> int | None:
        """The point whose value is the reduced one, if the reduction picks a point."""
        rank = {"max": values, "min": -values, "absmax": np.abs(values)}.get(self.reduction(name))
        return None if rank is None else int(rank.argmax())

    def value(self, name: str, sample: Sample) -> float:
        self.warnings.update(dict.fromkeys(sample.warnings))
        value = float(self.reduced(name, self.measured(name, sample, self.points(name, sample))))
        low, high = self.case.responses[name].bounds or (-np.inf, np.inf)
        if not low <= value <= high:
            raise SolverError(
                f"the response {name} is {value:.6g}, outside its bounds [{low:g}, {high:g}]; "
                "look for a missing support or a wrong unit in the deck, or widen the bounds"
            )
        return value

    def values(self, outputs: Outputs) -> Mapping[str, float]:
        """By name; none for a run that diverged."""
        return {name: self.value(name, sample) for name, sample in outputs.samples.items()}


def _same_places(a: Sample, b: Sample) -> bool:
    return a is b or (np.array_equal(a.xyz, b.xyz) and np.array_equal(a.watched, b.watched))
