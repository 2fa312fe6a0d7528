"""A sampled probability with its error bar."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import betaincinv, ndtr, ndtri

from containrel.results.mc import Running

Z95 = 1.959963984540054
HISTORY_GROWTH = 1.03
"""A running estimate is recorded when the samples have grown by this factor."""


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
    undefined_pf: float = 0.0
    """The part of pf that the undefined samples make up."""

    @property
    def beta(self) -> float:
        """−Φ⁻¹(pf)."""
        return float(ndtri(self.survival) if self.survival is not None else -ndtri(self.pf)) + 0.0

    @property
    def rarer(self) -> float:
        """Whichever of failure and survival was sampled."""
        return self.pf if self.survival is None else self.survival

    @property
    def rarer_cov(self) -> float:
        return self.cov * self.pf / self.rarer if self.rarer else np.inf

    @property
    def running(self) -> Running:
        return Running(self.samples, self.pf, *self.interval)


def final(estimates: Iterable[Estimate]) -> Estimate:
    """The last of a sampler's running estimates, with the history of them all."""
    history: list[Running] = []
    for last in estimates:
        if len(history) > 1 and history[-1].samples < HISTORY_GROWTH * history[-2].samples:
            history.pop()
        history.append(last.running)
    return replace(last, history=last.history or tuple(history))


def proportion(failures: int, samples: int, undefined: int = 0) -> Estimate:
    """From independent samples, with the exact interval of Clopper and Pearson.

    `failures` includes the undefined points.
    """
    sure = failures - undefined
    low = betaincinv(sure, samples - sure + 1, 0.025) if sure else 0.0
    high = betaincinv(failures + 1, samples - failures, 0.975) if failures < samples else 1.0
    pf = failures / samples
    cov = np.sqrt((1 - pf) / failures) if failures else np.inf
    return Estimate(
        pf, float(cov), (float(low), float(high)), samples, (), undefined, None, undefined / samples
    )


def shifted(estimate: Estimate, beta_error: float) -> Estimate:
    """With an interval that allows for the limit surface being out by this much in β, either way."""
    low, high = ndtr(ndtri(estimate.interval) + np.array([-beta_error, beta_error]))
    return replace(
        estimate, interval=(min(float(low), estimate.interval[0]), max(float(high), estimate.interval[1]))
    )


def log_interval(p: float, cov: float, quantile: float = Z95) -> tuple[float, float]:
    """For an estimate that is positive and skewed, as those of weights and of products are."""
    factor = np.exp(min(quantile * max(cov, 1e-12), 700.0))
    return float(p / factor), float(min(p * factor, 1.0))


def complement(low: float, high: float) -> tuple[float, float]:
    """The interval of 1 − p, which rounding must not close."""
    return min(1 - high, float(np.nextafter(1 - low, 0.0))), 1 - low
