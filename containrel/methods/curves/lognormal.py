"""The lognormal fit of a fragility curve, and the curve's convolution with a random load."""

import numpy as np
from scipy.special import ndtr

from containrel.arrays import Floats
from containrel.methods.curves.monotone import Curve

FITTED_RANGE = 3.1  # the lognormal is judged where |β| is below this: for pf from 0.001 to 0.999
REFINED_QUANTILES = (0.5, 0.1, 0.9, 0.005, 0.995)  # of the integrand: its middle, then 80 and 99 % of it
MAX_REFINEMENTS = 4  # each costs up to five reliability analyses


def log_std(median: float, betas: Floats, capacities: Floats) -> float:
    """The logarithmic standard deviation βC, by least squares through the median."""
    return float(betas @ np.log(median / capacities) / (betas @ betas))


def lognormal_error(curve: Curve, median: float, beta_c: float) -> float:
    loads, betas = np.array(list(curve.known.items())).T
    judged = (np.abs(betas) <= FITTED_RANGE) & (loads > 0)
    return float(np.abs(betas[judged] - np.log(median / loads[judged]) / beta_c).max(initial=0.0))


def mean_probability(curve: Curve, loads: Floats, weights: Floats, tolerance: float) -> tuple[float, float]:
    """Σ weight·pf(load), and how much of it the curve's continuation beyond its known loads decides.

    The curve is first evaluated wherever the sum comes from, until it is known there to `tolerance` in β.
    """
    for _ in range(MAX_REFINEMENTS):
        running = np.cumsum(weights * ndtr(-curve(loads)))
        if not running[-1] > 0:
            break
        chosen = loads[np.searchsorted(running, running[-1] * np.array(REFINED_QUANTILES))].tolist()
        if not sum(curve.learn(load) for load in chosen if _needs_evaluation(curve, load, tolerance)):
            break
    pf = ndtr(-curve(loads))
    held = ndtr(-curve(np.clip(loads, *curve.span)))
    beyond = np.where(loads < curve.span[0], pf, np.abs(pf - held))
    return float(weights @ pf), float(weights @ beyond)


def _needs_evaluation(curve: Curve, load: float, tolerance: float) -> bool:
    at, (low, high) = np.array([load]), curve.span
    beta = curve(at)[0]
    if beta < -FITTED_RANGE and curve(np.clip(at, low, high))[0] < -FITTED_RANGE:
        return False
    if not low <= load <= high:
        return True
    nearest = min(abs(known - beta) for known in curve.known.values() if np.isfinite(known))
    return bool(nearest > 1 or abs(beta - curve(at, straight=True)[0]) > tolerance)
