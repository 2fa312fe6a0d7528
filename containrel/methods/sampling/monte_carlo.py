"""Sampling from the variables' own law: at random, or in Latin hypercubes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtri, stdtrit

from containrel.arrays import Floats, LimitState
from containrel.methods.sampling.estimate import Estimate, proportion

NUMBERS_AT_ONCE = 2**15
"""The size of a batch, which so stays in the processor's cache."""
FEWEST_CUBES = 20
FEWEST_HITS = 30


def crude(
    g: LimitState, dim: int, rng: np.random.Generator, target_cov: float, samples: int, batch: int
) -> Iterator[Estimate]:
    """Running estimates, until the coefficient of variation is `target_cov` or `samples` are spent."""
    done = failures = undefined = 0
    while done < samples:
        count = min(max(batch, done // 10), _largest(dim), samples - done)
        failed, lost = _count(g(rng.standard_normal((dim, count)).T))
        done, failures, undefined = done + count, failures + failed, undefined + lost
        yield (estimate := proportion(failures, done, undefined))
        if estimate.cov <= target_cov and done >= batch:
            return


def latin_hypercubes(
    g: LimitState, dim: int, rng: np.random.Generator, target_cov: float, samples: int, batch: int
) -> Iterator[Estimate]:
    """As `crude`, from independent hypercubes. Their scatter shows what stratifying has gained."""
    sizes: list[int] = []
    failures: list[int] = []
    done = undefined = 0
    while done < samples:
        count = min(max(batch // 10, 1, done // FEWEST_CUBES), _largest(dim), samples - done)
        strata = rng.permuted(np.tile(np.arange(count), (dim, 1)), axis=1)
        shares = np.clip((strata + rng.random((dim, count))) / count, 1e-300, 1 - 1e-16)
        failed, lost = _count(g(ndtri(shares).T))
        sizes.append(count)
        failures.append(failed)
        done, undefined = done + count, undefined + lost
        yield (
            estimate := _from_scatter(
                np.array(failures, dtype=float), np.array(sizes, dtype=float), undefined
            )
        )
        if estimate.cov <= target_cov and done >= batch:
            return


def _from_scatter(failures: Floats, sizes: Floats, undefined: int) -> Estimate:
    """The binomial interval is wide enough for a hypercube, and stands until the scatter is known."""
    total, failed = sizes.sum(), failures.sum()
    binomial = proportion(int(failed), int(total), undefined)
    if len(sizes) < FEWEST_CUBES or min(failed, total - failed) < FEWEST_HITS:
        return binomial
    cubes = total**2 / (sizes**2).sum()
    squares = max(((failures - binomial.pf * sizes) ** 2).sum() * cubes / (cubes - 1), len(sizes) / 4)
    error = float(np.sqrt(squares) / total)
    half = float(stdtrit(cubes - 1, 0.975)) * error + 0.5 / total
    low, high = binomial.pf - undefined / total - half, binomial.pf + half
    if high - low > binomial.interval[1] - binomial.interval[0]:
        return binomial
    return replace(binomial, cov=error / binomial.pf, interval=(max(float(low), 0.0), min(float(high), 1.0)))


def _largest(dim: int) -> int:
    return max(NUMBERS_AT_ONCE // dim, 8192 if dim <= 200 else 1024)


def _count(margins: Floats) -> tuple[int, int]:
    """The points that are not safe, and those of them where g is undefined."""
    return len(margins) - int(np.count_nonzero(margins > 0)), int(np.count_nonzero(np.isnan(margins)))
