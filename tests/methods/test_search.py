"""Design points of limit states that cost nothing."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from containrel.methods.form.design_point import tangents, unit
from containrel.methods.form.half_spaces import Plane, nearest
from containrel.methods.form.hlrf import hlrf
from containrel.methods.form.multistart import local_search, multistart_search
from tests.methods.problems import MORE, NAMED, PUBLISHED


def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("problem", PUBLISHED + MORE, ids=str)
def test_the_nearest_point_is_found_without_reading_the_formula(problem):
    first = multistart_search(problem.g, problem.dim, rng())[0]
    assert first.beta == pytest.approx(problem.beta, abs=1e-3)
    assert first.u == pytest.approx(first.beta * first.alpha)


@pytest.mark.parametrize(
    ("name", "betas"),
    [
        ("Four-branch serial system", [3, 3, 3.5, 3.5]),
        ("RP111", [5, 5, 5, 5]),
        ("two-sided", [3, 3.2]),
        ("saddle", [8**0.5, 8**0.5]),
        ("failing parallel", [-2.2, -3]),
    ],
)
def test_every_mode_is_found_and_no_saddle(name, betas):
    points = multistart_search(NAMED[name].g, NAMED[name].dim, rng())
    assert [each.beta for each in points] == pytest.approx(betas, abs=1e-4)


def test_a_piece_leads_to_a_mode_that_no_ray_meets():
    way = unit(np.arange(1.0, 41.0))

    def hidden(u):
        return 1e4 * (5 - u @ way)

    def g(u):
        return np.minimum(6 - u[:, 0], hidden(u))

    assert multistart_search(g, 40, rng(), pieces=[hidden])[0].beta == pytest.approx(5)


@pytest.mark.parametrize("scale", [1, 30, 1e4])
def test_a_steep_parallel_system_inside_a_series_one(scale):
    def g(u):
        return np.minimum(7 - u[:, 0], scale * np.maximum(3.2 - u[:, 1], 3.2 - u[:, 2]))

    assert multistart_search(g, 3, rng())[0].beta == pytest.approx(3.2 * 2**0.5, abs=1e-4)


def test_pieces_lead_to_a_hidden_parallel_system():
    pieces = [lambda u, i=i: 1e4 * (2.5 - u[:, i]) for i in (1, 2, 3)]

    def g(u):
        return np.minimum(7 - u[:, 0], np.max([piece(u) for piece in pieces], axis=0))

    assert multistart_search(g, 20, rng(), pieces=pieces)[0].beta == pytest.approx(2.5 * 3**0.5, abs=1e-4)


def test_the_root_of_a_piece_does_not_count_where_the_whole_is_safe():
    problem = NAMED["both fail"]
    points = multistart_search(problem.g, 2, rng(), pieces=problem.pieces)
    assert [each.u for each in points] == [pytest.approx([2, 1.625], abs=1e-4)]
    assert not points[0].smooth


@pytest.mark.parametrize(
    "g",
    [
        lambda u: 1 + (u[:, 0] - 1) ** 2 + u[:, 1] ** 2,
        lambda u: np.exp(-u[:, 0]),
        lambda u: (u[:, 0] - np.pi) ** 2 + (u[:, 1] - np.e) ** 2 + 1e-9,
        lambda u: np.full(len(u), -1.0),
    ],
)
def test_a_limit_state_that_keeps_its_sign_has_no_design_point(g):
    assert multistart_search(g, 2, rng()) == []


def test_beta_passes_through_zero():
    for shift in (-1e-3, 0.0, 1e-3):
        point = local_search(lambda u, shift=shift: shift - 0.6 * u[:, 0] - 0.8 * u[:, 1], np.zeros(2))
        assert point.beta == pytest.approx(shift, abs=1e-8)
        assert point.alpha == pytest.approx([0.6, 0.8], abs=1e-5)


def test_a_collapse_is_a_wall():
    point = local_search(
        lambda u: np.where(u[:, 0] + u[:, 1] > 3, -np.inf, 5 - u[:, 0]), np.array([4.0, 0.0])
    )
    assert point.u == pytest.approx([1.5, 1.5], abs=2e-3)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(2, 6), st.integers(2, 4))
def test_parallel_systems_of_planes_in_any_units_agree_with_slsqp(seed, dim, count):
    draw = np.random.default_rng(seed)
    normals = unit(draw.standard_normal((count, dim)) + 1.5)
    distances, scales = draw.uniform(1, 3, count), 10 ** draw.uniform(-2, 2, count)
    beyond = {"type": "ineq", "fun": lambda u: normals @ u - distances}
    expected = minimize(lambda u: u @ u, np.ones(dim), constraints=beyond, tol=1e-10).fun ** 0.5
    point = local_search(lambda u: (scales * (distances - u @ normals.T)).max(axis=1), np.zeros(dim))
    assert point.beta == pytest.approx(expected, abs=1e-3)


def test_planes_that_leave_no_room():
    here = np.zeros(1)
    assert nearest([Plane(here, 1.0, np.array([1.0])), Plane(here, 1.0, np.array([-1.0]))], 1) is None


@given(st.lists(st.floats(-5, 5), min_size=2, max_size=6).filter(lambda row: max(map(abs, row)) > 1e-3))
def test_tangents_complete_an_orthonormal_frame(row):
    frame = np.vstack([unit(np.array(row)), tangents(np.array(row))])
    assert frame @ frame.T == pytest.approx(np.eye(len(row)), abs=1e-12)


def test_the_textbook_iteration_stops_on_a_saddle_and_admits_when_it_cycles():
    options = {"step": 1e-4, "tolerance": 1e-5, "iterations": 50}
    assert hlrf(NAMED["saddle"].g, 2, **options)[0].beta == pytest.approx(3)
    point, history = hlrf(NAMED["RP25"].g, 2, **options)
    assert point is None
    assert len(history) == 50
