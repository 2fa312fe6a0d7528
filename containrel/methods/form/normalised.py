"""A limit state with its sign normalised: positive at the origin, whatever the sign of β.

The searches call h <= 0 the far side: the failure domain, or the safe domain where the origin fails.
"""

from collections.abc import Callable

import numpy as np

from containrel.arrays import Floats, LimitState
from containrel.errors import NoAnswerError
from containrel.methods.form.design_point import DesignPoint, length, unit
from containrel.methods.form.precision import EXACT, Precision
from containrel.results.form import Step

TINY = float(np.finfo(float).tiny)


class SignNormalised:
    """h = ±g, such that h(0) > 0 and the other side of the surface is h <= 0. It counts evaluations."""

    def __init__(
        self, g: LimitState, dim: int, precision: Precision = EXACT, *, cost: Callable[[], int] | None = None
    ) -> None:
        """Wraps g. `cost` gives the count for histories, where not every evaluation is a solver run."""
        self.g = g
        self.evaluations: int = 1
        self.cost = cost or (lambda: self.evaluations)
        self.dim = dim
        self.precision = precision
        self.at_origin = float(g(np.zeros((1, dim)))[0])
        refuse_undefined(self.at_origin)
        self.sign = 1.0 if self.at_origin > 0 else -1.0

    def __call__(self, u: Floats) -> Floats:
        self.evaluations += len(u)
        return self.orient(self.g(u))

    def orient(self, g: Floats) -> Floats:
        return g if self.sign > 0 else np.where(g == 0, TINY, -g)

    def at(self, u: Floats) -> float:
        return float(self(u[None])[0])

    def step(self, u: Floats, h: float) -> Step:
        return Step(self.cost(), self.sign * length(u) + 0.0, self.sign * h)

    def design_point(
        self, u: Floats, h: float, history: list[Step], *, smooth: bool = True, error: float = 0.0
    ) -> DesignPoint:
        beta, alpha = self.sign * length(u) + 0.0, self.sign * unit(u)
        return DesignPoint(u, beta, alpha, self.sign * h, tuple(history), smooth, error)


def refuse_undefined(at_origin: float) -> None:
    """β has no sign if g has none at the origin."""
    if np.isnan(at_origin):
        raise NoAnswerError(
            "the limit state is undefined with every variable at its median; look for a root or a "
            "logarithm of a negative number, or 0/0",
            "undefined",
        )
