"""Design points of a limit state that is seen only through six printed digits."""

import numpy as np
import pytest

from containrel.methods.black_box.limit_state import BlackBox, Runs, resolution
from containrel.methods.black_box.mode_search import search_modes
from containrel.methods.black_box.probes import clip_probes
from containrel.methods.black_box.response_surface_form import response_surface_form
from containrel.probability import Nataf, marginal
from tests.methods.problems import MORE, NAMED, PUBLISHED

MAY_GIVE_UP = {"three fail", "RP77, turned"}
"""Jumps and corners in several variables at once."""


def surveyed(box):
    first = response_surface_form(box, np.zeros(box.dim))
    return search_modes(box, [first] if first else [], np.random.default_rng(0))


def standard_box(solve, dim, margin=lambda _, responses: responses[:, 0], deck=slice(None)):
    return BlackBox(Runs(solve, np.eye(dim)[deck], lambda u: u[:, deck]), margin)


@pytest.mark.parametrize(
    "problem", [each for each in PUBLISHED + MORE if each.name not in {"RP63", "and"}], ids=str
)
def test_no_problem_is_silently_wrong(problem):
    result = surveyed(problem.black_box())
    if problem.name not in MAY_GIVE_UP or not result.loose_end:
        assert not result.loose_end
        assert result.found[0].point.beta == pytest.approx(problem.beta, abs=0.01)


@pytest.mark.parametrize("problem", [each for each in PUBLISHED + MORE if each.smooth], ids=str)
def test_one_search_is_right_where_there_is_one_smooth_mode(problem):
    found = response_surface_form(problem.black_box(), np.zeros(problem.dim))
    if found or problem.name != "quartic":  # its last digit is as large as its slope over a step
        assert found.point.beta == pytest.approx(problem.beta, abs=0.005)


def test_both_modes_of_a_band_are_found():
    betas = [each.point.beta for each in surveyed(NAMED["RP55"].black_box()).found]
    assert betas[:2] == pytest.approx([0.2573, 0.2573], abs=0.005)


def test_a_gradient_is_one_batch():
    batches = []

    def solve(u):
        batches.append(len(u))
        return 4 - u.sum(axis=1, keepdims=True) / 3

    assert response_surface_form(standard_box(solve, 9), np.zeros(9)).point.beta == pytest.approx(4, abs=1e-3)
    assert batches == [10, 1, 2]


def test_variables_outside_the_deck_and_kinks_in_the_margin_cost_no_runs():
    def margin(u, responses):
        return np.minimum(5 + u[:, 1] + u[:, 2] - responses[:, 0], 9 + u[:, 3] - responses[:, 0])

    box = standard_box(lambda u: u[:, :1].copy(), 4, margin, deck=slice(1))
    assert response_surface_form(box, np.zeros(4)).point.beta == pytest.approx(5 / 3**0.5, abs=1e-3)
    assert len(box.runs) <= 4


def test_the_step_widens_when_the_scatter_is_in_the_last_digits():
    box = standard_box(
        lambda u: np.round(1000 + 0.5 * u[:, :1] - 0.3 * u[:, 1:], 2), 2, lambda _, r: 1002 - r[:, 0]
    )
    assert response_surface_form(box, np.zeros(2)).point.beta == pytest.approx(2 / 0.34**0.5, abs=0.015)


def test_a_collapse_nearer_than_the_margin_governs():
    box = standard_box(lambda u: np.where(u[:, 1:] > 2.5, -np.inf, 4 - u[:, :1]), 2)
    result = surveyed(box)
    assert not result.loose_end
    assert result.found[0].point.u == pytest.approx([0, 2.5], abs=0.1)
    assert result.found[0].point.beta == pytest.approx(2.5, abs=0.01)


def test_a_noisy_response_is_right_or_says_that_it_is_not():
    def solve(u):
        return 3 - u[:, :1] + 0.2 * np.sin(1e4 * u @ [[1.0], [1.7]])

    result = surveyed(standard_box(solve, 2))
    assert result.loose_end or 2.79 < result.found[0].point.beta < 3.0


def test_no_failure_domain_says_how_far_it_looked():
    result = surveyed(standard_box(lambda u: 1 + (u[:, :1] - 1) ** 2 + u[:, 1:] ** 2, 2))
    assert (result.found, result.loose_end, result.radius) == ([], "", 9)


def test_probes_leave_a_thickness_positive():
    transform = Nataf([marginal("normal", mean=10, std=2)])
    runs = Runs(None, np.eye(1), transform.to_physical)
    thin, thick = transform.to_physical(clip_probes(runs, np.array([[-7.0], [7.0]]), 3.0))[:, 0]
    assert 1 <= thin < 1.5
    assert thick == 24


def test_the_last_digit_is_read_from_the_differences():
    responses = np.array([[7.50000 - 7.5, 1234.56], [7.52137 - 7.5, 1236.71], [7.48911 - 7.5, 1230.02]])
    assert resolution(responses) == pytest.approx([1e-5, 1e-2])
