"""The flow functions, against values worked out separately from their differential equations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import containrel
from containrel.errors import CaseError
from containrel.expressions import parse
from containrel.flows import MU, R, crack_flow, reynolds

AIR = {"p1": 520e3, "p2": 100e3, "T": 293.15, "L": 1.2, "V": 70_000}


def value(formula):
    return float(parse(formula)(AIR))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("percent_per_day(0.0500657, V, p1, T)", 1.0),
        ("1e4 * darcy_flux(1e-17, 0, L, p1, p2, T)", 7.12367e-3),
        ("1e4 * darcy_flux(1e-17, 180e3, L, p1, p2, T)", 1.12600e-2),
        ("percent_per_day(1e4 * darcy_flux(1e-17, 0, L, p1, p2, T), V, p1, T)", 0.142286),
        ("percent_per_day(1e4 * darcy_flux(1e-17, 180e3, L, p1, p2, T), V, p1, T)", 0.224904),
        ("2 * pi * 50 * darcy_flux(1e-17, 0, log(23.2 / 22), p1, p2, T)", 5.05662e-3),
        ("2 * pi * 22.6 * 50 * darcy_flux(1e-17, 0, L, p1, p2, T)", 5.05780e-3),
        ("1e4 * darcy_flux(L / (0.6 / 1e-16 + 0.6 / 1e-18), 0, L, p1, p2, T)", 1.41063e-3),
        ("crack_flow(50e-6, 0.2, L, p1, p2, T)", 1.48408e-4),
        ("crack_flow(100e-6, 0.2, L, p1, p2, T)", 1.18710e-3),
        ("crack_flow(300e-6, 0.2, L, p1, p2, T)", 3.16757e-2),
        ("crack_flow(1e-3, 0.2, L, p1, p2, T)", 0.695678),
        ("orifice_flow(100e-6, p1, p2, T)", 0.122744),
        ("percent_per_day(orifice_flow(100e-6, p1, p2, T), V, p1, T)", 2.45166),
        ("orifice_flow(100e-6, 150e3, p2, T)", 0.0338706),
        ("orifice_flow(0.61 * 180e-6, p1, p2, T)", 0.134773),
    ],
)
def test_six_digits(formula, expected):
    assert value(formula) == pytest.approx(expected, rel=5e-6)


@pytest.mark.parametrize(
    ("formula", "expected", "rel"),
    [
        ("crack_flow(100e-6, 1, 0.5, 1e6, 1e5, T)", 0.04925, 1e-4),
        ("orifice_flow(100e-6, 1e6, 1e5, 453.15)", 0.18985, 1e-4),
        ("percent_per_day(63 * crack_flow(100e-6, 0.2, L, p1, p2, T), V, p1, T)", 1.5, 1e-2),
        ("percent_per_day(orifice_flow(61.18e-6, p1, p2, T), V, p1, T)", 1.5, 1e-4),
        ("percent_per_day(orifice_flow(4.079e-6, p1, p2, T), V, p1, T)", 0.1, 2e-4),
        ("percent_per_day(orifice_flow(0.00929, p1, p2, T), V, p1, T)", 228, 3e-3),
        ("percent_per_day(orifice_flow(0.6503, p1, p2, T), V, p1, T)", 15_944, 1e-3),
    ],
)
def test_fewer_digits(formula, expected, rel):
    assert value(formula) == pytest.approx(expected, rel=rel)


def test_reynolds_numbers():
    flows = crack_flow(np.array([50e-6, 100e-6, 300e-6, 1e-3]), 0.2, 1.2, 520e3, 100e3, 293.15)
    np.testing.assert_allclose(reynolds(flows), [16.4, 131, 3500, 76_900], rtol=2e-3)


@given(st.floats(-6, -1.5), st.floats(0.01, 1), st.floats(1.001, 30))
def test_a_crack_s_flow_meets_its_equation_and_reverses_with_the_pressures(exponent, xi, ratio):
    w, p1, p2, T, L = 10**exponent, ratio * 1e5, 1e5, 293.15, 0.9
    G = float(crack_flow(w, xi, L, p1, p2, T)) / w
    exit_pressure = max(p2, G * np.sqrt(R * T))
    drop = 24 * MU * R * T * L * G / (xi * w**2) + 2 * R * T * G**2 * np.log(p1 / exit_pressure)
    assert drop == pytest.approx(p1**2 - exit_pressure**2, rel=1e-8)
    assert crack_flow(w, xi, L, p2, p1, T) == pytest.approx(-G * w)


def test_a_closed_crack_and_equal_pressures_pass_nothing_and_nonsense_is_undefined():
    for formula in ("crack_flow(0, 0.2, L, p1, p2, T)", "crack_flow(-1e-4, 0.2, L, p1, p2, T)"):
        assert value(formula) == 0
    assert value("crack_flow(1e-4, 0.2, L, p1, p1, T)") == value("orifice_flow(1e-4, p1, p1, T)") == 0
    for formula in ("crack_flow(1e-4, -0.2, L, p1, p2, T)", "crack_flow(sqrt(-1), 0.2, L, p1, p2, T)"):
        assert np.isnan(value(formula))


def test_interp_is_linear_between_its_points_and_constant_beyond():
    x = np.linspace(-1, 5, 25)
    np.testing.assert_allclose(
        parse("interp(x, 0, 1, 1, 3, 4, -2)")({"x": x}), np.interp(x, [0, 1, 4], [1, 3, -2])
    )
    assert np.isnan(value("interp(1, 2, 0, 0, 1)"))
    with pytest.raises(CaseError, match="two or more pairs"):
        parse("interp(x, 0, 1, 2)")


def test_the_probability_that_a_sound_wall_leaks_too_much():
    case = {
        "variables": {"k": {"distribution": "lognormal", "median": 1e-17, "log_std": 1}},
        "constants": AIR | {"interp": 1e4},
        "limit_state": "log(1.5 / percent_per_day(interp * darcy_flux(k, 180e3, L, p1, p2, T), V, p1, T))",
    }
    result = containrel.form(containrel.case_from(case))
    assert (result.beta, result.pf) == pytest.approx((1.89755, 2.88779e-2), rel=1e-5)


@pytest.mark.parametrize(("limit", "is_turbulent"), [(2e-3, False), (0.05, True)])
def test_a_turbulent_crack_is_warned_of(limit, is_turbulent):
    width = {"distribution": "lognormal", "median": 1e-4, "log_std": 0.4}
    derived = {"q": "crack_flow(w, 0.2, L, p1, p2, T)"}
    case = containrel.case_from(
        {"variables": {"w": width}, "constants": AIR, "derived": derived, "limit_state": f"log({limit} / q)"}
    )
    result = containrel.form(case)
    for each in (
        result,
        containrel.solve(case, at=result.design_point),
        containrel.mc(case, method="importance"),
    ):
        assert ("turbulent_flow" in [note.code for note in each.notes]) == is_turbulent
