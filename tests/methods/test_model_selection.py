import numpy as np
import pytest

from containrel.methods.surrogates.field_kriging import FieldKriging
from containrel.methods.surrogates.model_selection import TrainingData, best_fit

CENTRE, SPREAD = np.array([2e11, 1000.0, 0.02]), np.array([2e10, 200.0, 0.001])
STEPS = np.vstack([np.zeros(3), np.eye(3), [[-1, 3, -2], [1, 2, -1], [-2, 2, 1]]])


@pytest.mark.parametrize(
    "field",
    [
        lambda e, f, t: [3 + f / 100, e / 1e11 - 50 * t],
        lambda e, f, t: [f / (e * t**3), -2 * f / (e * t**3)],
        lambda e, f, t: [1 / t + 1e12 / e, 2 / t - 1e12 / e],
    ],
    ids=["linear", "product of powers", "reciprocals"],
)
def test_three_checks_reveal_an_exact_form(field):
    inputs = CENTRE + SPREAD * STEPS
    values = np.array([field(*row) for row in inputs])[..., None]
    fit = best_fit(TrainingData(inputs, SPREAD, values, [4, 5, 6]))
    far = CENTRE + SPREAD * np.array([[2.5, -2.0, -3.0]])
    assert fit.weights(far)[0] @ values[..., 0] == pytest.approx(field(*far[0]), rel=2e-3)


def test_leaving_a_run_out_is_the_same_as_fitting_without_it():
    def kriging(z):
        return FieldKriging(z, np.array([1.0, 0.5, 0.7]), np.array([True, False, False]), 0.01)

    weights, variances = kriging(STEPS).left_out([6])
    assert weights[0] == pytest.approx([*kriging(STEPS[:6]).weights(STEPS[6:])[0], 0], abs=1e-8)
    assert variances == pytest.approx(kriging(STEPS[:6]).variance(STEPS[6:]))
