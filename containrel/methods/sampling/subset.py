"""Subset simulation (Au and Beck), with the conditional sampling of Papaioannou and others."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from containrel.arrays import Floats, Ints
from containrel.methods.sampling.estimate import Estimate, log_interval, proportion

Margins = Callable[[Floats], Floats]
"""Points to (n, 1 + pieces): the limit state, then its modes or smooth pieces."""

CHAIN = 10
"""The length of each chain, and so the factor by which each level is rarer than the last."""
ACCEPTANCE = 0.44
MOST_LEVELS = 40
LEVEL_SIZES = (500, 20_000)
MOST_NUMBERS = 1_000_000
"""In one level."""
FUTILE_PASSES = 3
FEWEST_IF_ALL_FAIL = 1000
FEWEST_FAMILIES = 12
"""The error bar rests on the scatter between the descendants of first-level points."""


@dataclass(frozen=True)
class _Pass:
    """One climb through the levels."""

    size: int
    samples: int
    levels: int
    share: float
    """The probability of the last level."""
    families: Ints
    """The first-level ancestor of each point that failed."""
    undefined: int

    @property
    def pf(self) -> float:
        return self.share * len(self.families) / self.size


def subset(
    margins: Margins, dim: int, rng: np.random.Generator, target_cov: float, samples: int
) -> Iterator[Estimate]:
    """Running estimates from independent passes, until `target_cov` is met or `samples` are spent."""
    largest = max(MOST_NUMBERS // dim, LEVEL_SIZES[0])
    size = int(np.clip(8 / target_cov**2, *LEVEL_SIZES))
    size = min(size, max(samples // 8, min(samples, 10 * CHAIN)), largest)
    passes: list[_Pass] = []
    heights, left = _Heights(margins), samples
    while not passes or left >= passes[-1].samples:
        if len(passes) % 16 == 15 and left > 8 * passes[-1].samples:
            size = min(2 * size, largest)
        passes.append(_climb(heights, dim, rng, size, left)[0])
        left -= passes[-1].samples
        estimate, families = _pooled(passes)
        yield estimate
        hopeless = not estimate.pf and sum(each.levels > 1 for each in passes) >= FUTILE_PASSES
        known = families >= FEWEST_FAMILIES and (estimate.pf < 1 or estimate.samples >= FEWEST_IF_ALL_FAIL)
        if hopeless or (known and estimate.cov <= target_cov):
            return


def failed_points(margins: Margins, dim: int, rng: np.random.Generator) -> Floats:
    """A sample of the failure domain, from one pass."""
    size = int(np.clip(MOST_NUMBERS // dim, *LEVEL_SIZES))
    return _climb(_Heights(margins), dim, rng, size, MOST_LEVELS * size)[1]


def _climb(
    height: "_Heights", dim: int, rng: np.random.Generator, size: int, budget: int
) -> tuple[_Pass, Floats]:
    u = rng.standard_normal((size, dim))
    y, families = height.start(u), np.arange(size)
    share, spent, levels, spread = 1.0, size, 1, 0.6
    while levels < MOST_LEVELS:
        threshold = np.partition(y, size // CHAIN)[size // CHAIN]
        seeds = np.flatnonzero(y < threshold)
        if threshold <= 0 or not seeds.size or (y[seeds] <= 0).all() or spent + size - seeds.size > budget:
            break
        share, spent, levels = share * seeds.size / size, spent + size - seeds.size, levels + 1
        seeds = rng.permutation(seeds)
        u, y, families = u[seeds], y[seeds], families[seeds]
        chains = [(u, y, families)]
        for made in range(seeds.size, size, seeds.size):
            u, y, families = u[: size - made], y[: size - made], families[: size - made]
            trial = np.sqrt(1 - spread**2) * u + spread * rng.standard_normal(u.shape)
            heights = height(trial)
            moved = heights < threshold
            u, y = np.where(moved[:, None], trial, u), np.where(moved, heights, y)
            spread = min(spread * np.exp((moved.mean() - ACCEPTANCE) / np.sqrt(len(chains))), 1.0)
            chains.append((u, y, families))
        if height.misled and budget - spent >= size:
            again, failed = _climb(height, dim, rng, size, budget - spent)
            return replace(again, samples=again.samples + spent), failed
        u, y, families = (np.concatenate(each) for each in zip(*chains, strict=True))
    return _Pass(size, spent, levels, share, families[y <= 0], int(np.count_nonzero(y == -2))), u[y <= 0]


class _Heights:
    """What the levels descend: −1 where g fails, −2 where it is undefined, and positive elsewhere.

    Each mode of a series system is measured in its own scatter, or the levels would follow whichever has
    the smallest units. A piece is taken for such a mode until g is seen above it.
    """

    def __init__(self, margins: Margins) -> None:
        self.margins = margins
        self.series, self.scales = np.zeros(0, dtype=int), np.zeros(0)
        self.misled = False
        """Whether a piece that the levels were following has proved not to be a mode."""

    def start(self, u: Floats) -> Floats:
        """The heights of a first level, which sets the scales."""
        first = self.margins(u)
        bounds = np.count_nonzero(first < first[:, :1], axis=0) == 0
        self.series = np.flatnonzero(bounds) if not self.series.size else self.series[bounds[self.series]]
        self.scales, self.misled = np.array([_scatter(column) for column in first.T]), False
        return self._of(first)

    def __call__(self, u: Floats) -> Floats:
        margins = self.margins(u)
        false = ((margins[:, self.series] <= 0) & (margins[:, :1] > 0)).any(axis=0)
        self.series, self.misled = self.series[~false], self.misled or bool(false.any())
        return self._of(margins)

    def _of(self, margins: Floats) -> Floats:
        lowest = np.fmin.reduce((margins / self.scales)[:, self.series], axis=1)
        return np.where(margins[:, 0] > 0, lowest, np.where(np.isnan(margins[:, 0]), -2.0, -1.0))


def _scatter(values: Floats) -> float:
    """From the median to the lower tail, which is the side that leads to failure."""
    finite = values[np.isfinite(values)]
    if not finite.size:
        return 1.0
    low, median = np.quantile(finite, [0.02, 0.5])
    return float((median - low) / 2 or finite.std() or abs(median) / 10 or 1.0)


def _pooled(passes: list[_Pass]) -> tuple[Estimate, float]:
    """The mean of the passes, and the number of independent families that it effectively rests on."""
    samples, points = sum(each.samples for each in passes), sum(each.size for each in passes)
    undefined = sum(each.undefined for each in passes)
    if all(each.levels == 1 for each in passes):
        return proportion(sum(len(each.families) for each in passes), points, undefined), np.inf
    pf = sum(each.pf * each.size for each in passes) / points
    if not pf:
        bound = min(each.share * min(1.0, 40 * each.levels / each.size) for each in passes)
        return Estimate(0.0, np.inf, (0.0, bound), samples), 0.0
    parts = np.concatenate([np.bincount(each.families) * (each.share / pf / points) for each in passes])
    families = 1 / (parts**2).sum()
    cov = np.sqrt(max(1 / families - 1 / points, 0.0))
    if len(passes) > 3:
        misses = [(each.pf / pf - 1) * each.size / points for each in passes]
        cov = max(cov, np.linalg.norm(misses) * np.sqrt(len(passes) / (len(passes) - 1)))
    low, high = log_interval(pf, float(cov), float(stdtrit(max(families - 1, 2.0), 0.975)))
    lost = sum(each.share * each.undefined for each in passes) / points
    return Estimate(
        pf, float(cov), (max(low - lost, 0.0), high), samples, (), undefined, None, lost
    ), families
