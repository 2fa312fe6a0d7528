"""A model as the methods see it: arrays of only those variables that can change g."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from containrel.arrays import Floats, LimitState
from containrel.errors import CaseError, DivergenceError, NoAnswerError
from containrel.expressions import Expression, parse
from containrel.methods.black_box.limit_state import BlackBox, Margin, Runs
from containrel.model import Model
from containrel.model.problem import least
from containrel.model.ramp import Ramps, has_ramp


class Space:
    """Its points v are standard normal too. `embed` gives the model's u, with the idle variables at rest."""

    def __init__(self, model: Model, *, tolerant: bool = False, earlier: "Space | None" = None) -> None:
        """If `tolerant`, a run that diverges is an undefined point, and is noted in `diverged`."""
        if not model.case.modes:
            raise no_limit_state(model)
        if not model.used.any():
            raise NoAnswerError("no variable can change the limit state, so it has no probability to find")
        self.model = model
        self.modes = model.case.modes
        self.tolerant = tolerant
        rows = model.transform.cholesky[model.used]
        self.basis = np.linalg.solve(np.linalg.cholesky(rows @ rows.T), rows)
        self.dim = len(self.basis)
        self.read = [
            name for name in model.case.responses if any(name in mode.names for mode in self.modes.values())
        ]
        self.paid = model.in_deck
        """The variables that cost a run to change."""
        self.ramps = Ramps(model) if has_ramp(model.case) else None
        if self.ramps:
            self._judge_capacities()
        self.costly = bool(self.read) and bool(self.paid.any())
        self.has_places = self.costly and model.has_fields and not self.ramps
        self.diverged: list[tuple[Floats, DivergenceError]] = []
        self._earlier = earlier if earlier and earlier.costly and self._has_same_runs(earlier) else None
        if self._earlier:
            self.diverged = self._earlier.diverged

    def _judge_capacities(self) -> None:
        """On a ramp each mode has one response, which is its margin: its capacity less the load."""
        self.read = [f"capacity_margin_{i}" for i in range(len(self.modes))]
        self.modes = dict(zip(self.modes, map(parse, self.read), strict=True))
        self.paid = self.model.used

    def embed(self, v: Floats) -> Floats:
        return v if self.dim == self.model.dim else v @ self.basis

    def project(self, u: Floats) -> Floats:
        return u if self.dim == self.model.dim else u @ self.basis.T

    def physical(self, v: Floats) -> Floats:
        return self.model.transform.to_physical(self.embed(v))

    def g(self, v: Floats) -> Floats:
        return self.columns(v, ())[:, 0] if self.costly else self._judge(self._values(v, self._fixed), len(v))

    def columns(self, v: Floats, formulas: tuple[Expression, ...]) -> Floats:
        """The limit state and then these formulas. No run is remembered here, as samples never repeat."""
        if not self.costly:
            values = self._values(v, self._fixed)
            return np.column_stack(
                [self._judge(values, len(v)), *(_spread(each, values, len(v)) for each in formulas)]
            )
        responses = self._solve(v)
        margins = [self._margin(self.modes), *(self._margin({"": each}) for each in formulas)]
        return np.column_stack([BlackBox(self.runs, margin).judge(v, responses) for margin in margins])

    def formula(self, formula: Expression) -> LimitState:
        """For a space that costs no runs."""
        return lambda v: _spread(formula, self._values(v, self._fixed), len(v))

    def pieces(self, mode: str | None = None) -> tuple[Expression, ...]:
        """The smooth pieces of one mode or of them all; none if there is only one."""
        modes = self.modes.values() if mode is None else [self.modes[mode]]
        found = tuple(piece for each in modes for piece in each.branches())
        return found if len(found) > 1 else ()

    def box(self, mode: str | None = None) -> BlackBox:
        modes = self.modes if mode is None else {mode: self.modes[mode]}
        return BlackBox(
            self.runs, self._margin(modes), [self._margin({"": each}) for each in self.pieces(mode)]
        )

    def governing(self, v: Floats) -> str:
        """The mode with the least margin at a point that has been run."""
        margins = {
            name: (self.box(name).g if self.costly else self.formula(mode))(v[None])[0]
            for name, mode in self.modes.items()
        }
        return min(margins, key=lambda name: margins[name])

    @cached_property
    def runs(self) -> Runs:
        if self._earlier:
            return self._earlier.runs
        scores = self.model.transform.cholesky[self.paid] @ self.basis.T
        return Runs(self._solve, scores, lambda v: self.physical(v)[:, self.paid])

    @cached_property
    def _fixed(self) -> Floats:
        """The responses of a deck that no variable reaches."""
        return self._solve(np.zeros((1, self.dim))) if self.read else np.zeros((1, 0))

    def _solve(self, v: Floats) -> Floats:
        try:
            return self._capacity_margins(self.ramps, v) if self.ramps else self._responses(v)
        except DivergenceError as error:
            if not self.tolerant or (len(v) == 1 and not v.any()):
                raise
            if len(v) > 1:
                return np.vstack([self._solve(half) for half in np.array_split(v, 2)])
            self.diverged.append((v[0], error))
            return np.full((1, len(self.read)), np.nan)

    def _responses(self, v: Floats) -> Floats:
        values = self.model.values(self.embed(v))
        responses = np.column_stack([values[name] for name in self.read])
        return np.where(np.isnan(responses), np.inf, responses)

    def _capacity_margins(self, ramps: Ramps, v: Floats) -> Floats:
        whole = ramps.limit_state(self.embed(v))
        margins = np.array(
            [[row[name].load for name in self.modes] for row in ramps.capacities(self.physical(v))]
        )
        return np.maximum(margins - ramps.load, whole[:, None])

    def _values(self, v: Floats, responses: Floats) -> dict[str, Floats]:
        return self.model.case.values(self.physical(v)) | dict(zip(self.read, responses.T, strict=True))

    def _judge(self, values: Mapping[str, Floats], count: int) -> Floats:
        collapsed = np.isinf(self._fixed).any()
        return (
            np.full(count, -np.inf)
            if collapsed
            else least(_spread(m, values, count) for m in self.modes.values())
        )

    def _margin(self, modes: Mapping[str, Expression]) -> Margin:
        def margin(v: Floats, responses: Floats) -> Floats:
            values = self._values(v, responses)
            return least(_spread(each, values, len(v)) for each in modes.values())

        return margin

    def _has_same_runs(self, other: "Space") -> bool:
        """Whether the constants that differ between the two reach neither the deck nor a distribution."""
        mine, theirs = self.model, other.model
        if (
            self.ramps
            or mine.deck is None
            or mine.deck is not theirs.deck
            or mine.reader is not theirs.reader
        ):
            return False
        moved = {name for name, value in mine.case.constants.items() if value != theirs.case.constants[name]}
        v = np.linspace(-1, 1, 2 * self.dim).reshape(2, -1)
        return not moved & mine.case.sources(mine.deck.names) and np.array_equal(
            self.physical(v), other.physical(v)
        )


def no_limit_state(model: Model) -> CaseError:
    return model.case.error("limit_state", "this analysis needs one; add it, such as `limit_state: R - S`")


def _spread(formula: Expression, values: Mapping[str, Floats], count: int) -> Floats:
    return np.broadcast_to(formula(values), count)
