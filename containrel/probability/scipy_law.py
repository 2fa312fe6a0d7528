"""Any continuous distribution of `scipy.stats` as a marginal."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from containrel.arrays import Floats
from containrel.errors import choices
from containrel.probability.marginal import DistributionError, Marginal, normal_score, smaller_tail
from containrel.probability.parameters import truncate

_SCORES = np.arange(0.0, 38.0, 0.5)


@dataclass(frozen=True, eq=False)
class ScipyLaw(Marginal):
    """Many of SciPy's quantile functions give out in a far tail. `reach` is how far each side holds."""

    law: Any
    name: str
    reach: tuple[float, float] = (-math.inf, math.inf)

    @property
    def label(self) -> str:
        return self.name

    @property
    def support(self) -> tuple[float, float]:
        lower, upper = self.law.support()
        return float(lower), float(upper)

    def _method(self, frozen: str, newer: str) -> Any:
        return getattr(self.law, frozen, None) or getattr(self.law, newer)

    def _from_normal(self, z: Floats) -> Floats:
        tail, x, upper = smaller_tail(np.clip(z, *self.reach)), np.empty(z.shape), z > 0
        x[upper] = self._method("isf", "iccdf")(tail[upper])
        x[~upper] = self._method("ppf", "icdf")(tail[~upper])
        return x

    def _to_normal(self, x: Floats) -> Floats:
        return normal_score(self.law.cdf(x), self._method("sf", "ccdf")(x))

    def _pdf(self, x: Floats) -> Floats:
        return np.asarray(self.law.pdf(x))

    def _moments(self) -> tuple[float, float]:
        """SciPy's own or, for a law that has none, the median and half the central 68 %."""
        mean, std = float(self.law.mean()), float(self._method("std", "standard_deviation")())
        low, median, high = self.from_normal([-1.0, 0.0, 1.0]).tolist()
        return mean if math.isfinite(mean) else median, std if math.isfinite(std) else (high - low) / 2


def scipy_marginal(law: Any, parameters: Mapping[str, float], bounds: Mapping[str, float]) -> Marginal:
    """`law` is a distribution, or the name of one that `parameters` freeze. `bounds` truncate it."""
    name = "SciPy's " + (law if isinstance(law, str) else type(getattr(law, "dist", law)).__name__)
    if isinstance(law, str):
        law = _frozen(law, parameters)
    if not hasattr(law, "pdf"):
        raise DistributionError("law", "it is not a continuous distribution; give one")
    try:
        with np.errstate(all="ignore"):
            whole = ScipyLaw(law, name)
            found = ScipyLaw(law, name, (-_reach(whole, -1.0), _reach(whole, 1.0)))
            if math.isfinite(found.mean) and 0 < found.std < math.inf:
                return truncate(found, **bounds)
    except (TypeError, ValueError, AttributeError, ArithmeticError):
        pass
    raise DistributionError(
        "law", "SciPy gives it no quantiles; freeze it, with one valid number for each parameter"
    )


def _frozen(name: str, parameters: Mapping[str, float]) -> Any:
    known = [each for each in dir(stats) if isinstance(getattr(stats, each), stats.rv_continuous)]
    if name not in known:
        raise DistributionError(
            "law", f"scipy.stats has no continuous law {name!r}; {choices(name, known, 8)}"
        )
    family = getattr(stats, name)
    try:
        return family(**parameters)
    except TypeError:
        takes = ", ".join(filter(None, (family.shapes, "loc", "scale")))
        raise DistributionError("parameters", f"these do not fit {name}; it takes {takes}") from None


def _reach(law: ScipyLaw, side: float) -> float:
    """The normal score out to which the quantiles on one side are finite and monotone."""
    before = -math.inf
    for score in _SCORES:
        try:
            x = side * float(law.from_normal(side * score))
        except (ArithmeticError, RuntimeError, ValueError):  # a quantile found by a root search
            x = math.nan
        if not before < x < math.inf:
            return max(score - 0.5, 0.0)
        before = x
    return float(_SCORES[-1])
