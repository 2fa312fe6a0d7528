import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

from containrel.methods.curves.ilr import balances, composition, contrasts, regress
from containrel.methods.curves.states import from_indices, interpolated


@given(st.lists(st.floats(1e-12, 1), min_size=2, max_size=8))
def test_balances_are_orthonormal_coordinates(parts):
    p, psi = np.array(parts) / sum(parts), contrasts(len(parts))
    assert psi @ psi.T == pytest.approx(np.eye(len(p) - 1))
    assert composition(balances(p)) == pytest.approx(p, rel=1e-9)


def test_a_balance_is_lost_only_to_a_zero_of_its_own():
    first, second = balances(np.array([0.0, 0.8, 0.2]))
    assert np.isnan(first) and second == pytest.approx(np.log(4) / np.sqrt(2))


def test_covariates_that_move_together_give_no_line():
    x = np.arange(6.0)
    assert regress(np.column_stack([x, 2 * x]), x, np.ones(6, bool)) is None


def test_both_tails_keep_their_digits():
    assert from_indices(np.array([-10.0, 9.0])) == pytest.approx([ndtr(-10), 1, ndtr(-9)], rel=1e-9, abs=0)


def test_a_normal_curve_is_interpolated_and_continued_exactly():
    rows, loads = np.array([-2.0, 0.5, 3.0]), np.array([-4.0, -1.0, 2.0, 5.0])
    found = interpolated(rows, np.column_stack([ndtr(-rows), ndtr(rows)]), loads)
    assert found[:, 1] == pytest.approx(ndtr(loads), rel=1e-9)
