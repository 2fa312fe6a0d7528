import numpy as np
import pytest

from containrel.methods.curves.first_passage import Reached
from containrel.methods.form.inverse_form import trace
from containrel.methods.surrogates.censored_regression import regress
from containrel.methods.surrogates.least_of_branches import fit_branches
from containrel.probability import Nataf, marginal

TRANSFORM = Nataf([marginal("normal", mean=1.0, cov=0.05)] * 4)
USED = np.ones(4, bool)


def capacity(u):
    x = TRANSFORM.to_physical(u)
    return x[:, 0] * x[:, 1] + 0.5 * x[:, 2]


def test_noise_is_measured_and_smoothed_away():
    rng = np.random.default_rng(1)
    u, fresh = 1.6 * rng.standard_normal((40, 4)), rng.standard_normal((500, 4))
    noisy = capacity(u) + 0.015 * rng.standard_normal(40)
    fit = regress(TRANSFORM, USED, u, [Reached(load) for load in noisy])
    assert np.std(noisy - fit.left_out(noisy, np.arange(40))) == pytest.approx(0.015, rel=0.35)
    assert np.sqrt(np.mean((fit(fresh) - capacity(fresh)) ** 2)) < 0.008


def test_bounds_do_not_drag_the_fit_down():
    u = 1.6 * np.random.default_rng(2).standard_normal((40, 4))
    fit = regress(TRANSFORM, USED, u, [Reached(1.5, +1) if c > 1.5 else Reached(c) for c in capacity(u)])
    assert fit(u) == pytest.approx(capacity(u), abs=0.01)


def test_the_path_follows_both_of_two_equal_branches():
    path = trace(lambda u: 10 - np.abs(u[:, 0]) - 0.1 * u[:, 1], 2, np.random.default_rng(0))
    assert path.beta(6.0) == pytest.approx(4 / np.hypot(1, 0.1), rel=1e-3)
    assert path.centres[:, 0].min() < -5 and path.centres[:, 0].max() > 5


def test_two_competing_places_are_fitted_apart():
    def least(u):
        x = TRANSFORM.to_physical(u)
        return np.minimum(x[:, 0] * x[:, 1], 1.05 * x[:, 2] ** 2)

    rng = np.random.default_rng(3)
    u, fresh = 1.6 * rng.standard_normal((36, 4)), 2 * rng.standard_normal((500, 4))
    fit = fit_branches(TRANSFORM, USED, u, [Reached(load) for load in least(u)], np.arange(36))
    assert len(fit.fits) == 2 and fit(fresh) == pytest.approx(least(fresh), abs=0.02)
