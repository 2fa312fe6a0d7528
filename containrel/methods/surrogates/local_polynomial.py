"""The responses near one point, from a gradient there and the few runs made on the way to it.

A response is taken as linear in the physical variables, or as a constant plus a product of their powers,
whichever the runs make likelier, plus the least curvature that explains the rest. The nonlinearity of
the distributions and of the margin then costs no runs.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from containrel.arrays import Floats
from containrel.methods.black_box.limit_state import Responses, Runs

Features = Callable[[Floats], Floats]

HIGHER_ORDER = 1 / 12
"""The weight of each further order of the polynomial kernel, per squared standard deviation."""
CURVATURES = 10.0 ** np.arange(-10.0, 1.0)[:, None]
"""The variances of the quadratic terms that are tried, relative to the squared slope."""
BENDS = np.concatenate([-np.geomspace(0.02, 0.8, 24), np.geomspace(0.02, 0.8, 24)])
"""The rates, per standard deviation along the gradient, at which a product of powers may grow."""
PRICE_OF_LOGARITHMS = 0.5
PRICE_OF_A_BEND = 3.0
"""In log-likelihood."""


@dataclass(frozen=True)
class _Column:
    """r = r0 + (exp(bend t) − 1) / bend, where t is linear in the features plus a kernel sum."""

    features: Features
    known: Floats
    r0: float
    bend: float
    trend: Floats
    weights: Floats

    def __call__(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            d = self.features(x)
            t = self.trend[0] + d @ self.trend[1:] + _kernel(d, self.known) @ self.weights
            return self.r0 + (np.expm1(np.minimum(self.bend * t, 200)) / self.bend if self.bend else t)


def fit_near(runs: Runs, centre: Floats, points: Floats, noise: Floats) -> Responses:
    """`points` have been run, and include a gradient's worth round `centre`. `noise` is by response."""
    responses = runs(points)
    finite = np.isfinite(responses).all(axis=1)
    x, responses = runs.physical(points[finite]), responses[finite]
    spaces = list(_feature_spaces(runs, centre, x))
    columns = [
        _likeliest(spaces, x, r, r0, size)
        for r, r0, size in zip(responses.T, runs(centre[None])[0], noise, strict=True)
    ]

    def fit(u: Floats) -> Floats:
        x = runs.physical(u)
        return np.column_stack([column(x) for column in columns])

    return fit


def _feature_spaces(runs: Runs, centre: Floats, x: Floats) -> Iterator[Features]:
    """The variables, then their logarithms where they are well above zero; both in standard deviations."""
    x0 = runs.physical(centre[None])[0]
    yield lambda x: (x - x0) / runs.spreads
    positive = (x > 0).all(axis=0) & (np.diagonal(runs.physical(-3 * runs.steps)) > 0)
    if positive.any():
        yield lambda x: np.where(positive, np.log(x / x0) * runs.medians, x - x0) / runs.spreads


def _kernel(a: Floats, b: Floats) -> Floats:
    products = a @ b.T
    higher = HIGHER_ORDER * products
    return products**2 * (1 + higher * (1 + higher / 2))


@np.errstate(all="ignore")
def _likeliest(spaces: list[Features], x: Floats, r: Floats, r0: float, noise: float) -> _Column:
    options = [_fit(features, x, r, r0, noise, logarithmic=i > 0) for i, features in enumerate(spaces)]
    return min(options, key=lambda option: option[0])[1]


def _fit(
    features: Features, x: Floats, r: Floats, r0: float, noise: float, *, logarithmic: bool
) -> tuple[float, _Column]:
    """The best bend and curvature by restricted likelihood, and minus its logarithm."""
    d = features(x)
    basis = np.column_stack([np.ones(len(d)), d])
    slope = max(float(np.linalg.norm(np.linalg.lstsq(basis, r - r0)[0][1:])), noise)
    bends = np.array([0.0, 1 / r0 if r0 else 0.0, *(BENDS / slope)] if logarithmic else [0.0])[:, None]
    t = np.where(bends == 0, r - r0, np.log1p(bends * (r - r0)) / bends)
    contrasts = null_space(basis.T)
    kernel = _kernel(d, d)
    eigenvalues, vectors = np.linalg.eigh(contrasts.T @ kernel @ contrasts)
    contrasts = contrasts @ vectors
    floor = noise**2 + 1e-13 * CURVATURES * slope**2 * eigenvalues.max(initial=0.0)
    variances = CURVATURES * slope**2 * np.maximum(eigenvalues, 0.0) + floor
    misfit = ((t @ contrasts) ** 2 @ (1 / variances).T + np.log(variances).sum(axis=1)) / 2
    # The change of variables from r to t, and from the trend's coefficients to the runs.
    stretch = np.log1p(bends * (r - r0)).sum(axis=1) * contrasts.shape[1] / len(r)
    prices = logarithmic * PRICE_OF_LOGARITHMS + PRICE_OF_A_BEND * (np.arange(len(bends)) > 1)
    cost = np.nan_to_num(misfit + (stretch + prices)[:, None], nan=np.inf, neginf=np.inf)
    i, j = np.unravel_index(np.argmin(cost), cost.shape)
    amounts = contrasts @ (t[i] @ contrasts / variances[j])
    weights = CURVATURES[j] * slope**2 * amounts
    trend = np.linalg.lstsq(basis, t[i] - kernel @ weights)[0]
    return float(cost[i, j]), _Column(features, d, r0, float(bends[i, 0]), trend, weights)
