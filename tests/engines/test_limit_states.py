"""The search on made-up fields, where many kinds of limit state can be tried against a direct optimiser."""

import contextlib

import numpy as np
import pytest
from scipy.optimize import minimize

from containrel.engines.field_fit.engine import Adaptive
from containrel.engines.field_fit.experiments import FitRejected
from containrel.model.reading import Outputs
from tests.engines.synthetic import Synthetic


@pytest.mark.parametrize("seed", range(12))
def test_the_nearest_of_eight_competing_points_is_found(tmp_path, seed):
    model = Synthetic(tmp_path, seed, bend=0.15)
    assert Adaptive(model).settle(model).nearest.beta == pytest.approx(model.true_beta(), abs=0.02)


def nearest_where(model, margins):
    """The distance to the nearest point at which no margin is positive, from many starts."""

    def failing(u):
        x = model.transform.to_physical(u[None])
        return -np.array(margins(model.stress(x).max(), x[0]))

    starts = np.random.default_rng(0).standard_normal((12, 5))
    rule = {"type": "ineq", "fun": failing}
    found = [minimize(lambda u: u @ u / 2, start, constraints=rule, bounds=[(-8, 8)] * 5) for start in starts]
    return min(np.linalg.norm(each.x) for each in found if each.success)


def test_a_parallel_system_has_its_design_point_at_the_corner(tmp_path):
    model = Synthetic(tmp_path, 1, "max(1 - s, 1.2 - e)", bend=0.15)
    expected = nearest_where(model, lambda s, x: [1 - s, 1.2 - x[4]])
    assert expected > model.true_beta() + 0.3
    assert Adaptive(model).form(model).beta == pytest.approx(expected, abs=0.02)


def test_a_limit_state_that_fails_on_both_sides_reports_both(tmp_path):
    model = Synthetic(tmp_path, 1, bend=0.15)
    middle = model.stress(model.transform.to_physical(np.zeros((1, 5)))).max()
    reach = 1 - middle
    model = Synthetic(tmp_path, 1, f"{reach} - abs(s - {middle})", bend=0.15)
    above, below = model.true_beta(), nearest_where(model, lambda s, x: [s - middle + reach])
    found = Adaptive(model).form(model)
    assert found.beta == pytest.approx(min(above, below), abs=0.02)
    assert any(mode.beta == pytest.approx(max(above, below), abs=0.05) for mode in found.modes)


def test_each_named_mode_has_its_own_design_point(tmp_path):
    model = Synthetic(tmp_path, 1, "{stress: 1 - s, load: 1.3 - c}", bend=0.15)
    nearest = {mode.name: mode for mode in reversed(Adaptive(model).form(model).modes)}
    assert nearest["stress"].beta == pytest.approx(model.true_beta(), abs=0.02)
    assert nearest["load"].beta == pytest.approx(3.0, abs=1e-3) and nearest["load"].location is None


def test_no_failure_domain_gives_no_index(tmp_path):
    model = Synthetic(tmp_path, 1, "1 + s**2", bend=0.15)
    found = Adaptive(model).form(model)
    assert found.beta is None and not found.converged
    assert "no point with g = 0" in found.warnings[0] and "8 standard deviations" in found.warnings[0]


def test_no_check_makes_a_positive_input_negative(tmp_path):
    model = Synthetic(tmp_path, 1, "1 + s**2", bend=0.5, scatter=0.25)
    sound, seen = model.outputs, []
    model.outputs = lambda x: seen.extend(x[:, 2]) or sound(x)
    with contextlib.suppress(FitRejected):
        Adaptive(model).form(model)
    assert len(seen) >= 8 and min(seen) > 0


def test_noise_makes_the_fit_fail_its_checks(tmp_path):
    model = Synthetic(tmp_path, 0, bend=0.15)
    smooth, rng = model.stress, np.random.default_rng(0)
    model.stress = lambda x: smooth(x) + 0.05 * rng.standard_normal((len(x), 1))
    with pytest.raises(FitRejected, match=r"disagreed|does not give"):
        Adaptive(model).form(model)


def test_a_diverged_run_is_never_fitted(tmp_path):
    model = Synthetic(tmp_path, 0, bend=0.15)
    sound = model.outputs
    model.outputs = lambda x: sound(x) if model.calls < 6 else [Outputs({}, diverged=True)]
    with pytest.raises(FitRejected, match="diverged"):
        Adaptive(model).form(model)
