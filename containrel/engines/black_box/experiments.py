"""A problem as the black-box methods see it: arrays of responses, and margins that cost nothing."""

from collections.abc import Mapping

import numpy as np

from containrel.arrays import Floats, side_by_side
from containrel.engines.base import STANDARD_ERRORS, Surrogate
from containrel.errors import DivergenceError
from containrel.methods.black_box.limit_state import BlackBox, Margin, Runs
from containrel.methods.surrogates.gp_limit_state import GpLimitState
from containrel.model.problem import UNDEFINED, Formula, Problem, least
from containrel.model.subspace import Subspace


class BoxExperiments(Subspace):
    """The runs of one search. If `tolerant`, one that diverges is an undefined point, noted in `diverged`."""

    def __init__(self, problem: Problem, *, tolerant: bool) -> None:
        super().__init__(problem)
        self._tolerant = tolerant
        self.diverged: list[tuple[Floats, DivergenceError]] = []
        scores = problem.transform.cholesky[problem.paid] @ self.basis.T
        self.runs = Runs(self._solve, scores, lambda v: self.physical(v)[:, problem.paid])

    def box(self, mode: str | None = None) -> BlackBox:
        formulas = self.problem.formulas
        whole = self._margin(formulas if mode is None else {mode: formulas[mode]})
        return BlackBox(self.runs, whole, [self._margin({"": piece}) for piece in self.pieces(mode)])

    def governing(self, v: Floats) -> str:
        return min(self.problem.formulas, key=lambda mode: self.box(mode).g(v[None])[0])

    def named(self, responses: Floats) -> dict[str, Floats]:
        return dict(zip(self.problem.observed, responses.T, strict=True))

    def _margin(self, formulas: Mapping[str, Formula]) -> Margin:
        return lambda v, r: least(self.problem.margins(self.embed(v), self.named(r), formulas).values())

    def _solve(self, v: Floats) -> Floats:
        try:
            responses = self.problem.observe(self.embed(v))
        except DivergenceError as error:
            if not self._tolerant or (len(v) == 1 and not v.any()):
                raise
            if len(v) > 1:
                return np.vstack([self._solve(half) for half in np.array_split(v, 2)])
            self.diverged.append((v[0], error))
            return np.full((1, len(self.problem.observed)), UNDEFINED)
        return side_by_side([responses[name] for name in self.problem.observed], len(v))


class GpSurrogate(Surrogate):
    """A Gaussian process through each response."""

    def __init__(self, experiments: BoxExperiments) -> None:
        self.problem, self._experiments = experiments.problem, experiments
        self._process = GpLimitState(experiments.box())

    def responses(self, u: Floats) -> dict[str, Floats]:
        return self._experiments.named(self._process.responses(self._experiments.project(u)))

    def bounds(self, u: Floats) -> tuple[Floats, Floats]:
        g, learning = self._process.u_function(self._experiments.project(u))
        with np.errstate(all="ignore"):
            error = STANDARD_ERRORS * np.nan_to_num(np.abs(g) / learning)
        return g - error, g + error

    def refined(self, u: Floats) -> "GpSurrogate":
        self._experiments.runs(self._experiments.project(u))
        return GpSurrogate(self._experiments)
