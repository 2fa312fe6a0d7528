"""A Python function as the model, and SciPy's laws as variables."""

import json
import zipfile

import numpy as np
import pytest
from scipy import stats

import containrel
from containrel.case.case import LinerSpec
from containrel.model import problem_of
from containrel.runs.runner import Runner

VARIABLES = {
    "E": {"distribution": "lognormal", "median": 200, "log_std": 0.1},
    "P": {"distribution": "lognormal", "median": 1, "log_std": 0.2},
}
BETA = np.log(2) / np.hypot(0.1, 0.2)
CASE = f"variables: {json.dumps(VARIABLES)}\nmodel: {{function: 'ring.py:ring'}}\nlimit_state: 0.01 - w\n"
RING = "open('imported', 'w').close()\n\ndef ring(E, P, scale=1):\n    return {'w': scale * P / E}\n"


def case(function, limit_state="0.01 - w", **model):
    model = {"function": function, **model}
    return containrel.case_from({"variables": VARIABLES, "model": model, "limit_state": limit_state})


def test_each_call_is_a_run_and_no_store_is_made(tmp_path):
    calls = []
    context = containrel.Context(store=tmp_path / "store")
    found = containrel.form(case(lambda E, P: calls.append(E) or {"w": P / E}), context=context)
    assert found.converged and found.beta == pytest.approx(BETA, abs=0.003)
    assert found.solver_runs == len(calls) and {type(each) for each in calls} == {float}
    assert not (tmp_path / "store").exists()
    stopped = containrel.form(case(lambda E, P: {"w": P / E}), context=containrel.Context(max_runs=4))
    assert (stopped.converged, stopped.solver_runs, stopped.notes[0].code) == (False, 4, "max_runs")


@pytest.mark.parametrize("vectorized", [False, True])
def test_one_number_is_the_response(vectorized):
    lone = case(lambda E, P: P / E, "0.01 - response", vectorized=vectorized)
    found = containrel.form(lone)
    assert found.beta == pytest.approx(BETA, abs=0.003) and (found.solver_runs == 0) == vectorized
    assert containrel.solve(lone, at={"E": 100, "P": 2}).responses == {"response": 0.02}


def test_it_is_given_constants_and_derived_values_and_all_that_it_returns_is_shown():
    document = {
        "variables": VARIABLES,
        "constants": {"bars": 4},
        "derived": {"half": "P / 2"},
        "model": {
            "function": lambda **names: {"w": sum(names["half"] for _ in range(names["bars"])), "n": 3}
        },
        "limit_state": "5 - w",
    }
    assert containrel.solve(containrel.case_from(document), at={"P": 2}).responses == {"w": 4, "n": 3}


@pytest.mark.parametrize(
    ("function", "error", "words"),
    [
        (lambda E, Q: 1.0, containrel.CaseError, "takes 'Q'"),
        (lambda E, P: {"v": 1.0}, containrel.CaseError, "'w' is not declared"),
        (lambda E, P: {"w": 1.0, "E": 2.0}, containrel.CaseError, "already a name"),
        (lambda E, P: 1 / 0, containrel.SolverError, "ZeroDivisionError(.|\n)*E = 201"),
        (lambda E, P: None, containrel.SolverError, "gave None"),
        (lambda E, P: {"w": [1, 2]}, containrel.SolverError, "one number"),
        (lambda E, P: {"w": 1j}, containrel.SolverError, "one number"),
        (lambda E, P: {"w": np.inf}, containrel.SolverError, "infinite"),
    ],
)
def test_a_fault_of_the_function_is_named(function, error, words):
    with pytest.raises(error, match=words):
        containrel.solve(case(function))


@pytest.mark.parametrize("vectorized", ["false", "true"])
def test_neither_check_nor_replay_imports_the_file(cli, write, tmp_path, vectorized):
    write("ring.py", RING)
    ring = write("ring.yaml", CASE), "--set", f"model.vectorized={vectorized}"
    assert cli("check", *ring, "--json").json["in_deck"] == ["E", "P"]
    assert not (tmp_path / "imported").exists()
    made = cli("form", *ring, "--archive", "a.zip", "--report", "a.html", "--json").json
    assert made["beta"] == pytest.approx(BETA, abs=0.003)
    (tmp_path / "imported").unlink()
    again = cli("replay", "a.zip", "--json")
    assert (again.status, again.json["beta"]) == (0, made["beta"])
    assert again.json["provenance"]["replay"]["matches"]
    assert cli("replay", "a.zip", "--set", "limit_state=0.02 - w").status == 4
    assert not (tmp_path / "imported").exists()
    assert "inputs/ring.py" in zipfile.ZipFile(tmp_path / "a.zip").namelist()


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def rung(E): pass", "did you mean 'rung'"),
        ("def ring(:", "not Python"),
        ("def ring(E, P): 1\n1 / 0", "raised"),
    ],
)
def test_a_fault_of_the_file_is_named(cli, write, source, words):
    write("ring.py", source)
    outcome = cli("form", write("ring.yaml", CASE))
    assert outcome.status == 2 and "ring.yaml, line 2: model.function" in outcome.err and words in outcome.err


class Parabolic(stats.rv_continuous):
    def _cdf(self, x):
        return x**3

    def _ppf(self, q):
        return np.cbrt(q)


@pytest.mark.parametrize(
    "law",
    [
        stats.gumbel_r(1, 0.2),
        stats.genextreme(-0.1, loc=1, scale=0.2),
        stats.t(1.5),
        stats.triang(0.3),
        Parabolic(a=0, b=1)(),
        stats.Normal(mu=1, sigma=2),
    ],
)
def test_a_scipy_law_is_a_variable_and_its_archive_replays(law, tmp_path):
    limit = float((law.isf if hasattr(law, "isf") else law.iccdf)(stats.norm.sf(3)))
    model = {"function": lambda S: S}
    found = containrel.form(
        containrel.case_from({"variables": {"S": law}, "model": model, "limit_state": f"{limit} - response"})
    )
    assert found.beta == pytest.approx(3, abs=0.003)
    containrel.write_report(found, tmp_path / "a.html")
    containrel.write_archive(found, tmp_path / "a.zip")
    again = containrel.replay(tmp_path / "a.zip")
    assert again.converged and again.beta == found.beta and again.inputs == found.inputs


def test_a_scipy_law_takes_bounds_a_unit_and_correlations():
    variables = {"A": {"distribution": stats.norm(0, 1), "unit": "MPa"}, "B": stats.norm(loc=0, scale=1)}
    document = {"variables": variables, "correlation": [["A", "B", 0.5]], "limit_state": "6 - A - B"}
    found = containrel.form(containrel.case_from(document))
    assert found.beta == pytest.approx(6 / np.sqrt(3), abs=1e-4) and found.inputs[0].unit == "MPa"
    cut = containrel.case_from(
        {"variables": {"A": {"distribution": stats.norm(), "lower": 0}}, "limit_state": "3 - A"}
    )
    assert containrel.form(cut).pf == pytest.approx(2 * stats.norm.sf(3), rel=1e-4)


@pytest.mark.parametrize(
    "law", [stats.poisson(3), stats.gamma, stats.norm(0, -1), stats.norm([0, 1]), stats.multivariate_normal()]
)
def test_what_is_no_continuous_law_of_one_variable_is_refused(law):
    with pytest.raises(containrel.CaseError, match=r"variables\.S"):
        containrel.case_from({"variables": {"S": law}, "limit_state": "3 - S"})


def test_changes_to_a_problem_compose():
    problem = problem_of(containrel.load_case("hatch"), Runner(containrel.Context()))
    liner, mode = (
        LinerSpec(surface="INTRADOS", s0=12, z0=45),
        {"only": next(iter(problem.case.modes.values()))},
    )
    changed = (
        problem.with_(liner=liner)
        .with_(constants={"years": 10})
        .with_(modes=mode)
        .with_(constants={"years": 20})
    )
    assert (changed.case.liner, changed.case.constants["years"], list(changed.formulas)) == (
        liner,
        20,
        ["only"],
    )
    assert problem.case.liner.s0 != 12
