"""A Gaussian process through one response, with its form chosen by likelihood."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, cho_solve, cholesky, solve_triangular
from scipy.spatial.distance import cdist

from containrel.arrays import Floats

LENGTHS = 0.55 * 1.7 ** np.arange(9)
"""Correlation lengths that are tried, in standard deviations."""
NUGGETS = (1e-10, 1e-7, 1e-4)
TREND = 3.0
"""The variance of the constant and of each linear term over one length, relative to the rest."""


def _gaussian(r: Floats) -> Floats:
    return np.exp(-(r**2) / 2)


def _matern(r: Floats) -> Floats:
    s = np.sqrt(5) * r
    return (1 + s + s**2 / 3) * np.exp(-s)


def _rough(r: Floats) -> Floats:
    s = np.sqrt(3) * r
    return (1 + s) * np.exp(-s)


@dataclass(frozen=True)
class Warp:
    """y = asinh((r − centre) / scale), which tames a response that soars away from the limit surface."""

    centre: float
    scale: float
    linear: bool = False

    def forward(self, r: Floats) -> Floats:
        t = (r - self.centre) / self.scale
        return t if self.linear else np.arcsinh(t)

    def back(self, y: Floats) -> Floats:
        return self.centre + self.scale * (y if self.linear else np.sinh(np.clip(y, -200, 200)))

    def log_stretch(self, r: Floats) -> float:
        """Σ log |dr/dy|."""
        t = (r - self.centre) / self.scale
        return len(r) * np.log(self.scale) + (0.0 if self.linear else float(np.log1p(t**2).sum()) / 2)


@dataclass(frozen=True)
class Covariance:
    shape: Callable[[Floats], Floats]
    length: float
    nugget: float

    def __call__(self, a: Floats, b: Floats) -> Floats:
        return self.shape(cdist(a, b) / self.length) + TREND * (1 + a @ b.T / self.length**2)

    def diagonal(self, a: Floats) -> Floats:
        return 1 + TREND * (1 + (a**2).sum(axis=1) / self.length**2)


class GaussianProcess:
    """Its predictions are of the warped response: `warp.back` gives the response itself."""

    def __init__(self, x: Floats, r: Floats, warps: Sequence[Warp]) -> None:
        self.x = x
        _, self.covariance, self.warp, self._factor, self._variance = min(
            _candidates(x, r, warps), key=lambda each: each[0]
        )
        self._weights = cho_solve((self._factor, True), self.warp.forward(r))

    def mean(self, x: Floats) -> Floats:
        return self.covariance(x, self.x) @ self._weights

    def mean_and_std(self, x: Floats) -> tuple[Floats, Floats]:
        cross = self.covariance(self.x, x)
        explained = solve_triangular(self._factor, cross, lower=True, check_finite=False)
        left = self.covariance.diagonal(x) - np.einsum("ij,ij->j", explained, explained)
        return self._weights @ cross, np.sqrt(self._variance * np.maximum(left, self.covariance.nugget))

    def joint(self, x: Floats) -> Floats:
        """The covariance matrix of the errors at these points."""
        explained = solve_triangular(self._factor, self.covariance(self.x, x), lower=True, check_finite=False)
        return self._variance * (self.covariance(x, x) - explained.T @ explained)


def _candidates(
    x: Floats, r: Floats, warps: Sequence[Warp]
) -> Iterator[tuple[float, Covariance, Warp, Floats, float]]:
    """Each form with minus its log-likelihood, its Cholesky factor and its variance."""
    warped = np.column_stack([each.forward(r) for each in warps])
    stretches = np.array([each.log_stretch(r) for each in warps])
    for shape in (_gaussian, _matern, _rough):
        for length in LENGTHS:
            matrix = Covariance(shape, length, 0.0)(x, x)
            for nugget in NUGGETS:
                try:
                    factor = cholesky(matrix + nugget * np.eye(len(x)), lower=True, check_finite=False)
                except LinAlgError:
                    continue
                whitened = solve_triangular(factor, warped, lower=True, check_finite=False)
                variances = np.maximum((whitened**2).mean(axis=0), 1e-24)
                costs = len(x) * np.log(variances) / 2 + np.log(np.diagonal(factor)).sum() + stretches
                i = int(np.argmin(costs))
                yield (
                    float(costs[i]),
                    Covariance(shape, length, nugget),
                    warps[i],
                    factor,
                    float(variances[i]),
                )
