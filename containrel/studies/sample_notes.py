"""What `sample` says of one quantity: its figures, and the doubts about them."""

import math
from collections.abc import Iterator

import numpy as np

from containrel.arrays import Floats
from containrel.engines.body.population import Population
from containrel.engines.body.spread import Spread
from containrel.engines.emulation.base import Emulator
from containrel.engines.posterior.assessment import POOR
from containrel.methods.updating.integral import TRUSTED_SIZE
from containrel.results.notes import Note, check, fault
from containrel.results.sample import Distribution, Quantile
from containrel.studies.sample_options import WilksRule

ROUGH, HOPELESS = 0.05, 0.3  # a fit's error over the deviation: past these it is warned of, and refused
HEAVY = 0.05  # of the variance: if one sample brings more, the moments rest on tails that it has not seen
BINS, SHOWN = 50, 0.002  # a histogram leaves out so much at each end


def distribution(spread: Spread) -> Distribution:
    histogram = None
    if len(spread.finite) and np.ptp(ends := np.quantile(spread.finite, [SHOWN, 1 - SHOWN])) > 1e-9 * abs(
        ends[0]
    ):
        counts, edges = np.histogram(spread.finite, BINS, tuple(ends))
        histogram = counts / len(spread.values) / np.diff(edges), edges
    return Distribution(
        mean=spread.mean,
        std=spread.std,
        mean_interval=spread.mean_interval,
        std_interval=spread.std_interval if len(spread.finite) else (math.nan, math.nan),
        quantiles=tuple(Quantile(p, *spread.quantile(k)) for k, p in enumerate(spread.levels)),
        not_finite=1 - len(spread.finite) / len(spread.values),
        fit_error=float(spread.misfits[0] / spread.scale),
        histogram=histogram,
    )


def of_spread(spread: Spread) -> Iterator[Note]:
    if share := np.isnan(spread.values).mean():
        text = (
            f"it is undefined (NaN) with a probability of {share:.2g}, and its figures are of the rest; "
            "look for a root or a logarithm of a negative number"
        )
        yield (fault if share > 0.5 else Note)("undefined", text)
    if share := np.isinf(spread.values).mean():
        text = f"it collapses or is infinite with a probability of {share:.2g}; its moments leave that out"
        yield Note("diverged", text)
    if (error := spread.misfits.max() / spread.scale) > HOPELESS:
        text = (
            f"the fit is out by {error:.0%} of its deviation: it may be noisy or jump. --wilks needs no fit"
        )
        yield fault("fit_unsure", text)
    elif error > ROUGH:
        yield Note(
            "fit_rough", f"the fit is still out by {error:.0%} of its deviation, which widens the intervals"
        )
    if (
        spread.std > 0
        and np.abs(spread.finite - spread.mean).max() ** 2 > HEAVY * len(spread.finite) * spread.std**2
    ):
        text = "a few extreme samples decide its variance, so trust only its quantiles"
        yield Note("heavy_tails", text)


def of_wilks(solved: Floats) -> Iterator[Note]:
    if count := np.count_nonzero(~np.isfinite(solved)):
        yield Note("undefined", f"{count} of Wilks' runs collapsed or gave no number, so they set no bound")


def of_posterior(size: float, error: float) -> Iterator[Note]:
    if size < TRUSTED_SIZE:
        text = f"the posterior's sample is worth only {size:.0f} points; see whether any `error` is too small"
        yield fault("sampling_error", text)
    if error > POOR:
        yield Note(
            "fit_rough",
            "the fit is too rough to place the posterior well, and the intervals do not allow for that",
        )


def method(emulator: Emulator, population: Population, wilks: WilksRule | None) -> Iterator[Note]:
    if population.is_prior:
        yield check("sampled", f"The figures are from {len(population.u)} scrambled Sobol' points.")
    else:
        text = f"The figures are given the observations, from a sample worth {population.size:.0f} points."
        yield check("sampled", text)
    if emulator.is_fitted:
        text = (
            f"{emulator.basis}. Of those, {emulator.tests} were first predicted, as tests. "
            "The intervals include the error that they showed."
        )
        yield check(
            "fit_tested", text + " A regime that no run came near would be missed." * emulator.is_local
        )
    yield from emulator.notes
    if wilks:
        text = f"Wilks' bounds are the extremes of {wilks.runs} independent runs of the model itself."
        yield check("sampled", text)
