"""Gaussian-process regression, or Kriging (Rasmussen and Williams, 2006), of one response.

The kernel, length scale, nugget and output warp (Snelson et al., 2004) maximise the likelihood on a grid.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, cho_solve, cholesky, solve_triangular
from scipy.spatial.distance import cdist

from containrel.arrays import Floats

LENGTH_SCALES = 0.55 * 1.7 ** np.arange(9)  # 0.55 to 38 standard deviations: from local to almost linear
NUGGETS = (1e-10, 1e-7, 1e-4)  # from just enough for a Cholesky factor, to noise of 1 %
TREND_VARIANCE = 3.0  # of the constant and each slope, over the kernel's: more extrapolates more linearly


def _squared_exponential(r: Floats) -> Floats:
    return np.exp(-(r**2) / 2)


def _matern52(r: Floats) -> Floats:
    s = np.sqrt(5) * r
    return (1 + s + s**2 / 3) * np.exp(-s)


def _matern32(r: Floats) -> Floats:
    s = np.sqrt(3) * r
    return (1 + s) * np.exp(-s)


@dataclass(frozen=True)
class Warp:
    """The output warp y = asinh((r − centre) / scale), which compresses responses far from the surface."""

    centre: float
    scale: float
    linear: bool = False

    def forward(self, r: Floats) -> Floats:
        t = (r - self.centre) / self.scale
        return t if self.linear else np.arcsinh(t)

    def back(self, y: Floats) -> Floats:
        return self.centre + self.scale * (y if self.linear else np.sinh(np.clip(y, -200, 200)))

    def log_jacobian(self, r: Floats) -> float:
        """Σ log |dr/dy|."""
        t = (r - self.centre) / self.scale
        return len(r) * np.log(self.scale) + (0.0 if self.linear else float(np.log1p(t**2).sum()) / 2)


@dataclass(frozen=True)
class Covariance:
    shape: Callable[[Floats], Floats]
    length: float
    nugget: float

    def __call__(self, a: Floats, b: Floats) -> Floats:
        return self.shape(cdist(a, b) / self.length) + TREND_VARIANCE * (1 + a @ b.T / self.length**2)

    def diagonal(self, a: Floats) -> Floats:
        return 1 + TREND_VARIANCE * (1 + (a**2).sum(axis=1) / self.length**2)


class GaussianProcess:
    """A Gaussian process of the warped response: `warp.back` gives the response itself."""

    def __init__(self, x: Floats, r: Floats, warps: Sequence[Warp]) -> None:
        self.x = x
        _, self.covariance, self.warp, self._factor, self._variance = min(
            _candidates(x, r, warps), key=lambda candidate: candidate[0]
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
        """The posterior covariance matrix at these points."""
        explained = solve_triangular(self._factor, self.covariance(self.x, x), lower=True, check_finite=False)
        return self._variance * (self.covariance(x, x) - explained.T @ explained)


def _candidates(
    x: Floats, r: Floats, warps: Sequence[Warp]
) -> Iterator[tuple[float, Covariance, Warp, Floats, float]]:
    """Each model of the grid, with its negative log-likelihood, Cholesky factor and process variance."""
    warped = np.column_stack([warp.forward(r) for warp in warps])
    jacobians = np.array([warp.log_jacobian(r) for warp in warps])
    for shape in (_squared_exponential, _matern52, _matern32):
        for length in LENGTH_SCALES:
            matrix = Covariance(shape, length, 0.0)(x, x)
            for nugget in NUGGETS:
                try:
                    factor = cholesky(matrix + nugget * np.eye(len(x)), lower=True, check_finite=False)
                except LinAlgError:
                    continue
                whitened = solve_triangular(factor, warped, lower=True, check_finite=False)
                variances = np.maximum((whitened**2).mean(axis=0), 1e-24)
                costs = len(x) * np.log(variances) / 2 + np.log(np.diagonal(factor)).sum() + jacobians
                i = int(np.argmin(costs))
                yield (
                    float(costs[i]),
                    Covariance(shape, length, nugget),
                    warps[i],
                    factor,
                    float(variances[i]),
                )
