"""The shipped leak rate on a coarse mesh, against unit load cases superposed."""

from dataclasses import replace

import numpy as np
import pytest

import containrel
from containrel.model import problem_of
from containrel.report.html import write_report
from containrel.runs.runner import Runner
from tests.engines.brute_force import SuperposedLeak

COARSE = {"model.solver": "calculix", "model.parameters.mesh_density": 0.3}
SMALL = {"liner.s0": 3, "liner.z0": 36}


def leak(settings=()):
    return containrel.load_case("hatch-leak", COARSE | dict(settings))


@pytest.fixture(scope="module")
def context(tmp_path_factory):
    return containrel.Context(store=tmp_path_factory.mktemp("store"))


@pytest.fixture(scope="module")
def truth(context):
    with Runner(context) as runner:
        return SuperposedLeak(problem_of(leak(), runner))


@pytest.mark.parametrize("settings", [{}, SMALL])
def test_form_matches_brute_force_in_few_runs(context, truth, settings, tmp_path):
    found = containrel.form(case := leak(settings), context=context)
    assert found.converged and found.method == "adaptive" and found.solver_runs + found.reused_runs <= 25
    assert [mode.beta for mode in found.modes][:2] == pytest.approx(truth.betas(case.liner), abs=0.05)
    centres = np.array([mode.u for mode in found.modes[:2]])
    u = np.random.default_rng(0).standard_normal((6000, 10)) + np.repeat(centres, 3000, axis=0)
    weights = 1 / np.exp(u @ centres.T - (centres**2).sum(axis=1) / 2).mean(axis=1)
    failed = np.concatenate([truth.g(part, truth.areas(case.liner)) <= 0 for part in np.split(u, 30)])
    assert found.pf_system_interval[0] < np.mean(weights * failed) < found.pf_system_interval[1]
    write_report(found, tmp_path / "leak.html")
    page = (tmp_path / "leak.html").read_text(encoding="utf-8")
    assert "Where upright comes from" in page and "The governing cut of upright" in page


def test_a_sweep_sizes_the_liner_by_the_limit(context, truth):
    found = containrel.sweep_liner(leak(), s0=[2, 4, 8], z0=[35, 37, 42], target_beta=3, context=context)
    assert found.converged and found.best.beta_system >= 3
    assert all(row.beta_system < 3 for row in found.liners if row.area < found.best.area)
    for row in found.liners:
        exact = truth.betas(replace(truth.model.case.liner, s0=row.s0, z0=row.z0))[0]
        assert row.converged and row.beta == pytest.approx(exact, abs=0.05)


def test_the_cracks_come_to_govern_as_the_prestress_is_lost(context):
    found = containrel.ageing(leak(), years=[0, 20, 60], context=context)
    betas = [row.beta_system for row in found.years]
    assert found.converged and betas[0] > betas[1] > betas[2]
    old = containrel.form(leak({"constants.years": 60}), context=context)
    assert old.importance["chi"] > 0.9 and found.years[-1].beta == pytest.approx(old.beta, abs=0.02)


def test_both_solvers_give_the_same_leak_through_cracks(context):
    at = {"chi": 0.65}
    ours, theirs = (
        containrel.solve(leak({"model.solver": name}), at=at, context=context)
        for name in ("calculix", "code_aster")
    )
    assert ours.derived["cracked"] > ours.derived["sound"]
    assert theirs.derived["sound"] == pytest.approx(ours.derived["sound"], rel=0.005)
    assert theirs.derived["cracked"] == pytest.approx(ours.derived["cracked"], rel=0.02)
