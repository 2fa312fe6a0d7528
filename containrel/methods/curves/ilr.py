"""Linear regression of compositions in isometric log-ratio (ilr) coordinates (Egozcue et al., 2003).

Each balance sets one part against all later ones. Musolas et al. (2015) model vulnerability by such a fit.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from containrel.arrays import Bools, Floats


def contrasts(parts: int) -> Floats:
    """Orthonormal rows Ψ, one for each balance: b = Ψ ln p."""
    k, i = np.arange(parts - 1)[:, None], np.arange(parts)
    later = parts - 1 - k
    return np.sqrt(later / (later + 1)) * ((i == k) - (i > k) / later)


def balances(probabilities: Floats) -> Floats:
    """The ilr transform of rows of parts. A balance is NaN where one of its own parts is zero."""
    psi = contrasts(probabilities.shape[-1])
    zero = probabilities <= 0
    return np.where(zero @ (psi != 0).T, np.nan, np.log(np.where(zero, 1.0, probabilities)) @ psi.T)


def composition(coordinates: Floats) -> Floats:
    """The inverse ilr transform: the parts, summing to 1, that have these balances."""
    return softmax(coordinates @ contrasts(coordinates.shape[-1] + 1), axis=-1)


@dataclass(frozen=True, eq=False)
class Line:
    intercept: float
    slopes: Floats
    r2: float

    def __call__(self, covariates: Floats) -> Floats:
        return self.intercept + covariates @ self.slopes


def rows_needed(covariates: int) -> int:
    """The fewest rows for a regression: one more than it has coefficients, or it would fit any data."""
    return covariates + 2


def regress(covariates: Floats, balance: Floats, used: Bools) -> Line | None:
    """Least squares on the rows used; None if they are too few, or the covariates are collinear."""
    x, b = covariates[used], balance[used]
    if len(b) < rows_needed(x.shape[1]) or not np.ptp(x, axis=0).all():
        return None
    centre, scale = x.mean(axis=0), np.ptp(x, axis=0)
    scaled, _, rank, _ = np.linalg.lstsq((x - centre) / scale, b - b.mean(), rcond=1e-9)
    if rank < x.shape[1]:
        return None
    slopes = scaled / scale
    residual, total = b - b.mean() - (x - centre) @ slopes, b - b.mean()
    r2 = 1 - residual @ residual / (total @ total) if np.ptp(b) > 1e-12 else 1.0
    return Line(float(b.mean() - centre @ slopes), slopes, float(r2))
