"""Interpolation weights: a linear trend, and a polynomial kernel on what the trend leaves."""

import numpy as np

from containrel.arrays import Bools, Floats

TREND = 300.0
"""How much larger than a quadratic coefficient a linear one may be. It is finite so that inputs
which move together need no special care."""
CUBIC = 1 / 25
"""The variance of cubic coefficients over that of quadratic ones."""
BENT = 0.02
"""What is left of the variance of terms in inputs that are thought to act linearly."""
NUGGET = 1e-7
"""Room for the rounding of a solver's output."""


class FieldKriging:
    """One weight for each run serves a whole field: y(z) = weights(z) @ y.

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
        bottom = np.hstack([top[:, count:].T, -np.eye(dim + 1) / TREND**2])
        self._inverse = np.linalg.inv(np.vstack([top, bottom]))
        self._count = count

    def weights(self, z: Floats) -> Floats:
        """From (points, inputs) to (points, runs)."""
        return self._basis(z) @ self._inverse[:, : self._count]

    def variance(self, z: Floats) -> Floats:
        """Of the error at z, for a quantity whose quadratic coefficients have variance 1."""
        basis = self._basis(z)
        squares = (z * self._relevance) ** 2
        own = _polynomial(squares.sum(axis=1), squares @ self._straight)
        return np.maximum(own - ((basis @ self._inverse) * basis).sum(axis=1), 0.0) + NUGGET

    def left_out(self, runs: list[int]) -> tuple[Floats, Floats]:
        """The weights that predict each of these runs from all the others, and their variances."""
        rows = self._inverse[runs, : self._count]
        own = self._inverse[runs, runs]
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
    return dot * dot * (1 + CUBIC * dot) - (1 - BENT) * straight * straight * (1 + CUBIC * straight)
