"""A problem whose runs each pass through every load: its responses by load, and each mode's capacity."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from operator import itemgetter

import numpy as np

from containrel.arrays import Floats
from containrel.case import Case, with_constants
from containrel.errors import NoAnswerError
from containrel.fields.select import TIME_TOLERANCE
from containrel.methods.curves.first_passage import Reached, first_reached
from containrel.model.problem import Formula, Problem, Values
from containrel.model.responses import FieldReduction
from containrel.model.simulator import RawOutput


@dataclass(frozen=True, eq=False)
class History:
    """One run's converged increments within the ramp."""

    key: str
    loads: Floats
    responses: Mapping[str, Floats]
    diverged: bool


class RampProblem(Problem):
    """What it observes of a run is each mode's margin in load: its capacity, less the case's load."""

    def _adopt(self, case: Case) -> None:
        super()._adopt(case)
        assert case.load is not None and case.load.ramp is not None
        self.load_name, self.ramp = case.load.name, case.load.ramp
        self.start, self.top = self.ramp.value[0], self.ramp.value[-1]
        self.observed = tuple(f"{mode} margin" for mode in case.modes)  # no name of a case has a blank
        self.formulas = dict(zip(case.modes, map(itemgetter, self.observed), strict=True))
        self.paid = self.used
        self.ramped = {
            name: response
            for name, response in self.responses.items()
            if name in self.judged and isinstance(response, FieldReduction) and response.spec.time is None
        }

    def pieces(self, mode: str | None = None) -> tuple[Formula, ...]:
        return tuple(self.formulas.values()) if mode is None else (self.formulas[mode],)

    def check(self) -> None:
        """A study of the load needs a response that follows it, and distributions that do not."""
        case, name = self.case, self.load_name
        moved = with_constants(case, {name: case.constants[name] + 0.01 * (self.top - self.start)})
        if _laws(moved) != _laws(case):
            message = f"a distribution depends on {name}, which one run cannot follow; remove `ramp`"
            raise case.error("load.ramp", message)
        if not self.ramped:
            raise case.error(
                "load.ramp",
                "nothing that is judged changes along the ramp; judge a `field` response with no `time` "
                "of its own, or remove `ramp`",
            )

    @property
    def load(self) -> float:
        """The case's own value of the load, which the ramp must pass."""
        value, slack = self.case.constants[self.load_name], 1e-9 * (self.top - self.start)
        if not self.start - slack <= value <= self.top + slack:
            raise self.case.error(
                f"constants.{self.load_name}",
                f"the ramp goes from {self.start:g} to {self.top:g} and does not pass {value:g}; "
                "change this value, or extend the ramp, here and in the deck",
            )
        return value

    def histories(self, x: Floats) -> list[History]:
        found = self.once(x, self.judged, self._history)
        if missing := [row for row, history in zip(x, found, strict=True) if history is None]:
            raise NoAnswerError(
                f"a value that the deck needs is undefined at {self._label(missing[0])}", "undefined"
            )
        return list(filter(None, found))

    def capacities(self, x: Floats) -> list[dict[str, Reached]]:
        """For each point, the load at which each mode is first reached; none if no response follows it."""
        if not self.ramped:
            return [{} for _ in x]
        return [self._reached(point, history) for point, history in zip(x, self.histories(x), strict=True)]

    def _observe(self, x: Floats, values: Values) -> dict[str, Floats]:
        load, rows = self.load, self.capacities(x)
        if any(reached.side > 0 and reached.load < load for row in rows for reached in row.values()):
            raise NoAnswerError(
                f"a run ended before {self.load_name} = {load:g}, unharmed; extend the deck's ramp"
            )
        slack = 1e-12 * (self.top - self.start)  # a ramp that ends at the load itself has survived it
        return {
            key: np.array([row[mode].load + slack * row[mode].side for row in rows]) - load
            for key, mode in zip(self.observed, self.case.modes, strict=True)
        }

    def _reached(self, x: Floats, history: History) -> dict[str, Reached]:
        case = self.case
        along = replace(case, constants={**case.constants, self.load_name: history.loads})  # type: ignore[dict-item]
        values = along.values(x) | dict(history.responses)
        found = {}
        for name, margins in self.judge(values, len(history.loads), case.modes).items():
            if np.isnan(margins[np.cumsum(margins <= 0) == 0]).any():
                raise NoAnswerError(
                    f"{name} is undefined along the ramp at {self._label(x)}; look for a root or a logarithm",
                    "undefined",
                )
            found[name] = first_reached(history.loads, margins, self.start, history.diverged)
        return found

    def _label(self, x: Floats) -> str:
        return ", ".join(f"{name} = {value:.6g}" for name, value in zip(self.names, x, strict=True))

    def _history(self, run: RawOutput) -> History:
        instants, responses = self._instants(run), {}
        for name, response in self.responses.items():
            if name in self.ramped:
                responses[name] = np.array([response.value(response.read(run, time)) for time in instants])
            elif name in self.judged:
                responses[name] = np.asarray(response.value(response.read(run)) if len(instants) else np.nan)
        return History(run.key, np.interp(instants, self.ramp.time, self.ramp.value), responses, run.diverged)

    def _instants(self, run: RawOutput) -> Floats:
        """The times within the ramp at which the results hold every response."""
        if run.diverged and not run.solution.records:
            return np.zeros(0)
        held = [response.times(run.solution) for response in self.ramped.values()]
        times, first, last = held[0], self.ramp.time[0], self.ramp.time[-1]
        gaps, size = np.diff(times, prepend=-np.inf, append=np.inf), max(abs(first), abs(last))
        # late in time, a file's rounding is wider than an increment: never take one for its neighbour
        slack = np.clip(0.1 * np.minimum(gaps[:-1], gaps[1:]), 1e-12 * size, TIME_TOLERANCE * size)
        shared = reduce(np.logical_and, (np.abs(times[:, None] - each).min(axis=1) <= slack for each in held))
        common, inside = times[shared], times[shared & (times >= first - slack) & (times <= last + slack)]
        if len(inside) < 2 and not run.diverged:
            listing = ", ".join(f"{time:g}" for time in common[:20])
            raise self.case.error(
                "load.ramp.time",
                f"the results hold {len(inside)} instants from {first:g} to {last:g} (they hold: {listing}); "
                "give the deck's own times, and have it write results at every increment",
            )
        return inside


def _laws(case: Case) -> list[object]:
    return [*(each.marginal.moments for each in case.variables.values()), case.transform.pearson.tolist()]
