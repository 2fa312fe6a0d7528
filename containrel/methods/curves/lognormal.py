"""What is drawn from a fragility curve: its lognormal, and its mean under a random load."""

import numpy as np
from scipy.special import ndtr

from containrel.arrays import Floats
from containrel.methods.curves.monotone import Curve

FITTED_RANGE = 3.1
"""The lognormal is judged where |β| is below this: for probabilities from 0.001 to 0.999."""
SHARES = (0.5, 0.1, 0.9, 0.005, 0.995)
PASSES = 4


def log_std(median: float, betas: Floats, capacities: Floats) -> float:
    """βC of the lognormal through the median that comes nearest to these points of the curve."""
    return float(betas @ np.log(median / capacities) / (betas @ betas))


def lognormal_error(curve: Curve, median: float, beta_c: float) -> float:
    loads, betas = np.array(list(curve.known.items())).T
    judged = (np.abs(betas) <= FITTED_RANGE) & (loads > 0)
    return float(np.abs(betas[judged] - np.log(median / loads[judged]) / beta_c).max(initial=0.0))


def mean_probability(curve: Curve, loads: Floats, weights: Floats, tolerance: float) -> tuple[float, float]:
    """Σ weight·pf(load), and how much of it the curve's continuation beyond its known loads decides.

    The curve is first measured wherever the sum comes from, until it is known there to `tolerance` in β.
    """
    for _ in range(PASSES):
        running = np.cumsum(weights * ndtr(-curve(loads)))
        if not running[-1] > 0:
            break
        chosen = loads[np.searchsorted(running, running[-1] * np.array(SHARES))].tolist()
        if not sum(curve.learn(load) for load in chosen if _in_doubt(curve, load, tolerance)):
            break
    pf = ndtr(-curve(loads))
    held = ndtr(-curve(np.clip(loads, *curve.span)))
    beyond = np.where(loads < curve.span[0], pf, np.abs(pf - held))
    return float(weights @ pf), float(weights @ beyond)


def _in_doubt(curve: Curve, load: float, tolerance: float) -> bool:
    at, (low, high) = np.array([load]), curve.span
    beta = curve(at)[0]
    if beta < -FITTED_RANGE and curve(np.clip(at, low, high))[0] < -FITTED_RANGE:
        return False
    if not low <= load <= high:
        return True
    nearest = min(abs(known - beta) for known in curve.known.values() if np.isfinite(known))
    return bool(nearest > 1 or abs(beta - curve(at, straight=True)[0]) > tolerance)
