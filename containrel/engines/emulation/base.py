"""The interface of an emulator, and the one for a model that costs nothing."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from containrel.arrays import Floats
from containrel.model.conditions import At, Conditions, Variants
from containrel.model.problem import Formula, Values, least
from containrel.model.ramp import RampProblem
from containrel.results.notes import Note

NUMBERS_AT_ONCE = 2**17  # points times conditions: few enough to stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Run:
    at: At
    u: Floats
    on_guide: bool = False
    """It is made on the coarse mesh alone, and left out if there is none to guide."""
    purpose: "Quantity | None" = None
    """What it was chosen to tell of."""


@dataclass(frozen=True, eq=False)
class Quantity:
    """A formula, under some conditions."""

    formula: Formula
    responses: Collection[str]
    """Those that it reads."""
    conditions: Conditions
    collapsed: float
    """Its value where the structure has collapsed."""

    def judge(self, values: Values, shape: tuple[int, int]) -> Floats:
        found = np.broadcast_to(self.formula(values), shape)
        for name in self.responses:
            if not np.isfinite(response := values[name]).all():
                found = np.select([np.isinf(response), np.isnan(response)], [self.collapsed, np.nan], found)
        return found

    def solved(self, u: Floats) -> Floats:
        """From the model's own runs, under the first of its conditions."""
        values, names = self.conditions.values(u), list(self.responses)
        columns = self.conditions.problems[0].read(u, names).T[..., None] if names else ()
        return self.judge(values | dict(zip(names, columns, strict=True)), (len(u), 1))[:, 0]


def quantity_of(formula: Formula, names: frozenset[str], conditions: Conditions) -> Quantity:
    """`names` are those that the formula reads. A collapse makes it infinite."""
    return Quantity(formula, names & set(conditions.problems[0].case.responses), conditions, np.inf)


def margin_of(modes: Sequence[str], conditions: Conditions) -> Quantity:
    """The least of these modes' margins. On a ramp it is in load, so it holds for all the way there."""
    problem = conditions.problems[0]
    own = problem.case.modes
    if isinstance(problem, RampProblem):
        read = [key for key, mode in zip(problem.observed, own, strict=True) if mode in modes]
    else:
        read = [name for name in problem.observed if any(name in own[mode].names for mode in modes)]
    formulas = [problem.formulas[mode] for mode in modes]
    return Quantity(lambda values: least(each(values) for each in formulas), read, conditions, -np.inf)


class Emulator(ABC):
    """Its tables have a row for each point, and a column for each of a quantity's conditions."""

    def __init__(self, variants: Variants) -> None:
        self.variants = variants
        self.tests = 0
        """The runs that it predicted before they were made."""
        self.notes: tuple[Note, ...] = ()
        """What became of a coarse mesh."""

    def predict(self, quantity: Quantity, u: Floats) -> Floats:
        parts = []
        for part in _parts(u, quantity):
            values = quantity.conditions.values(part)
            values |= self.responses(quantity, part, values) if quantity.responses else {}
            parts.append(quantity.judge(values, (len(part), len(quantity.conditions))))
        return np.vstack(parts)

    def predict_with_error(self, quantity: Quantity, u: Floats) -> tuple[Floats, Floats]:
        """The standard errors that come from different responses add in quadrature."""
        if not (quantity.responses and self.is_fitted):
            return (found := self.predict(quantity, u)), np.zeros_like(found)
        means, errors = [], []
        for part in _parts(u, quantity):
            values, shape = quantity.conditions.values(part), (len(part), len(quantity.conditions))
            ranges = self._ranges(quantity, part, values)
            values |= {name: middle for name, (_, middle, _) in ranges.items()}
            means.append(mean := quantity.judge(values, shape))
            errors.append(np.zeros(shape))
            for name, (low, _, high) in ranges.items():
                ends = np.array([quantity.judge(values | {name: end}, shape) for end in (low, high)])
                with np.errstate(invalid="ignore"):
                    changes = np.where(ends == mean, 0.0, np.nan_to_num(np.abs(ends - mean), nan=np.inf))
                errors[-1] = np.hypot(errors[-1], changes.mean(axis=0))
        return np.vstack(means), np.vstack(errors)

    @property
    def is_fitted(self) -> bool:
        return True

    @abstractmethod
    def responses(self, quantity: Quantity, u: Floats, values: Values) -> dict[str, Floats]: ...

    def _ranges(self, quantity: Quantity, u: Floats, values: Values) -> dict[str, Floats]:
        """Each response one standard error down, as fitted, and one up: (3, points, conditions)."""
        return {name: np.array([each] * 3) for name, each in self.responses(quantity, u, values).items()}

    def learn(self, batches: Sequence[Sequence[Run]]) -> None:  # noqa: B027
        """Runs the solver. Each batch is predicted, as a test, before it joins the fit."""

    def placed(self, run: Run) -> Run:
        """On the mesh where it lessens the error most."""
        return run

    def sketch(self) -> "Emulator":
        """A quicker and rougher one, which will do to find where to sample."""
        return self

    @property
    def basis(self) -> str:
        """For a sentence about what was fitted."""
        return ""

    @property
    def spent(self) -> int:
        """What counts against a study's budget of tests."""
        return self.tests

    @property
    def is_local(self) -> bool:
        """Whether it knows only the neighbourhoods of its runs, and so must be sent to look elsewhere."""
        return False


class Exact(Emulator):
    """Of formulas, of a cheap function, or of a deck that no variable reaches."""

    @property
    def is_fitted(self) -> bool:
        return False

    def responses(self, quantity: Quantity, u: Floats, values: Values) -> dict[str, Floats]:
        problems, shape = quantity.conditions.problems, (len(u), len(quantity.conditions))
        if function := problems[0].function:
            found = function(flattened(values, shape, function.names), shape[0] * shape[1])
            return {name: each.reshape(shape) for name, each in found.items()}
        observed = [problem.observe(u[:1]) for problem in problems]
        return {
            name: np.array([each[name] for each in observed]).reshape(1, -1) for name in quantity.responses
        }


def flattened(values: Values, shape: tuple[int, int], names: Collection[str]) -> dict[str, Floats]:
    """These of the values, with a row for each point under each condition; a lone number stays one."""
    return {
        name: np.broadcast_to(values[name], shape).ravel() if values[name].ndim else values[name]
        for name in names
    }


def _parts(u: Floats, quantity: Quantity) -> Iterator[Floats]:
    width = sum(each.size for each in quantity.conditions.problems[0].case.blocks.values()) // 32 + 1
    rows = max(NUMBERS_AT_ONCE // len(quantity.conditions) // width, 1)
    return (u[start : start + rows] for start in range(0, max(len(u), 1), rows))
