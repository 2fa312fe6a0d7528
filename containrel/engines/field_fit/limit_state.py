"""A case's exact measures and expressions, applied to the fitted fields. Evaluating it is free."""

import copy
from collections.abc import Mapping

import numpy as np

from containrel.arrays import Bools, Floats, Ints
from containrel.engines.field_fit.experiments import FieldExperiments
from containrel.engines.field_fit.response import FittedResponse, chief_errors
from containrel.fields.points import Points
from containrel.model import Model
from containrel.model.problem import least

ERRORS = 3.0
"""The fit is taken to be right to within so many of its standard errors."""


class FittedLimitState:
    """It stands for the runs made when it was built, and does not change with later ones."""

    def __init__(
        self, surrogate: FieldExperiments, model: Model, points: Mapping[str, Points] | None = None
    ) -> None:
        self.model = model
        self.axes = surrogate.moving(model)
        self.origin = np.zeros((1, model.dim))
        self.tracks: dict[str, FittedResponse] = {}
        self._read = surrogate.reading()
        for name in surrogate.responses:
            sample, fit = surrogate.samples[name], surrogate.fit(name)
            where = points[name] if points and name in points else model.reader.points(name, sample)
            self.tracks[name] = FittedResponse(
                fit,
                sample.measure,
                model.reader.reduction(name),
                where,
                np.ascontiguousarray(where.interpolate(fit.runs.values)),
                where.interpolate(sample.xyz),
                chief_errors(where.interpolate(surrogate.errors(name))),
            )

    def narrowed(self, chosen: Mapping[str, Ints]) -> "FittedLimitState":
        """With these responses reduced over only some of their points."""
        twin = copy.copy(self)
        twin.tracks = self.tracks | {name: self.tracks[name][points] for name, points in chosen.items()}
        return twin

    def state(self, u: Floats) -> tuple[dict[str, Floats], Floats]:
        """The case's values at these points, and the inputs that they give the fit."""
        values = self.model.case.values(self.model.transform.to_physical(u))
        return values, self._read(values, len(u))

    def plausible(self, u: Floats) -> Bools:
        """False where an input that keeps one sign, such as a modulus, nears zero: a solver may refuse it."""
        runs = next(iter(self.tracks.values())).fit.runs
        return ((self.state(u)[1] / np.where(runs.one_signed, runs.inputs[0], np.nan)) < 0.1).sum(axis=1) == 0

    def responses(self, u: Floats) -> dict[str, Floats]:
        inputs = self.state(u)[1]
        return {name: track.reduced(inputs) for name, track in self.tracks.items()}

    def values(self, u: Floats) -> dict[str, Floats]:
        values, inputs = self.state(u)
        return values | {name: track.reduced(inputs) for name, track in self.tracks.items()}

    def margins(self, u: Floats) -> dict[str, Floats]:
        values = self.values(u)
        return {name: np.broadcast_to(mode(values), len(u)) for name, mode in self.model.case.modes.items()}

    def g(self, u: Floats, mode: str | None = None) -> Floats:
        """The margin of one mode, or of them all."""
        return self.judge(self.values(u), len(u), mode)

    def judge(self, values: Mapping[str, Floats], count: int, mode: str | None = None) -> Floats:
        modes = self.model.case.modes
        return np.broadcast_to(least(modes[name](values) for name in ([mode] if mode else modes)), count)

    def bracket(self, u: Floats, mode: str | None = None) -> tuple[Floats, Floats, Floats]:
        """The least that the margin may be, given the fit's error; the fitted margin; and the most."""
        values, inputs = self.state(u)
        ranges = {name: track.bracketed(inputs, ERRORS) for name, track in self.tracks.items()}
        values |= {name: each[1] for name, each in ranges.items()}
        g = self.judge(values, len(u), mode)
        below, above = np.zeros(len(u)), np.zeros(len(u))
        for name, (low, _, high) in ranges.items():
            with np.errstate(invalid="ignore"):
                changes = np.nan_to_num(
                    [self.judge(values | {name: end}, len(u), mode) - g for end in (low, high)]
                )
            below = np.hypot(below, changes.min(axis=0, initial=0.0))
            above = np.hypot(above, changes.max(axis=0, initial=0.0))
        return g - below, g, g + above
