"""Expectations over one variable, of functions that may be steep or live far in a tail."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.legendre import leggauss

from containrel.arrays import Floats
from containrel.probability.marginal import Marginal

REACH = 12.0
CELLS = 1200
ORDER = 4


def quadrature(marginal: Marginal, breaks: Sequence[float] = ()) -> tuple[Floats, Floats]:
    """Rising points x and weights w with E f = Σ w f(x). The function may jump at `breaks`."""
    cuts = np.clip(marginal.to_normal(np.array(breaks, dtype=float)), -REACH, REACH)
    edges = np.union1d(np.linspace(-REACH, REACH, CELLS + 1), cuts)
    nodes, weights = leggauss(ORDER)
    half = np.diff(edges)[:, None] / 2
    z = (edges[:-1, None] + half * (1 + nodes)).ravel()
    return marginal.from_normal(z), (half * weights).ravel() * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
