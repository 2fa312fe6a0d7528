"""Importance sampling at the design points (Melchers, 1989), from a defensive mixture (Hesterberg, 1995)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, logsumexp

from containrel.arrays import Floats, Ints, LimitState
from containrel.methods.sampling.estimate import (
    MIN_HITS,
    Estimate,
    complement,
    final,
    log_interval,
    proportion,
)

WIDE_SHARE = 0.2  # drawn with a wider spread, for curved surfaces; on a plane it wastes at most that share
DEFENSIVE_SHARE = 0.05  # drawn from the variables' own law, which bounds every weight by 1/0.05 = 20
EVEN_SHARE = 0.15  # split equally between design points, lest one that FORM underrates get no samples


@dataclass(frozen=True)
class Mixture:
    """A mixture of isotropic normal densities in standard normal space."""

    centres: Floats
    spreads: Floats
    shares: Floats

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        which = rng.choice(len(self.shares), count, p=self.shares)
        noise = rng.standard_normal((count, self.centres.shape[1]))
        return self.centres[which] + self.spreads[which, None] * noise

    def weights(self, u: Floats) -> Floats:
        """The importance weights: the standard normal density over the mixture's."""
        squared = (u**2).sum(axis=1, keepdims=True)
        distances = squared - 2 * u @ self.centres.T + (self.centres**2).sum(axis=1)
        scales = np.log(self.shares) - u.shape[1] * np.log(self.spreads)
        return np.exp(-logsumexp(scales + (squared - distances / self.spreads**2) / 2, axis=1))


def mixture_at(centres: Sequence[Floats] | Floats) -> Mixture:
    """The defensive mixture at these design points, each weighted mainly by its FORM probability."""
    points = np.atleast_2d(np.asarray(centres, dtype=float))
    count, dim = points.shape
    log_pf = log_ndtr(-np.linalg.norm(points, axis=1))
    shares = (1 - EVEN_SHARE) * np.exp(log_pf - logsumexp(log_pf)) + EVEN_SHARE / count
    return Mixture(
        np.vstack([points, points, np.zeros(dim)]),
        np.concatenate([np.ones(count), np.full(count, 1 + min(1.0, 1.5 / np.sqrt(dim))), [1.0]]),
        np.concatenate([(1 - WIDE_SHARE - DEFENSIVE_SHARE) * shares, WIDE_SHARE * shares, [DEFENSIVE_SHARE]]),
    )


def mixture_along(centres: Floats) -> Mixture:
    """For every load of a curve: equal shares along its design points, and a quarter round the origin."""
    count, dim = centres.shape
    shares = np.array([0.15, 0.1, *np.full(count, 0.75 / count)])
    return Mixture(np.vstack([np.zeros((2, dim)), centres]), np.array([1.0, 2.5, *np.ones(count)]), shares)


def fitted_to(points: Floats) -> Mixture:
    """The defensive mixture with the mean and the spread of these points."""
    centre, dim = points.mean(axis=0), points.shape[1]
    spread = max(1.0, float(np.sqrt(points.var(axis=0).mean())))
    return Mixture(
        np.array([centre, centre, np.zeros(dim)]),
        np.array([spread, spread * (1 + min(0.5, 0.5 / np.sqrt(dim))), 1.0]),
        np.array([1 - WIDE_SHARE - DEFENSIVE_SHARE, WIDE_SHARE, DEFENSIVE_SHARE]),
    )


def systematic_resample(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Systematic resampling (Kitagawa, 1996)."""
    marks = (rng.random() + np.arange(count)) / count
    return np.minimum(np.searchsorted(np.cumsum(weights / weights.sum()), marks), len(weights) - 1)


def importance_sampling(
    g: LimitState,
    centres: Sequence[Floats] | Floats,
    rng: np.random.Generator,
    *,
    target_cov: float = 0.01,
    samples: int = 200_000,
    batch: int = 2_000,
) -> Estimate:
    """Samples until the rarer of failure and survival is known to `target_cov`, or `samples` are spent."""
    return final(importance(g, mixture_at(centres), rng, target_cov, samples, batch))


def importance(
    g: LimitState,
    mixture: Mixture,
    rng: np.random.Generator,
    target_cov: float,
    samples: int,
    batch: int,
) -> Iterator[Estimate]:
    """The running estimates of `importance_sampling`."""
    tally = Tally()
    while tally.samples < samples and not tally.is_within(target_cov):
        u = mixture.draw(min(max(batch, min(tally.samples // 8, 10 * batch)), samples - tally.samples), rng)
        tally.add(g(u), mixture.weights(u))
        yield tally.estimate()


class Tally:
    """Running sums of the weights of the points that fail, that survive and that are undefined."""

    def __init__(self) -> None:
        self.samples = 0
        self.hits = np.zeros(3, dtype=int)
        self.sums = np.zeros(3)
        self.norms = np.zeros(3)  # roots of the sums of squares, which would underflow in the far tail

    def add(self, margins: Floats, weights: Floats) -> None:
        self.samples += len(margins)
        for i, chosen in enumerate((~(margins > 0), margins > 0, np.isnan(margins))):
            if chosen.any() and (largest := weights[chosen].max()) > 0:
                self.hits[i] += np.count_nonzero(chosen)
                self.sums[i] += weights[chosen].sum()
                self.norms[i] = np.hypot(self.norms[i], largest * np.linalg.norm(weights[chosen] / largest))

    def is_within(self, target_cov: float) -> bool:
        return bool(self.hits[self._rarer] >= MIN_HITS and self._cov(self._rarer) <= target_cov)

    def estimate(self) -> Estimate:
        side, undefined = self._rarer, int(self.hits[2])
        if not self.hits[side]:
            bound = min(proportion(0, self.samples).interval[1] / DEFENSIVE_SHARE, 1.0)
            interval = complement(0.0, bound) if side else (0.0, bound)
            return Estimate(float(side), np.inf, interval, self.samples, undefined=undefined)
        p, cov = min(float(self.sums[side]) / self.samples, 1.0), self._cov(side)
        low, high = complement(*log_interval(p, cov)) if side else log_interval(p, cov)
        undefined_pf = float(self.sums[2]) / self.samples
        interval = max(low - undefined_pf, 0.0), high
        if side:
            return Estimate(
                1 - p, cov * p / max(1 - p, 1e-300), interval, self.samples, (), undefined, p, undefined_pf
            )
        return Estimate(p, cov, interval, self.samples, (), undefined, None, undefined_pf)

    @property
    def _rarer(self) -> int:
        return int(self.sums[1] < self.sums[0])

    def _cov(self, side: int) -> float:
        if self.hits[side] < 2:
            return 1.0
        return float(np.sqrt(max((self.norms[side] / self.sums[side]) ** 2 - 1 / self.samples, 0.0)))
