import numpy as np
import openturns as ot
import pytest
from scipy.integrate import quad
from scipy.special import ndtr

from containrel.probability import DistributionError, marginal

GUMBEL = ot.GumbelMuSigma(0.4, 0.08).getDistribution()
LOGNORMAL = ot.LogNormalMuSigma(40, 6).getDistribution()
PEERS = [
    ("normal", {"mean": -3, "std": 2}, ot.Normal(-3, 2)),
    ("lognormal", {"mean": 40, "cov": 0.15}, LOGNORMAL),
    ("lognormal", {"median": np.e, "log_std": 0.8}, ot.LogNormal(1, 0.8)),
    ("gumbel", {"mean": 0.4, "std": 0.08}, GUMBEL),
    ("weibull", {"mean": 5, "cov": 0.12}, ot.WeibullMinMuSigma(5, 0.6).getDistribution()),
    ("weibull", {"mean": 5, "cov": 1.5}, ot.WeibullMinMuSigma(5, 7.5).getDistribution()),
    ("gamma", {"mean": 6, "std": 3}, ot.Gamma(4, 2 / 3)),
    ("exponential", {"mean": 4}, ot.Exponential(0.25)),
    ("uniform", {"lower": -1, "upper": 3}, ot.Uniform(-1, 3)),
    ("beta", {"mean": 2, "std": 0.7, "lower": 1, "upper": 6}, ot.BetaMuSigma(2, 0.7, 1, 6).getDistribution()),
    ("normal", {"mean": 1, "std": 2, "lower": 0, "upper": 4}, ot.TruncatedNormal(1, 2, 0, 4)),
    (
        "gumbel",
        {"mean": 0.4, "std": 0.08, "upper": 0.5},
        ot.TruncatedDistribution(GUMBEL, ot.Interval(-1, 0.5)),
    ),
    ("lognormal", {"mean": 40, "std": 6, "lower": 45}, ot.TruncatedDistribution(LOGNORMAL, 45.0)),
    ("exponential", {"mean": 4, "lower": 3}, ot.Exponential(0.25, 3)),
]
LOGISTIC = marginal("logistic_normal", mu=0.5, sigma=0.8, lower=10, upper=6100)
ALL = [marginal(name, **given) for name, given, _ in PEERS] + [LOGISTIC]


@pytest.mark.parametrize(("name", "given", "peer"), PEERS)
def test_agrees_with_openturns(name, given, peer):
    ours, z = marginal(name, **given), np.array([-3.5, -1, 0, 0.3, 2, 3.5])
    x = np.array([peer.computeQuantile(p)[0] for p in ndtr(z)])
    np.testing.assert_allclose(ours.from_normal(z), x, rtol=1e-6, atol=1e-9)
    np.testing.assert_allclose(ours.to_normal(x), z, atol=1e-6)
    np.testing.assert_allclose(ours.pdf(x), [peer.computePDF(each) for each in x], rtol=1e-6)
    assert (ours.mean, ours.std) == pytest.approx(
        (peer.getMean()[0], peer.getStandardDeviation()[0]), rel=1e-6
    )


def test_logistic_normal():
    assert LOGISTIC.from_normal(1.0) == pytest.approx(10 + 6090 / (1 + np.exp(-1.3)))
    assert quad(LOGISTIC.pdf, 10, 4000)[0] == pytest.approx(ndtr(LOGISTIC.to_normal(4000)))
    assert quad(lambda x: x * LOGISTIC.pdf(x), 10, 6100)[0] == pytest.approx(LOGISTIC.mean)


@pytest.mark.parametrize("law", ALL, ids=lambda law: law.label)
def test_rises_and_stays_finite_and_within_its_support_however_far_out(law):
    x = law.from_normal(np.linspace(-60, 60, 1201))
    assert np.isfinite(x).all() and (np.diff(x) >= -1e-15 * np.abs(x[1:])).all()
    assert law.support[0] <= x[0] and x[-1] <= law.support[1]
    assert law.pdf([law.support[0] - 1, law.support[1] + 1]).tolist() == [0, 0]
    assert law.from_normal(np.zeros((2, 0, 3))).shape == (2, 0, 3) and np.isnan(law.from_normal(np.nan))


@pytest.mark.parametrize("name", ["normal", "lognormal", "gumbel", "weibull", "gamma"])
def test_both_far_tails_keep_their_precision(name):
    law, z = marginal(name, mean=10, cov=0.2), np.array([-30, -12, -9, 9, 12, 30])
    np.testing.assert_allclose(law.to_normal(law.from_normal(z)), z, rtol=1e-9)


def test_truncation_far_in_the_upper_tail():
    law = marginal("normal", mean=0, std=1, lower=10)
    assert law.mean == pytest.approx(np.exp(-50) / np.sqrt(2 * np.pi) / ndtr(-10))


def test_bounds_that_cut_nothing_leave_the_distribution_as_it_is():
    assert marginal("lognormal", mean=1, std=1, lower=0) == marginal("lognormal", mean=1, std=1)


def test_a_lognormal_is_given_by_the_mean_of_the_variable_itself():
    law = marginal("lognormal", mean=40, cov=0.15)
    assert (law.sigma, law.mu, law.from_normal(0)) == pytest.approx((0.149166, 3.677754, 39.5575), rel=3e-6)
    assert ndtr(law.to_normal(25)) == pytest.approx(1.0480e-3, rel=1e-4)


def test_a_gumbel_is_of_maxima_and_is_given_by_its_moments():
    law = marginal("gumbel", mean=0.4, std=0.08)
    assert (law.scale, law.location) == pytest.approx((0.0623757, 0.363996), rel=1e-6)
    assert ndtr(-law.to_normal(0.8)) == pytest.approx(9.2065e-4, rel=1e-4)
    assert (law.from_normal(9), law.to_normal(3)) == pytest.approx((3.08533, 8.84856), rel=2e-6)


@pytest.mark.parametrize("name", ["lognormal", "gumbel", "weibull", "gamma"])
def test_the_mean_is_the_very_number_that_was_given(name):
    means = [2.1e11, 0.3, 31000, 1.234567e-5]
    assert [marginal(name, mean=mean, cov=0.07).mean for mean in means] == means
    assert marginal("normal", mean=0, std=3, lower=-2, upper=2).mean == 0


def test_a_negative_mean_has_a_positive_spread():
    assert marginal("normal", mean=-0.2, cov=0.2).std == pytest.approx(0.04)


@pytest.mark.parametrize(
    ("name", "given", "parameter", "says"),
    [
        ("lognormal", {"mean": -0.2, "cov": 0.2}, "mean", "is positive"),
        ("lognormal", {"mean": 40, "std": 3, "log_std": 0.2}, "log_std", "does not go with mean, std"),
        ("lognormal", {"median": 40, "cov": 0.2}, "median", "median and log_std"),
        ("normal", {"mean": 1, "std": 1, "cov": 1}, "cov", "does not go with"),
        ("normal", {"mean": 1}, "", "std must be given"),
        ("normal", {"mean": 1, "std": 0}, "std", "constants"),
        ("normal", {"mean": 0, "cov": 0.1}, "cov", "give std"),
        ("normal", {"mean": 0, "std": 1, "lower": 50}, "lower", "holds none"),
        ("gamma", {"mean": 1, "std": 1, "upper": -1}, "upper", "holds none"),
        ("uniform", {"lower": 2, "upper": 1}, "lower", "not below"),
        ("exponential", {"mean": 1, "std": 2}, "std", "does not go with"),
        ("beta", {"mean": 0.5, "std": 0.5, "lower": 0, "upper": 1}, "", "below 0.5"),
        ("beta", {"mean": 2, "std": 0.1, "lower": 0, "upper": 1}, "mean", "outside"),
        ("lognormal", {"median": 1, "log_std": 100}, "", "too extreme"),
        ("gamma", {"mean": 1e-300, "std": 1e300}, "", "too extreme"),
    ],
)
def test_refusal(name, given, parameter, says):
    with pytest.raises(DistributionError, match=says) as caught:
        marginal(name, **given)
    assert caught.value.parameter == parameter
