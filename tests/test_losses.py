"""Worked examples of BPEL 91 and EN 1992-1-1, computed apart from this code."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from containrel import losses
from containrel.expressions import parse

WALL = (40, 50, 1200)  # fck, humidity, notional size
JACK, RADIUS, MODULUS, DRAW_IN = 1488, 22, 195_000, 0.008
DECAY = 0.17 / RADIUS + 0.0015


def test_creep():
    assert losses.creep_coefficient(21_900, 365, *WALL) == pytest.approx(0.91858, abs=1e-5)
    assert losses.creep_coefficient(1e15, 365, *WALL) == pytest.approx(0.93464, abs=1e-5)
    assert losses.creep_coefficient(1e15, 28, 35, 70, 1217.2) == pytest.approx(1.493, abs=1e-3)
    assert losses.creep_coefficient(np.array([100, 365]), 365, *WALL).tolist() == [0, 0]


def test_creep_of_weak_concrete_has_no_strength_factors():
    phi_0 = (1 + 0.5 / (0.1 * 200 ** (1 / 3))) * 16.8 / 28**0.5 / (0.1 + 28**0.2)
    assert losses.creep_coefficient(1e15, 28, 20, 50, 200) == pytest.approx(phi_0)


def test_shrinkage():
    late, early = losses.shrinkage_strain(np.array([21_900, 365]), 7, *WALL)
    assert (late, late - early) == pytest.approx((353.26e-6, 226.86e-6), abs=0.01e-6)


def test_relaxation():
    assert losses.relaxation_loss(500_000, 1081.73, 1860, 2.5) == pytest.approx(24.947, abs=1e-3)


def test_the_three_together():
    loss = losses.delayed_loss(226.86e-6, 24.947, 0.91858, 10.817, MODULUS, 35_000, 0.01)
    assert loss == pytest.approx(109.02, abs=0.01)


def test_friction():
    angle = np.radians([90, 180])
    stress = losses.friction_stress(JACK, 0.17, angle, 0.0015, RADIUS * angle)
    assert stress == pytest.approx([1081.73, 786.38], abs=0.01)


def test_draw_in_on_a_circle():
    assert losses.draw_in_length(JACK, DECAY, MODULUS, DRAW_IN) == pytest.approx(11.2205, abs=1e-4)
    stress = losses.tendon_stress(np.array([0, 11.2205, RADIUS * np.pi / 2]), JACK, DECAY, MODULUS, DRAW_IN)
    assert stress == pytest.approx([1209.69, 1341.65, 1081.73], abs=0.01)


def test_draw_in_without_friction_reaches_everywhere_and_takes_nothing_from_an_endless_tendon():
    assert losses.draw_in_length(JACK, 0.0, MODULUS, DRAW_IN) == np.inf
    assert losses.tendon_stress(10.0, JACK, 0.0, MODULUS, DRAW_IN) == pytest.approx(JACK)


def test_draw_in_from_points_matches_the_circle():
    length = np.linspace(0, 35, 30)
    stress = losses.after_draw_in(length, JACK * np.exp(-DECAY * length), MODULUS, DRAW_IN)
    assert stress == pytest.approx(losses.tendon_stress(length, JACK, DECAY, MODULUS, DRAW_IN), rel=1e-4)


@given(st.floats(5, 100), st.floats(0, 0.02), st.floats(0.001, 0.012))
def test_draw_in_shortens_any_tendon_by_the_slip(span, decay, slip):
    length = np.linspace(0, span, 2000)
    before = JACK * np.exp(-decay * length)
    after = losses.after_draw_in(length, before, MODULUS, slip)
    assert np.trapezoid(before - after, length) / MODULUS == pytest.approx(slip, rel=1e-3)


def test_an_expression_can_age_a_tendon():
    formula = parse(
        "delayed_loss(shrinkage_strain(t, 7, 40, 50, 1200) - shrinkage_strain(365, 7, 40, 50, 1200),"
        " relaxation_loss(500000, 1081.73, 1860, 2.5), creep_coefficient(t, 365, 40, 50, 1200),"
        " 10.817, 195000, 35000, 0.01)"
    )
    assert formula({"t": np.array([21_900.0])}) == pytest.approx([109.02], abs=0.01)
