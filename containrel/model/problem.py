"""A case as a function of its variables."""

import copy
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import TypeVar

import numpy as np

from containrel.arrays import Bools, Floats, side_by_side
from containrel.case import Case, with_constants
from containrel.case.case import FieldResponse, LinerSpec
from containrel.model.decks.base import Deck, deck_of
from containrel.model.reading import Outputs, read_outputs
from containrel.model.responses import Responses
from containrel.probability import Nataf
from containrel.runs.job import Job, Run
from containrel.runs.runner import Runner
from containrel.solvers import get_solver

T = TypeVar("T")


class Model:
    """Points are rows: x in the variables' own units, u in standard normal space."""

    def __init__(self, case: Case, runner: Runner) -> None:
        self.case = case
        self.runner = runner
        self.reader = Responses(case)
        self.deck: Deck | None = None
        if case.model is not None:
            self.solver = get_solver(case.model.solver, command=case.model.command, base=case.path.parent)
            self.deck = deck_of(case, self.solver)
        self._known: dict[tuple[float, ...], Mapping[str, float]] = {}

    def at(self, /, **constants: float) -> "Model":
        """The same model with other constants. It shares this one's deck and runs."""
        twin = copy.copy(self)
        twin.case = with_constants(self.case, {name: float(value) for name, value in constants.items()})
        twin.reader = self.reader.for_case(twin.case)
        if _places(twin.case) != _places(self.case):
            twin._known = {}
        return twin

    def with_liner(self, liner: LinerSpec) -> "Model":
        twin = copy.copy(self)
        twin.case = replace(self.case, liner=liner)
        twin.reader, twin._known = self.reader.for_case(twin.case), {}
        return twin

    @property
    def transform(self) -> Nataf:
        return self.case.transform

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.case.variables)

    @property
    def dim(self) -> int:
        return len(self.case.variables)

    @property
    def means(self) -> Floats:
        return np.array([variable.marginal.mean for variable in self.case.variables.values()])

    @property
    def files(self) -> tuple[Path, ...]:
        return (self.case.path, *(self.deck.files if self.deck else ()))

    @property
    def costly(self) -> bool:
        return self.deck is not None

    @property
    def judged(self) -> frozenset[str]:
        """The names that the limit state and the damage states read, directly or not."""
        names = {name for mode in self.case.modes.values() for name in mode.names}
        return self.case.sources(
            frozenset(names | ({self.case.states.response} if self.case.states else set()))
        )

    @property
    def has_fields(self) -> bool:
        return any(isinstance(self.case.responses.get(name), FieldResponse) for name in self.judged)

    @property
    def in_deck(self) -> Bools:
        return self._among(self.case.sources(self.deck.names) if self.deck else frozenset())

    @property
    def used(self) -> Bools:
        return self._among(self.judged) | (self.in_deck & bool(self.judged & set(self.case.responses)))

    @property
    def warnings(self) -> tuple[str, ...]:
        unused = [name for name, used in zip(self.names, self.used, strict=True) if not used]
        if not unused:
            return tuple(self.reader.warnings)
        where = "neither the deck nor the limit state uses" if self.deck else "the limit state does not use"
        fix = f"write {{{{ {unused[0]} }}}} in the deck, outside any comment, or " if self.deck else ""
        idle = f"{where} {', '.join(unused)}: no effect on the result; {fix}remove it from the case"
        return (idle, *self.reader.warnings)

    def run(self, x: Floats, read: Callable[[Run], T]) -> list[T]:
        """Runs the solver at each point, or finds the run in the store, and reads it."""
        return self.runner.run(map(self._job, x), read)

    def outputs(self, x: Floats) -> list[Outputs]:
        if self.deck is None:
            return [Outputs({})] * len(x)

        def read(run: Run) -> Outputs:
            outputs = read_outputs(self.case, run)
            self.reader.values(outputs)  # a response out of its bounds fails the run
            return outputs

        return self.run(x, read)

    def responses(self, outputs: Sequence[Outputs]) -> dict[str, Floats]:
        """NaN where a run diverged."""
        return self._columns([self.reader.values(each) for each in outputs])

    def g(self, outputs: Sequence[Outputs], x: Floats) -> Floats:
        return least(self.margins(self.case.values(x) | self.responses(outputs), len(x)).values())

    def values(self, u: Floats) -> dict[str, Floats]:
        """Every name of the case at these points. Only new decks cost runs, and only numbers are kept."""
        x = self.transform.to_physical(u)
        values = self.case.values(x)
        if self.deck is None:
            return values
        inputs = self._deck_inputs(values, len(x))
        keys = [tuple(row) for row in inputs.tolist()]
        new = {
            key: i for i, key in enumerate(keys) if key not in self._known and all(map(math.isfinite, key))
        }
        found = self.run(x[list(new.values())], lambda run: self.reader.values(read_outputs(self.case, run)))
        self._known.update(zip(new, found, strict=True))
        return values | self._columns([self._known.get(key, {}) for key in keys])

    def margins(self, values: Mapping[str, Floats], count: int) -> dict[str, Floats]:
        """Each mode's margin: −∞ where the solver diverged, NaN where no deck could be written."""
        margins = {name: np.broadcast_to(mode(values), count) for name, mode in self.case.modes.items()}
        if not self.case.responses or not (unread := np.isnan(values[next(iter(self.case.responses))])).any():
            return margins
        verdict = np.where(np.isfinite(self._deck_inputs(values, count)).all(axis=1), -np.inf, np.nan)
        return {name: np.where(unread, verdict, margin) for name, margin in margins.items()}

    def evaluate(self, u: Floats) -> dict[str, Floats]:
        return self.margins(self.values(u), len(u))

    def limit_state(self, u: Floats) -> Floats:
        return least(self.evaluate(u).values())

    def _deck_inputs(self, values: Mapping[str, Floats], count: int) -> Floats:
        return side_by_side(list(self.deck.inputs(values).values()) if self.deck else [], count)

    def _job(self, x: Floats) -> Job:
        assert self.deck is not None and self.case.model is not None
        values = {name: float(value) for name, value in self.case.values(x).items()}
        reaching = self.case.sources(self.deck.names) - set(self.case.derived)
        launch = self.deck.launch(values)
        self.reader.warnings.update(dict.fromkeys(launch.warnings))
        return Job(
            self.solver,
            launch,
            {name: value for name, value in values.items() if name in reaching},
            self.case.model.timeout,
            keep_diverged=self.case.model.on_divergence == "failure",
        )

    def _columns(self, rows: Sequence[Mapping[str, float]]) -> dict[str, Floats]:
        return {name: np.array([row.get(name, np.nan) for row in rows]) for name in self.case.responses}

    def _among(self, names: frozenset[str]) -> Bools:
        return np.array([name in names for name in self.names], dtype=bool)


def _places(case: Case) -> tuple[object, ...]:
    """What decides a response's value besides the deck. Constants can move it."""
    return case.liner, *(repr(spec) + str(getattr(spec, "where", "")) for spec in case.responses.values())


def least(margins: Iterable[Floats]) -> Floats:
    """The margin of a series system. It is undefined wherever one of its modes is."""
    return reduce(np.minimum, margins)
