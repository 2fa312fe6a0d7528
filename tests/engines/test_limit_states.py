"""The search on made-up fields, where many kinds of limit state can be tried against a direct optimiser."""

import contextlib

import numpy as np
import pytest
from scipy.optimize import minimize

from containrel.engines.field_fit.experiments import FitRejected
from tests.engines.synthetic import Synthetic


@pytest.mark.parametrize("seed", range(12))
def test_the_nearest_of_eight_competing_points_is_found(seed):
    model = Synthetic(seed, bend=0.15)
    assert model.form().beta == pytest.approx(model.true_beta(), abs=0.02)


def nearest_where(model, margins):
    """The distance to the nearest point at which no margin is positive, from many starts."""

    def failing(u):
        x = model.transform.to_physical(u[None])
        return -np.array(margins(model.stress(x).max(), x[0]))

    starts = np.random.default_rng(0).standard_normal((12, 5))
    rule = {"type": "ineq", "fun": failing}
    found = [minimize(lambda u: u @ u / 2, start, constraints=rule, bounds=[(-8, 8)] * 5) for start in starts]
    return min(np.linalg.norm(each.x) for each in found if each.success)


def test_a_parallel_system_has_its_design_point_at_the_corner():
    model = Synthetic(1, "max(1 - s, 1.2 - e)", bend=0.15)
    expected = nearest_where(model, lambda s, x: [1 - s, 1.2 - x[4]])
    assert expected > model.true_beta() + 0.3
    assert model.form().beta == pytest.approx(expected, abs=0.02)


def test_a_limit_state_that_fails_on_both_sides_reports_both():
    model = Synthetic(1, bend=0.15)
    middle = model.stress(model.transform.to_physical(np.zeros((1, 5)))).max()
    reach = 1 - middle
    model = Synthetic(1, f"{reach} - abs(s - {middle})", bend=0.15)
    above, below = model.true_beta(), nearest_where(model, lambda s, x: [s - middle + reach])
    found = model.form()
    assert found.beta == pytest.approx(min(above, below), abs=0.02)
    assert any(mode.beta == pytest.approx(max(above, below), abs=0.05) for mode in found.modes)


def test_each_named_mode_has_its_own_design_point():
    model = Synthetic(1, {"stress": "1 - s", "load": "1.3 - c"}, bend=0.15)
    nearest = {mode.name: mode for mode in reversed(model.form().modes)}
    assert nearest["stress"].beta == pytest.approx(model.true_beta(), abs=0.02)
    assert nearest["load"].beta == pytest.approx(3.0, abs=1e-3) and nearest["load"].location is None


def test_no_failure_domain_gives_no_index():
    model = Synthetic(1, "1 + s**2", bend=0.15)
    found = model.form()
    assert found.beta is None and not found.converged
    assert found.status == "always_safe"
    assert "no point with g = 0" in found.warnings[0] and "8 standard deviations" in found.warnings[0]


def test_no_check_makes_a_positive_input_negative():
    model = Synthetic(1, "1 + s**2", bend=0.5, scatter=0.25)
    with contextlib.suppress(FitRejected):
        model.form()
    assert len(model.runs) >= 8 and np.min(model.runs) > 0


def test_noise_makes_the_fit_fail_its_checks():
    model = Synthetic(0, bend=0.15)
    smooth, rng = model.stress, np.random.default_rng(0)
    model.stress = lambda x: smooth(x) + 0.05 * rng.standard_normal((len(x), 1))
    with pytest.raises(FitRejected, match=r"disagreed|does not give"):
        model.form()


def test_a_diverged_run_is_never_fitted():
    model = Synthetic(0, bend=0.15)
    model.diverges_after = 6
    with pytest.raises(FitRejected, match="diverged"):
        model.form()
