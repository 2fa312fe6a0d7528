import numpy as np
import pytest

from containrel.probability import CorrelationError, Nataf, marginal

NORMAL = marginal("normal", mean=0.7, std=0.1)
UNIFORM = marginal("uniform", lower=0, upper=1)
LOGNORMALS = [marginal("lognormal", mean=mean, cov=0.5) for mean in (8, 1)]


def pair(rho):
    return [[1, rho], [rho, 1]]


@pytest.mark.parametrize(
    ("marginals", "rho", "copula"),
    [
        ([NORMAL, NORMAL], 0.999, 0.999),
        (LOGNORMALS, -0.6, np.log(1 - 0.6 * 0.25) / np.log(1.25)),
        ([marginal("lognormal", mean=1, cov=5)] * 2, 0.5, np.log(13.5) / np.log(26)),
        ([UNIFORM, UNIFORM], 0.8, 2 * np.sin(0.8 * np.pi / 6)),
        ([NORMAL, UNIFORM], -0.5, -0.5 * np.sqrt(np.pi / 3)),
    ],
)
def test_the_copula_matches_closed_forms(marginals, rho, copula):
    assert Nataf(marginals, pair(rho)).copula[0, 1] == pytest.approx(copula, abs=1e-9)


def test_samples_have_the_pearson_correlation_and_map_back():
    marginals = [
        marginal("gumbel", mean=1, cov=0.4),
        marginal("exponential", mean=2, upper=5),
        marginal("weibull", mean=3, cov=0.6),
    ]
    pearson = [[1, 0.6, -0.4], [0.6, 1, 0], [-0.4, 0, 1]]
    nataf, u = Nataf(marginals, pearson), np.random.default_rng(0).standard_normal((200_000, 3))
    x = nataf.to_physical(u)
    np.testing.assert_allclose(np.corrcoef(x.T), pearson, atol=0.007)
    np.testing.assert_allclose(nataf.to_standard(x[:100]), u[:100], atol=1e-9)
    np.testing.assert_allclose(nataf.to_physical(u[:6].reshape(2, 3, 3)), x[:6].reshape(2, 3, 3))
    np.testing.assert_allclose(nataf.to_physical(u[0]), x[0])


@pytest.mark.parametrize("shape", [(1,), (4, 1), (0, 1)])
def test_the_points_are_left_as_they_were(shape):
    u = np.zeros(shape)
    assert (Nataf([NORMAL]).to_physical(u) == 0.7).all() and not u.any()


def test_importance_is_that_of_the_physical_variables():
    """For g = 2 A + B of like spreads it is 4 : 1, and C, which only correlates with them, has none."""
    nataf = Nataf([NORMAL] * 3, [[1, 0.5, 0.3], [0.5, 1, 0.6], [0.3, 0.6, 1]])
    alpha = np.array([0, 2, 1]) @ nataf.cholesky
    np.testing.assert_allclose(nataf.importance(alpha), [0, 0.8, 0.2], atol=1e-12)


@pytest.mark.parametrize(
    ("marginals", "pearson", "says"),
    [
        (LOGNORMALS, pair(-0.9), "between -0.8 and 1"),
        ([NORMAL, NORMAL], pair(1), "one variable"),
        ([NORMAL] * 3, [[1, 0.8, 0.8], [0.8, 1, -0.3], [0.8, -0.3, 1]], "eigenvalue of -0.291"),
        (LOGNORMALS[:1] * 3, 1.45 * np.eye(3) - 0.45, "no Gaussian copula"),
    ],
)
def test_impossible_correlations_are_refused(marginals, pearson, says):
    with pytest.raises(CorrelationError, match=says) as caught:
        Nataf(marginals, pearson)
    assert caught.value.variables == tuple(range(len(marginals)))
