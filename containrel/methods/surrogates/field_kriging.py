"""Kriging of a whole field with one set of weights: a linear trend, and a polynomial and spline kernel.

The kernel is our own. Leave-one-out predictions come in closed form (Dubrule, 1983).
"""

import numpy as np

from containrel.arrays import Bools, Floats

TREND_STD = 300.0  # over a quadratic term's: a vague prior, but finite, so that inputs may be collinear
CUBIC = 1 / 25  # a variance, over the quadratic terms': the two are equal five standard deviations out
CURVED_SHARE = 0.02  # the share left to curvature in linear inputs: not 0, so that runs can overrule
NUGGET = 1e-7  # room for the rounding of a solver's output; more would smooth the runs, not interpolate them


class FieldKriging:
    """A Kriging predictor in which one weight for each run serves a whole field: y(z) = weights(z) @ y.

    `z` is in standard deviations of the inputs. `relevance` shrinks the curvature expected along
    weak inputs, `straight` marks inputs that act linearly together, and `roughness`
    is the share of a cubic spline, for what no polynomial describes.
    """

    def __init__(self, z: Floats, relevance: Floats, straight: Bools, roughness: float) -> None:
        self._straight = straight
        self._relevance, self._roughness = relevance, roughness
        self._sites = z * relevance
        count, dim = z.shape
        top = self._basis(z) + NUGGET * np.eye(count, count + dim + 1)
        bottom = np.hstack([top[:, count:].T, -np.eye(dim + 1) / TREND_STD**2])
        self._inverse = np.linalg.inv(np.vstack([top, bottom]))
        self._count = count

    def weights(self, z: Floats) -> Floats:
        """The Kriging weights, from (points, inputs) to (points, runs)."""
        return self._basis(z) @ self._inverse[:, : self._count]

    def variance(self, z: Floats) -> Floats:
        """The Kriging variance at z, for a quantity whose quadratic coefficients have variance 1."""
        basis = self._basis(z)
        squares = (z * self._relevance) ** 2
        own = _polynomial(squares.sum(axis=1), squares @ self._straight)
        return np.maximum(own - ((basis @ self._inverse) * basis).sum(axis=1), 0.0) + NUGGET

    def left_out(self, runs: list[int]) -> tuple[Floats, Floats]:
        """Leave-one-out weights, which predict each of these runs from the others, and their variances."""
        rows = self._inverse[runs, : self._count]
        own = self._inverse[runs, runs]
        own = np.where(own == 0, NUGGET, own)  # a run that alone fixes a term of the trend
        return np.eye(self._count)[runs] - rows / own[:, None], np.abs(1 / own)

    def _basis(self, z: Floats) -> Floats:
        scaled = z * self._relevance
        dot = scaled @ self._sites.T
        squared = np.maximum((scaled**2).sum(axis=1)[:, None] - 2 * dot + (self._sites**2).sum(axis=1), 0.0)
        kernel = _polynomial(
            dot, (scaled * self._straight) @ self._sites.T
        ) + self._roughness * squared * np.sqrt(squared)
        return np.hstack([kernel, np.ones((len(z), 1)), z])


def _polynomial(dot: Floats, straight: Floats) -> Floats:
    """All terms of second and third degree, less most of those in straight inputs alone."""
    return dot * dot * (1 + CUBIC * dot) - (1 - CURVED_SHARE) * straight * straight * (1 + CUBIC * straight)
