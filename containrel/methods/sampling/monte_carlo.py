"""Crude Monte Carlo, and replicated Latin hypercube sampling (McKay et al., 1979).

SciPy's LatinHypercube is not used: it would change seeded results, and scipy.stats is slow to import.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtri, stdtrit

from containrel.arrays import Floats, LimitState
from containrel.methods.sampling.estimate import MIN_HITS, Estimate, proportion

NUMBERS_AT_ONCE = 2**15  # a batch of 256 KiB, which stays in the processor's cache
MIN_REPLICATES = 20  # hypercubes: their scatter then gives the standard error to about 16 %


def crude(
    g: LimitState, dim: int, rng: np.random.Generator, target_cov: float, samples: int, batch: int
) -> Iterator[Estimate]:
    """Crude Monte Carlo: running estimates, until `target_cov` is met or `samples` are spent."""
    done = failures = undefined = 0
    while done < samples:
        count = min(max(batch, done // 10), _max_batch(dim), samples - done)
        failed, nans = _count(g(rng.standard_normal((dim, count)).T))
        done, failures, undefined = done + count, failures + failed, undefined + nans
        yield (estimate := proportion(failures, done, undefined))
        if estimate.cov <= target_cov and done >= batch:
            return


def latin_hypercubes(
    g: LimitState, dim: int, rng: np.random.Generator, target_cov: float, samples: int, batch: int
) -> Iterator[Estimate]:
    """Latin hypercube sampling, as `crude`. The variance comes from independent replicates."""
    sizes: list[int] = []
    failures: list[int] = []
    done = undefined = 0
    while done < samples:
        count = min(max(batch // 10, 1, done // MIN_REPLICATES), _max_batch(dim), samples - done)
        strata = rng.permuted(np.tile(np.arange(count), (dim, 1)), axis=1)
        shares = np.clip((strata + rng.random((dim, count))) / count, 1e-300, 1 - 1e-16)
        failed, nans = _count(g(ndtri(shares).T))
        sizes.append(count)
        failures.append(failed)
        done, undefined = done + count, undefined + nans
        yield (
            estimate := _from_replicates(
                np.array(failures, dtype=float), np.array(sizes, dtype=float), undefined
            )
        )
        if estimate.cov <= target_cov and done >= batch:
            return


def _from_replicates(failures: Floats, sizes: Floats, undefined: int) -> Estimate:
    """Student's interval from the replicates; the binomial one if they are too few, or it is narrower."""
    total, failed = sizes.sum(), failures.sum()
    binomial = proportion(int(failed), int(total), undefined)
    if len(sizes) < MIN_REPLICATES or min(failed, total - failed) < MIN_HITS:
        return binomial
    cubes = total**2 / (sizes**2).sum()
    squares = max(((failures - binomial.pf * sizes) ** 2).sum() * cubes / (cubes - 1), len(sizes) / 4)
    error = float(np.sqrt(squares) / total)
    half = float(stdtrit(cubes - 1, 0.975)) * error + 0.5 / total
    low, high = binomial.pf - undefined / total - half, binomial.pf + half
    if high - low > binomial.interval[1] - binomial.interval[0]:
        return binomial
    return replace(binomial, cov=error / binomial.pf, interval=(max(float(low), 0.0), min(float(high), 1.0)))


def _max_batch(dim: int) -> int:
    return max(NUMBERS_AT_ONCE // dim, 8192 if dim <= 200 else 1024)


def _count(margins: Floats) -> tuple[int, int]:
    """The points that are not safe, and those of them where g is undefined."""
    return len(margins) - int(np.count_nonzero(margins > 0)), int(np.count_nonzero(np.isnan(margins)))
