"""A run that passes through every load: its responses by load, and each mode's capacity."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from containrel.arrays import Floats, side_by_side
from containrel.case.case import Case, FieldResponse
from containrel.errors import NoAnswerError
from containrel.fields.errors import SelectionError
from containrel.fields.select import TIME_TOLERANCE, times
from containrel.fields.solution import Solution
from containrel.methods.curves.first_passage import Reached, first_reached
from containrel.model.problem import Model
from containrel.model.reading import is_uncovered, read_response
from containrel.runs.job import Run


def has_ramp(case: Case) -> bool:
    return case.load is not None and case.load.ramp is not None


@dataclass(frozen=True, eq=False)
class History:
    """One run's converged increments within the ramp."""

    key: str
    loads: Floats
    responses: Mapping[str, Floats]
    diverged: bool


class Ramps:
    """Points that give the same deck share one run, which is read once."""

    def __init__(self, model: Model) -> None:
        case = model.case
        assert case.load is not None and case.load.ramp is not None
        self.model, self.name, self.ramp = model, case.load.name, case.load.ramp
        self.start, self.top = self.ramp.value[0], self.ramp.value[-1]
        self._histories: dict[tuple[float, ...], History] = {}
        fields = {name: spec for name, spec in case.responses.items() if isinstance(spec, FieldResponse)}
        timed = {name: spec for name, spec in fields.items() if spec.time is None}
        self._ramped = {name: spec for name, spec in timed.items() if name in model.judged}
        self._fixed = [name for name in case.responses if name in model.judged and name not in timed]
        if _laws(
            model.at(**{self.name: case.constants[self.name] + 0.01 * (self.top - self.start)}).case
        ) != _laws(case):
            raise case.error(
                "load.ramp",
                f"a distribution depends on {self.name}, which one run cannot follow; remove `ramp`",
            )

    def check_response(self) -> None:
        """A study of the load needs a response that follows it. One run may be read at a fixed time."""
        if not self._ramped:
            raise self.model.case.error(
                "load.ramp",
                "nothing that is judged changes along the ramp; judge a `field` response with no `time` "
                "of its own, or remove `ramp`",
            )

    @property
    def load(self) -> float:
        """The case's own value of the load, which the ramp must pass."""
        self.check_response()
        value = self.model.case.constants[self.name]
        if not self.start <= value <= self.top:
            raise self.model.case.error(
                f"constants.{self.name}",
                f"the ramp goes from {self.start:g} to {self.top:g} and does not pass {value:g}; "
                "change this value, or extend the ramp, here and in the deck",
            )
        return value

    def histories(self, x: Floats) -> list[History]:
        assert self.model.deck is not None
        inputs = side_by_side(list(self.model.deck.inputs(self.model.case.values(x)).values()), len(x))
        keys = [tuple(row) for row in inputs.tolist()]
        new = {key: i for i, key in enumerate(keys) if key not in self._histories}
        self._histories.update(zip(new, self.model.run(x[list(new.values())], self._read), strict=True))
        return [self._histories[key] for key in keys]

    @property
    def made(self) -> list[History]:
        return list(self._histories.values())

    def capacities(self, x: Floats) -> list[dict[str, Reached]]:
        """For each point, the load at which each mode is first reached; none if no response follows it."""
        if not self._ramped:
            return [{} for _ in x]
        return [self._reached(point, history) for point, history in zip(x, self.histories(x), strict=True)]

    def loads(self, u: Floats) -> dict[str, Floats]:
        """Each mode's capacity, or the end of the ramp that it lies beyond."""
        rows = self.capacities(self.model.transform.to_physical(u))
        return {name: np.array([row[name].load for row in rows]) for name in self.model.case.modes}

    def limit_state(self, u: Floats) -> Floats:
        """The least capacity less the case's load, from a run at each point."""
        load, rows = self.load, self.capacities(self.model.transform.to_physical(u))
        if any(each.side > 0 and each.load < load for row in rows for each in row.values()):
            raise NoAnswerError(
                f"a run ended before {self.name} = {load:g}, unharmed; extend the deck's ramp"
            )
        slack = 1e-12 * (self.top - self.start)  # a ramp that ends at the load itself has survived it
        least = [min(each.load + slack * each.side for each in row.values()) for row in rows]
        return np.array(least) - load

    def _reached(self, x: Floats, history: History) -> dict[str, Reached]:
        case = self.model.case
        along = replace(case, constants={**case.constants, self.name: history.loads})  # type: ignore[dict-item]
        values = along.values(x) | dict(history.responses)
        found = {}
        for name, mode in case.modes.items():
            margins = np.broadcast_to(mode(values), len(history.loads))
            if np.isnan(margins[np.cumsum(margins <= 0) == 0]).any():
                at = ", ".join(f"{each} = {value:.6g}" for each, value in zip(case.variables, x, strict=True))
                raise NoAnswerError(
                    f"{name} is undefined along the ramp at {at}; look for a root or a logarithm"
                )
            found[name] = first_reached(history.loads, margins, self.start, history.diverged)
        return found

    def _read(self, run: Run) -> History:
        solution = run.job.solver.read(run.folder, run.job.launch)
        instants = self._instants(solution, run.diverged)

        def value(name: str, time: float | None) -> float:
            return self.model.reader.value(name, read_response(self.model.case, name, run, solution, time))

        responses = {name: np.array([value(name, time) for time in instants]) for name in self._ramped}
        responses |= {
            name: np.asarray(value(name, None) if len(instants) else np.nan) for name in self._fixed
        }
        return History(run.key, np.interp(instants, self.ramp.time, self.ramp.value), responses, run.diverged)

    def _instants(self, solution: Solution, diverged: bool) -> Floats:
        """The times within the ramp at which the results hold every response."""
        held = [self._times(solution, name, diverged) for name in self._ramped]
        common = reduce(lambda a, b: a[np.isclose(a[:, None], b, rtol=TIME_TOLERANCE).any(axis=1)], held)
        first, last = self.ramp.time[0], self.ramp.time[-1]
        slack = TIME_TOLERANCE * max(abs(first), abs(last))
        inside = common[(common >= first - slack) & (common <= last + slack)]
        if len(inside) < 2 and not diverged:
            listing = ", ".join(f"{time:g}" for time in common[:20])
            raise self.model.case.error(
                "load.ramp.time",
                f"the results hold {len(inside)} instants from {first:g} to {last:g} (they hold: {listing}); "
                "give the deck's own times, and have it write results at every increment",
            )
        return inside

    def _times(self, solution: Solution, name: str, diverged: bool) -> Floats:
        spec, liner = self._ramped[name], self.model.case.liner
        if diverged and not solution.records:
            return np.zeros(0)
        nodes = liner.surface if liner and is_uncovered(spec) else spec.nodes
        try:
            return times(solution, spec.field, nodes=nodes, elements=spec.elements, source=spec.source)
        except SelectionError as error:
            raise self.model.case.error(f"responses.{name}.{error.key}", str(error)) from None


def _laws(case: Case) -> list[object]:
    return [*(each.marginal.moments for each in case.variables.values()), case.transform.pearson.tolist()]
