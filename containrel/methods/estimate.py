"""A sampled probability with its error bar."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import betaincinv, ndtri

Z95 = 1.959963984540054


@dataclass(frozen=True)
class Running:
    """An estimate on the way."""

    samples: int
    pf: float
    low: float
    high: float


@dataclass(frozen=True)
class Estimate:
    pf: float
    cov: float
    """The standard error over pf; infinite when no failure was seen."""
    interval: tuple[float, float]
    """95 %, never of zero width."""
    samples: int
    history: tuple[Running, ...] = field(default=(), repr=False)
    undefined: int = 0
    """Samples at which g was NaN. They count as failures in pf, and as safe in the interval's lower end."""
    survival: float | None = None
    """1 − pf, where that was the probability sampled: it keeps its digits when pf rounds to 1."""

    @property
    def beta(self) -> float:
        """−Φ⁻¹(pf)."""
        return float(ndtri(self.survival) if self.survival is not None else -ndtri(self.pf)) + 0.0

    @property
    def running(self) -> Running:
        return Running(self.samples, self.pf, *self.interval)


def proportion(failures: int, samples: int, undefined: int = 0) -> Estimate:
    """From independent samples, with the exact interval of Clopper and Pearson.

    `failures` includes the undefined points.
    """
    sure = failures - undefined
    low = betaincinv(sure, samples - sure + 1, 0.025) if sure else 0.0
    high = betaincinv(failures + 1, samples - failures, 0.975) if failures < samples else 1.0
    pf = failures / samples
    cov = np.sqrt((1 - pf) / failures) if failures else np.inf
    return Estimate(pf, float(cov), (float(low), float(high)), samples, undefined=undefined)


def log_interval(p: float, cov: float, quantile: float = Z95) -> tuple[float, float]:
    """For an estimate that is positive and skewed, as those of weights and of products are."""
    factor = np.exp(min(quantile * max(cov, 1e-12), 700.0))
    return float(p / factor), float(min(p * factor, 1.0))


def complement(low: float, high: float) -> tuple[float, float]:
    """The interval of 1 − p, which rounding must not close."""
    return min(1 - high, float(np.nextafter(1 - low, 0.0))), 1 - low
