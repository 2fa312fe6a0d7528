"""The same scenarios through all four engines and every study that can use them.

A made-up tie of stiffness K carries P·F and stretches by w = P·F / K. Each engine sees it in its own way:
as a formula, as a function's number, as a function's field, and as a field along a ramp of P.
"""

import dataclasses

import numpy as np
import pytest
from scipy.special import ndtr
from scipy.stats import multivariate_normal

import containrel
from containrel.engines.select import engine_for
from containrel.errors import DivergenceError
from containrel.model import problem_of
from containrel.runs.runner import Runner
from tests.engines.in_memory import fields

ENGINES = {"formula": "global", "black box": "global", "field": "adaptive", "ramp": "ramp"}
TOP, INCREMENTS = 4.0, np.linspace(0.0, 1.0, 41)[1:]
SPREAD = np.hypot(0.1, 0.2)


def index(limit, load=1.0):
    """Of w = limit. Its logarithm is normal."""
    return np.log(limit / load) / SPREAD


def tie(engine, limit_state, collapse=np.inf, levels=(1.0, 1.5, 2.0), **more):
    """The solver diverges once w passes `collapse`."""

    def number(K, F, P):
        if collapse < P * F / K:
            raise DivergenceError("collapse")
        return {"w": P * F / K}

    def field(K, F, P):
        return fields(displacement=np.array([0.5, 1.0]) * number(K, F, P)["w"])

    def ramp(K, F):
        times = np.append(INCREMENTS[collapse > TOP * INCREMENTS * F / K], collapse * K / F / TOP)
        times = times[times <= 1]
        w = np.outer(TOP * times * F / K, [0.5, 1.0])
        return fields(times, displacement=w, diverged=times[-1] < 1)

    case = {
        "variables": {
            "K": {"distribution": "lognormal", "median": 1, "log_std": 0.1},
            "F": {"distribution": "lognormal", "median": 1, "log_std": 0.2},
            **more,
        },
        "constants": {"P": 1.0, "years": 0, "wear": "1 + years / 100"},
        "limit_state": limit_state,
        "load": {"name": "P", "levels": list(levels)},
        "states": {"response": "w", "names": ["intact", "cracked", "torn"], "thresholds": [1.5, 2.0]},
    }
    if engine == "formula":
        case["derived"] = {"w": f"P * F / K if P * F / K < {min(collapse, 1e300)} else 1e9"}
    else:
        case["model"] = {"function": {"black box": number, "field": field, "ramp": ramp}[engine]}
        case["model"]["on_divergence"] = "failure"
    if engine in ("field", "ramp"):
        case["responses"] = {"w": {"field": "displacement", "measure": "x"}}
    if engine == "ramp":
        case["load"]["ramp"] = {"time": [0, 1], "value": [0, TOP]}
    return containrel.case_from(case)


def codes(result):
    return {note.code for note in result.notes if note.severity != "check"}


def filled(result):
    return {key for key, value in containrel.to_json(result).items() if value is not None}


@pytest.fixture(params=ENGINES)
def engine(request):
    return request.param


ANSWERED = {"beta", "pf", "design_point", "importance", "pf_system", "beta_system", "beta_error"}
BOUNDED = {"distribution": "uniform", "lower": 0.9, "upper": 1.1}


@pytest.mark.parametrize(
    ("limit_state", "status", "pf"), [("wear + w", "always_safe", 0), ("-wear - w", "always_failed", 1)]
)
def test_a_margin_of_one_sign(engine, limit_state, status, pf):
    case = tie(engine, limit_state)
    form = containrel.form(case)
    assert (form.status, form.converged, form.method) == (status, False, ENGINES[engine])
    assert not filled(form) & ANSWERED and "no_design_point" in codes(form)
    fragility = containrel.fragility(case)
    assert [(level.status, level.pf_system) for level in fragility.levels] == [(status, pf)] * 3
    assert (fragility.status, fragility.converged) == (status, False)
    ageing = containrel.ageing(case, years=[0, 50])
    assert [row.status for row in ageing.years] == [ageing.status] * 2 == [status] * 2
    assert ageing.service_life == (0.0 if pf else None)
    assert containrel.mc(case, method="importance").status == status
    assert containrel.mc(case, samples=30).pf == pf
    assert containrel.solve(case).failed == bool(pf)


def test_a_level_or_a_state_out_of_reach_has_a_probability_of_0_or_1(engine):
    """With bounded variables w lies between 0.82 and 1.23 times P."""
    case = tie(engine, "2 - w", levels=(1.0, 1.5, 1.7, 1.9, 2.1, 3.0), K=BOUNDED, F=BOUNDED)
    levels = containrel.fragility(case).levels
    assert (levels[0].status, levels[0].pf_system) == ("always_safe", 0)
    assert (levels[-1].status, levels[-1].pf_system) == ("always_failed", 1)
    found = containrel.vulnerability(case)
    assert found.converged
    assert list(found.table[0].probabilities.values()) == pytest.approx([1, 0, 0], abs=1e-9)
    assert list(found.table[-1].probabilities.values()) == pytest.approx([0, 0, 1], abs=1e-9)


def test_two_modes(engine):
    strength = {"distribution": "lognormal", "median": 2.2, "log_std": 0.1}
    case = tie(engine, {"stretch": "2 / wear - w", "tear": "R - w * K"}, R=strength)
    form = containrel.form(case)
    assert (form.status, form.converged, form.method) == ("found", True, ENGINES[engine])
    assert filled(form) >= ANSWERED and not codes(form)
    assert {mode.name: mode.beta for mode in form.modes} == pytest.approx(
        {"stretch": index(2), "tear": index(2.2)}, abs=0.02
    )
    pf = 1 - multivariate_normal(cov=[[1, 0.8], [0.8, 1]]).cdf([index(2), index(2.2)])
    assert form.pf_system == pytest.approx(pf, rel=0.1)
    assert containrel.mc(case, method="active").pf == pytest.approx(pf, rel=0.15)
    level = containrel.fragility(case).levels[1]
    expected = {"stretch": ndtr(-index(2, 1.5)), "tear": ndtr(-index(2.2, 1.5))}
    assert level.status == "found" and level.modes == pytest.approx(expected, rel=0.05)
    ageing = containrel.ageing(case, years=[0, 60], target_beta=2)
    assert ageing.service_life == pytest.approx(100 * (2 / np.exp(2 * SPREAD) - 1), abs=0.7)
    torn = [row.probabilities["torn"] for row in containrel.vulnerability(case).table]
    assert torn == pytest.approx(ndtr(-index(2, np.array([1.0, 1.5, 2.0]))), rel=0.1)


def test_an_unused_variable(engine):
    case = tie(engine, "2 / wear - w", idle={"distribution": "normal", "mean": 5, "std": 1})
    form = containrel.form(case)
    assert form.beta == pytest.approx(index(2), abs=0.02)
    assert (form.importance["idle"], form.design_point["idle"]) == (0, pytest.approx(5, abs=1e-6))
    studies = [containrel.check, containrel.solve, containrel.fragility, containrel.vulnerability]
    others = [containrel.mc(case, method="active"), containrel.ageing(case, years=[0])]
    for result in (form, *others, *(study(case) for study in studies)):
        assert result.status == "found" and "unused_variable" in codes(result)


def test_a_margin_that_is_undefined_beyond_the_design_point(engine):
    form = containrel.form(tie(engine, "sqrt(2.25 - w) - 0.5"))
    assert form.status == "found" and form.beta == pytest.approx(index(2), abs=0.02)
    assert form.pf_system == pytest.approx(ndtr(-index(2)), rel=0.1)


def test_a_margin_that_is_undefined_at_the_medians(engine):
    case = tie(engine, "sqrt(-wear - w)")
    for result in (containrel.form(case), containrel.fragility(case), containrel.ageing(case, years=[0])):
        assert (result.status, result.converged, codes(result)) == ("unreliable", False, {"undefined"})


def test_a_collapse_is_a_failure(engine):
    case = tie(engine, "5 - w", collapse=2.0)
    form = containrel.form(case)
    assert form.status == "found" and form.beta == pytest.approx(index(2), abs=0.02)
    assert form.pf_system == pytest.approx(ndtr(-index(2)), rel=0.15)
    low, high = containrel.mc(
        dataclasses.replace(case, constants={**case.constants, "P": 2.0}), samples=200
    ).interval
    assert low < 0.5 < high
    assert containrel.solve(case, at={"F": 3}).failed


def test_vulnerability_keeps_the_warnings_of_its_searches():
    assert "fit_rejected" in codes(containrel.vulnerability(tie("field", "5 - w", collapse=2.2)))


def test_a_ramp_samples_its_system_however_far_the_load_is():
    """Two modes with β = 9.3 and a correlation of 0.8, which almost never fail together."""
    strength = {"distribution": "lognormal", "median": 2, "log_std": 0.1}
    case = tie("ramp", {"stretch": "2 - w", "tear": "R - w * K"}, levels=(0.25, 1.0, 2.0), R=strength)
    level = containrel.fragility(case).levels[0]
    assert level.pf_system == pytest.approx(sum(level.modes.values()), rel=0.05, abs=0)
    assert level.pf_system > 1.5 * level.pf


def test_a_new_study_needs_only_the_surrogate(engine):
    """The chance that g is under 0.5, which no engine knows of."""
    problem = problem_of(tie(engine, "2 - w"), runner := Runner(containrel.Context()))
    chosen = engine_for(problem)
    assert runner.solver_runs == 0
    u = np.random.default_rng(0).standard_normal((4000, 2))
    surrogate = chosen.surrogate(problem).refined(np.array([[-1.0, 2.0], [1.0, -1.0], [-1.0, -1.0]]))
    exact, (low, high) = problem.g(u[:50]), surrogate.bounds(u[:50])
    assert surrogate.g(u[:50]) == pytest.approx(exact, abs=0.05) and (low <= high).all()
    assert set(surrogate.responses(u)) == set(problem.observed)
