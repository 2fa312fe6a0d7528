"""`containrel form` where each value costs a run."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtr

import containrel
from containrel.engines.select import engine_for
from containrel.errors import DivergenceError
from containrel.model import problem_of
from containrel.probability import marginal
from containrel.runs.runner import Runner
from tests.methods.problems import NAMED, PUBLISHED, behind_a_command, normal_case


def scripted(folder, outputs, limit_state, deck, constants=None, **laws):
    """A case whose script prints each of `outputs` to six digits, from the names in `deck`."""
    lines = [f"print('{name} = %.5e' % ({text}), file=out)" for name, text in outputs.items()]
    head = ["from math import *", "exec(open('input.txt').read())", "out = open('out.txt', 'w')"]
    (folder / "solve.py").write_text("\n".join([*head, *lines, "out.close()"]))
    (folder / "input.txt.j2").write_text("".join(f"{name} = {{{{ {name} }}}}\n" for name in deck))
    command = [sys.executable, "-S", "-E", "solve.py"]
    more = {
        "constants": constants or {},
        "model": {"solver": "command", "template": "input.txt.j2", "files": ["solve.py"], "command": command},
        "responses": {name: {"file": "out.txt", "regex": rf"{name} = (\S+)"} for name in outputs},
    }
    return normal_case(folder, limit_state, more=more, **laws)


def test_the_smooth_problems_take_at_most_125_runs(cli, tmp_path):
    smooth = [each for each in PUBLISHED if each.smooth and each.name != "RP63"]
    results = [
        cli("form", behind_a_command(each, tmp_path / each.name), "--local", "--json").json for each in smooth
    ]
    assert [each["beta"] for each in results] == pytest.approx([each.beta for each in smooth], abs=0.005)
    assert len(smooth) == 12
    assert sum(each["solver_runs"] + each["reused_runs"] for each in results) <= 125


def test_every_mode_of_a_black_box_and_no_run_twice(cli, tmp_path):
    problem = NAMED["Four-branch serial system"]
    path = behind_a_command(problem, tmp_path)
    result = cli("form", path, "--json", "--jobs", 2).json
    assert [each["beta"] for each in result["modes"]] == pytest.approx([3, 3, 3.5, 3.5], abs=0.005)
    assert result["pf_system"] == pytest.approx(problem.pf, rel=0.1)
    assert result["solver_runs"] < 90
    assert any("on a sphere of" in each and "standard deviations" in each for each in result["checks"])
    again = cli("form", path, "--json", "--jobs", 1).json
    assert (again["solver_runs"], again["beta"], again["pf_system"]) == (
        0,
        result["beta"],
        result["pf_system"],
    )


def test_a_surface_that_curves_in_many_variables_earns_a_warning(cli, tmp_path):
    laws = {f"x{i}": (0, 1) for i in range(15)}
    g = "10 + 0.1 * (" + " + ".join(f"x{i}**2" for i in range(1, 15)) + ") - 1 - x0"
    path = scripted(tmp_path, {"r": g}, "r - 10", laws, **laws)
    result = cli("form", path, "--json").json
    assert result["beta"] == pytest.approx(-1, abs=0.005)
    assert result["pf_system"] == pytest.approx(0.365, rel=0.1)  # P(x0 > 0.1 χ²₁₄ − 1), by quadrature
    assert any("far from the true" in each for each in result["warnings"])


@pytest.mark.parametrize("options", [(), ("--local",), ("--classic",)])
def test_rounded_output_in_large_units(cli, tmp_path, options):
    path = scripted(tmp_path, {"w": "7e8 / E"}, "0.03 - w", ["E"], E=(3.5e10, 3.5e9))
    result = cli("form", path, "--json", "--sorm", *options).json
    assert result["beta"] == pytest.approx(10 / 3, abs=0.002)
    assert result["pf_sorm"] == pytest.approx(4.2906e-4, rel=0.01)


def test_sorm_sees_curvature_through_six_digits(cli, tmp_path):
    result = cli("form", behind_a_command(NAMED["RP22"], tmp_path), "--json", "--local", "--sorm").json
    assert result["sorm"]["curvatures"] == pytest.approx([0.4], abs=0.005)


def test_named_modes_share_runs_and_a_strength_costs_none(cli, tmp_path):
    modes = {"tension": "R - a", "shear": "0.9 * R - b", "remote": "100 - a"}
    path = scripted(
        tmp_path, {"a": "2 * P", "b": "P + Q"}, modes, ["P", "Q"], R=(10, 1), P=(2, 0.5), Q=(3, 1)
    )
    result = cli("form", path, "--json").json
    expected = {"shear": 4 / 2.06**0.5, "tension": 6 / 2**0.5}
    assert {each["name"]: each["beta"] for each in result["modes"]} == pytest.approx(expected, abs=0.003)
    assert result["solver_runs"] < 35
    assert any("remote" in each for each in result["checks"])


def test_levels_that_do_not_reach_the_deck_share_their_runs(tmp_path):
    path = scripted(
        tmp_path, {"s": "10 + P + Q"}, "allowed - s", ["P", "Q"], {"allowed": 14}, P=(0, 0.6), Q=(0, 0.8)
    )
    with Runner(containrel.Context(store=tmp_path / "store")) as runner:
        model = problem_of(containrel.load_case(path), runner)
        engine = engine_for(model)

        def beta(allowed):
            return engine.search(model.with_(constants={"allowed": allowed})).points[0].beta

        assert beta(13) == pytest.approx(3, abs=0.003)
        first = runner.solver_runs
        assert beta(12.5) == pytest.approx(2.5, abs=0.003)
        assert runner.solver_runs - first < first / 2
        betas = [beta(level) for level in (10, 9)]
        assert betas == pytest.approx([0, -1], abs=0.003)


def diverging_beyond(limit):
    def model(u1):
        if u1 > limit:
            raise DivergenceError("no convergence")
        return np.exp(u1)

    variables = {"u1": {"distribution": "normal", "mean": 0, "std": 1}}
    return containrel.case_from(
        {"variables": variables, "model": {"function": model}, "limit_state": "20 - response"}
    )


def test_a_divergence_shortens_the_step_and_is_never_safe():
    beyond = containrel.form(diverging_beyond(3.5))
    assert beyond.converged and beyond.beta == pytest.approx(2.9957, abs=0.003)
    assert "diverged" in beyond.warnings[0]
    with pytest.raises(containrel.SolverError, match="diverged"):
        containrel.form(diverging_beyond(1.5))


def test_a_ramp_is_judged_at_the_load_and_not_at_its_end(cli):
    case = [Path(__file__).parents[1] / "data" / "ramp" / "cube.yaml", "--json", "--set", "constants.P=450"]
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    hardening = marginal("lognormal", mean=10_000, cov=0.2).from_normal(z)
    yields = marginal("lognormal", mean=400, cov=0.08).to_normal(450 + hardening * (450 / 2e5 - 0.01))
    pf = weights @ ndtr(yields) / weights.sum()
    assert cli("form", *case).json["pf_system"] == pytest.approx(pf, rel=0.05)
    assert cli("form", *case, "--local").json["pf_system"] == pytest.approx(pf, rel=0.05)
    low, high = cli("mc", *case, "--method", "active").json["interval"]
    assert 0.8 * pf < low < pf < high < 1.2 * pf


def test_a_deck_that_no_variable_reaches_is_run_once(cli, tmp_path):
    path = scripted(tmp_path, {"R": "1.0"}, "R - S", [], S=(0.6, 0.06))
    result = cli("form", path, "--json").json
    assert (result["beta"], result["solver_runs"]) == (pytest.approx(20 / 3), 1)


def test_a_black_box_that_cannot_fail(cli, tmp_path):
    outcome = cli("form", scripted(tmp_path, {"r": "1 + (u1 - 1)**2 + u2**2"}, "r", ["u1", "u2"]), "--json")
    assert (outcome.status, outcome.json["beta"]) == (4, None)
    assert "out to 9 standard deviations" in outcome.json["warnings"][0]


def test_a_crash_stops_the_study(cli, tmp_path):
    outcome = cli("form", scripted(tmp_path, {"r": "sqrt(1 - u1) + 3 - u1"}, "r", ["u1"], u1=(0, 1)))
    assert outcome.status == 3


def test_the_budget_stops_the_study(cli, tmp_path):
    outcome = cli("form", behind_a_command(NAMED["C2"], tmp_path), "--json", "--max-runs", 7)
    assert (outcome.status, outcome.json["converged"], outcome.json["solver_runs"]) == (4, False, 7)


def test_every_search_agrees_on_a_real_deck(cli):
    expected = containrel.load_case("beam").expect[1].checks["beta"]
    for options in (["--local", "--sorm"], ["--classic"], ["--set", "model.surrogate=off"], ["--sorm"]):
        result = cli("form", "beam", "--json", *options).json
        assert result["beta"] == pytest.approx(expected.value, abs=expected.abs), options
        assert result["modes"][0]["location"]["node"]
        assert result["pf_sorm"] is None or result["pf_sorm"] == pytest.approx(result["pf_system"], rel=0.1)
    assert json.dumps(result["provenance"]["options"]) == '{"sorm": true, "local": false, "classic": false}'
