import numpy as np
import pytest

from containrel.methods.curves.first_passage import first_reached

LOADS = np.arange(1.0, 11.0)


@pytest.mark.parametrize("limit", [0.052, 0.06, 0.3, 0.7, 2.0])
def test_a_corner_between_increments_is_rebuilt(limit):
    strain = LOADS / 100 + np.maximum(LOADS - 5.4, 0)
    exact = min(100 * limit, (limit + 5.4) / 1.01)
    assert first_reached(LOADS, limit - strain, 0.0, False)[:2] == pytest.approx((exact, 0))


def test_a_smooth_curve_is_read_on_its_chord():
    assert first_reached(LOADS, 30 - LOADS**2, 0.0, False).load == pytest.approx(5 + 5 / 11)


def test_the_first_crossing_counts_even_if_the_margin_recovers():
    assert first_reached(LOADS, np.abs(LOADS - 4) - 1.5, 0.0, False).load == 2.5


def test_what_lies_outside_the_ramp_is_a_bound():
    assert first_reached(LOADS, 12 - LOADS, 0.0, False) == (10, +1, 12)
    assert first_reached(LOADS, 0.5 - LOADS, 1.0, False) == (1, -1, 0.5)
    assert first_reached(LOADS, 0.5 - LOADS, 0.0, False)[:2] == (0.5, 0)


def test_a_divergence_is_failure_at_the_last_converged_load():
    assert first_reached(LOADS, 12 - LOADS, 0.0, True)[:2] == (10, 0)
    assert first_reached(LOADS[:0], LOADS[:0], 0.0, True)[:2] == (0, -1)
