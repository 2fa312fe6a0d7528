"""A smooth fit of capacities that are noisy, and some of which are known only as bounds.

It is a Gaussian process: a linear trend, a quadratic part, a local part and noise, each as large as
the data make likely. The likelihood also chooses between a logarithmic and a plain scale for the
capacity, and between the variables' own values and their normal scores.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from containrel.arrays import Bools, Floats, Ints
from containrel.methods.curves.first_passage import Reached
from containrel.probability import Nataf

TREND = 3.0
QUADRATIC = (0.0, 0.003, 0.02, 0.1)
LOCAL = (0.0, 0.01, 0.05, 0.2, 0.8)
NOISE = (3e-4, 2e-3, 0.01, 0.025, 0.05, 0.1, 0.2, 0.4)
"""Sizes of the parts, in standard deviations of the data."""
LENGTH = 2.5
"""Of the local part, in standard deviations of the variable that matters most."""
GUESS_ERROR = 0.5
"""A guess beyond the end of a ramp is trusted to this share of its distance from the end."""
BLOCK = 8192


@dataclass(frozen=True, eq=False)
class Scales:
    """How points and capacities are put to the fit."""

    transform: Nataf
    used: Bools
    physical: bool
    logarithmic: bool

    def features(self, u: Floats) -> Floats:
        if not self.physical:
            return (u @ self.transform.cholesky.T)[:, self.used]
        mean, std = np.array([each.moments for each in self.transform.marginals]).T
        return ((self.transform.to_physical(u) - mean) / std)[:, self.used]

    def forward(self, capacity: Floats) -> Floats:
        return np.log(capacity) if self.logarithmic else capacity

    def back(self, y: Floats) -> Floats:
        return np.exp(np.clip(y, -300, 300)) if self.logarithmic else y


@dataclass(frozen=True, eq=False)
class Regression:
    scales: Scales
    points: Floats
    relevance: Floats
    sizes: tuple[float, float]
    centre: float
    spread: float
    weights: Floats
    factor: tuple[Floats, bool]
    evidence: float
    rows: Ints
    """The rows of the data that it was fitted to."""

    def __call__(self, u: Floats) -> Floats:
        y = np.empty(len(u))
        for i in range(0, len(u), BLOCK):
            parts = _parts(self.scales.features(u[i : i + BLOCK]), self.points, self.relevance)
            y[i : i + BLOCK] = _covariance(parts, self.sizes) @ self.weights
        return self.scales.back(self.centre + self.spread * y)

    def left_out(self, capacity: Floats, runs: Ints) -> Floats:
        """For each row that was fitted, the prediction made without any row of its run."""
        groups = runs[self.rows] if len(set(runs)) > 1 else np.arange(len(self.rows))
        inverse, misses = cho_solve(self.factor, np.eye(len(groups))), np.zeros(len(groups))
        for group in np.unique(groups):
            own = np.flatnonzero(groups == group)
            misses[own] = np.linalg.solve(inverse[np.ix_(own, own)], self.weights[own])
        predicted = np.full(len(capacity), np.nan)
        with np.errstate(all="ignore"):
            predicted[self.rows] = self.scales.back(
                self.scales.forward(capacity[self.rows]) - self.spread * misses
            )
        return predicted


def regress(transform: Nataf, used: Bools, u: Floats, reached: Sequence[Reached]) -> Regression | None:
    """None if the runs give too little to go on."""
    columns: list[Floats] = list(np.array(reached, dtype=float).T)
    bound, side, guess = columns
    value = np.where(side == 0, bound, guess)
    value[(side != 0) & (np.abs(value - bound) > 3 * np.abs(bound).max())] = np.nan
    error = GUESS_ERROR * np.abs(value - bound)
    fit = None
    for _ in range(3):
        if np.isfinite(value).sum() < used.sum() + 2 or np.nanstd(value) <= 1e-9 * np.abs(bound).max():
            break
        fit = max(_candidates(transform, used, u, value, error), key=lambda each: each.evidence)
        # A bound counts as a value only where the fit would otherwise break it.
        broken = (side * (bound - fit(u)) > 0) & (value != bound)
        if not broken.any():
            break
        value[broken], error[broken] = bound[broken], 0.0
    return fit


def _candidates(
    transform: Nataf, used: Bools, u: Floats, value: Floats, error: Floats
) -> Iterator[Regression]:
    rows = np.flatnonzero(np.isfinite(value))
    value, error = value[rows], error[rows]
    for physical, logarithmic in product((True, False), (False, True) if value.min() > 0 else (False,)):
        scales = Scales(transform, used, physical, logarithmic)
        slope = 1 / value if logarithmic else np.ones(len(value))
        fit = _likeliest(scales, scales.features(u[rows]), scales.forward(value), error * slope, rows)
        yield replace(fit, evidence=fit.evidence + np.log(slope / fit.spread).sum())


def _likeliest(scales: Scales, points: Floats, y: Floats, error: Floats, rows: Ints) -> Regression:
    firm = y[error == 0] if (error == 0).sum() > 3 and np.ptp(y[error == 0]) > 0 else y
    centre, spread = float(firm.mean()), float(firm.std())
    y, error = (y - centre) / spread, error / spread
    trust = 1 / np.hypot(0.1, error)
    design = np.column_stack([points, np.ones(len(y))])
    slopes = np.abs(np.linalg.lstsq(design * trust[:, None], y * trust)[0][:-1])
    relevance = np.maximum(slopes / max(slopes.max(), 1e-12), 0.2)
    parts = _parts(points, points, relevance)

    fits = []
    for sizes, noise in product(product(QUADRATIC, LOCAL), NOISE):
        with suppress(LinAlgError):  # too little noise for points this far apart
            factor = cho_factor(_covariance(parts, sizes) + np.diag(noise**2 + error**2), check_finite=False)
            weights = cho_solve(factor, y, check_finite=False)
            evidence = -y @ weights / 2 - np.log(np.diag(factor[0])).sum()
            fits.append(
                Regression(scales, points, relevance, sizes, centre, spread, weights, factor, evidence, rows)
            )
    return max(fits, key=lambda each: each.evidence)


def _parts(a: Floats, b: Floats, relevance: Floats) -> tuple[Floats, Floats, Floats]:
    """The linear, quadratic and local covariances between two sets of points."""
    p, q = a * relevance, b * relevance
    inner = p @ q.T
    distances = (p**2).sum(axis=1)[:, None] + (q**2).sum(axis=1) - 2 * inner
    return 1 + a @ b.T, inner**2, np.exp(-distances / (2 * LENGTH**2))


def _covariance(parts: tuple[Floats, Floats, Floats], sizes: tuple[float, float]) -> Floats:
    return TREND**2 * parts[0] + sizes[0] ** 2 * parts[1] + sizes[1] ** 2 * parts[2]
