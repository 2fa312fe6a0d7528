"""The solver `command`, and `file` responses."""

import sys

import pytest

from containrel.errors import CaseError, SolverError
from containrel.solvers import get_solver
from containrel.solvers.files import read_value

DOUBLER = "x = float(open('input.txt').read())\nopen('out.txt', 'w').write(f'R = {2 * x}')\n"


@pytest.fixture
def run(cli, write):
    write("input.txt.j2", "{{ x }}\n")

    def solve(command, more=""):
        write(
            "case.yaml",
            f"""
            variables: {{x: {{distribution: normal, mean: 3, std: 1}}}}
            model: {{solver: command, template: input.txt.j2, command: {command}{more}}}
            responses: {{r: {{file: out.txt, regex: 'R = (\\S+)'}}}}
            limit_state: 10 - r
            """,
        )
        return cli("solve", "case.yaml", "--json", "--jobs", 1)

    return solve


def test_a_staged_script_is_run_by_a_program_on_the_path(run, write):
    write("solve.py", DOUBLER)
    assert run("[python3, solve.py]", ", files: [solve.py]").json["responses"] == {"r": 6}


@pytest.mark.parametrize("name", ["./solve.py", "solve.py", "tools/solve.py"])
def test_a_script_beside_the_case_runs_as_it_is_and_a_change_to_it_is_noticed(run, write, name):
    write(name, f"#!{sys.executable}\n{DOUBLER}")
    assert run(f"[{name}]").json["responses"] == {"r": 6}
    write(name, f"#!/usr/bin/env python3\r\n{DOUBLER.replace('2 *', '3 *')}")
    assert run(f"[{name}]").json["responses"] == {"r": 9}


def test_a_change_to_a_script_outside_the_case_is_noticed(run, write):
    script = write("elsewhere/solve.py", DOUBLER)
    assert run(f"[python3, '{script}']").json["responses"] == {"r": 6}
    script.write_text(DOUBLER.replace("2 *", "30 *"))
    assert run(f"[python3, '{script}']").json["responses"] == {"r": 90}


def test_words_reach_the_program_as_they_are(run, write, tmp_path):
    write("solve.py", "import sys\nopen('out.txt', 'w').write(f'R = {len(sys.argv[1])}')\n")
    assert run("[python3, solve.py, '$HOME *; x']", ", files: [solve.py]").json["responses"] == {"r": 10}


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("[python3, solve.py]", 2, "add solve.py to model.files"),
        ("[cat, input.txt, '>', out.txt]", 2, "no shell"),
        ("[no-such-solver]", 3, "neither on PATH nor in"),
        ("[./solve.py]", 3, "chmod +x"),
        (
            "[python3, -c, 'raise SystemExit(\"too soft\")']",
            3,
            "exited with status 1; its log ends: too soft",
        ),
        ("[python3, -c, pass]", 3, "wrote no file out.txt"),
    ],
)
def test_faults(run, write, command, status, message):
    write("solve.py", DOUBLER)
    outcome = run(command)
    assert (outcome.status, message in outcome.err) == (status, True), outcome.err


def test_an_unknown_solver_is_refused():
    with pytest.raises(CaseError, match="did you mean 'calculix'"):
        get_solver("Calculi")


@pytest.mark.parametrize(
    ("data", "how", "expected"),
    [
        (b"R = 1\nR = -2.5e-3\n", {"regex": r"R\s*=\s*(\S+)"}, -2.5e-3),
        (b"R = 1.5D+02\r\n", {"regex": r"^R = (.*)$"}, 150),
        (b"R =  7.407407-111", {"regex": r"=\s*(\S+)"}, 7.407407e-111),
        ("σ: 12\n".encode("utf-16"), {"regex": r"\d+"}, 12),
        (b"  42.\n", {}, 42),
        (b'\xef\xbb\xbf{"a": {"b": [1, {"c": 5}]}}', {"json": "a.b.1.c"}, 5),
        (b'{"a": [1, 2, "3e2"]}', {"json": "a[-1]"}, 300),
        (b'{"t=0.5": {"u": 4}}', {"json": "t=0.5.u"}, 4),
    ],
)
def test_a_number_is_read(tmp_path, data, how, expected):
    (tmp_path / "out").write_bytes(data)
    assert read_value(tmp_path, "out", **how) == expected


@pytest.mark.parametrize(
    ("data", "how", "message"),
    [
        (b"R = NaN", {"regex": r"= (\S+)"}, "not a finite number"),
        (b"R = 1e999", {"regex": r"= (\S+)"}, "not a finite number"),
        (b"R = 1.5e", {"regex": r"= (\S+)"}, "where a number is expected"),
        (b"R = 1,5", {"regex": r"= (\S+)"}, "'1,5' where a number"),
        (b"R = 1_0", {"regex": r"= (\S+)"}, "where a number"),
        (b"R = ******", {"regex": r"= (\S+)"}, "where a number"),
        (b"", {"regex": r"= (\S+)"}, "it is empty"),
        (b'{"a": 1.2', {"json": "a"}, "not whole, valid JSON"),
        (b'{"a": NaN}', {"json": "a"}, "not a finite number"),
        (b'{"a": true}', {"json": "a"}, "True where a number"),
        (b'{"a": null}', {"json": "a"}, "null where a number"),
        (b'{"stress": 1}', {"json": "stres"}, "did you mean 'stress'"),
        (b'{"a": [1]}', {"json": "a.1"}, "the list has 1"),
        (b"[" * 100_000, {"json": "0"}, "valid JSON"),
    ],
    ids=lambda each: str(each)[:20],
)
def test_what_is_not_a_number_fails_the_run(tmp_path, data, how, message):
    (tmp_path / "out").write_bytes(data)
    with pytest.raises(SolverError, match=message):
        read_value(tmp_path, "out", **how)


LIST_CASE = """
variables:
  a: {distribution: normal, mean: 1, std: 0.1}
  b: {distribution: normal, mean: 1, std: 0.3}
model: {solver: command, template: run.py.j2, command: [PYTHON, run.py]}
responses:
  peak: {file: out.json, json: fields.w, reduce: max}
limit_state: 3 - peak
"""
LIST_SCRIPT = """
import json
json.dump({"fields": {"w": [2 * {{ a }}, {{ a }} + {{ b }} - 0.1, "0.5"]}}, open("out.json", "w"))
"""


def test_a_list_in_a_json_file_is_fitted_point_by_point(cli, write):
    """The second point is the lower at the means, and the first to fail."""
    write("run.py.j2", LIST_SCRIPT)
    case = write("case.yaml", LIST_CASE.replace("PYTHON", sys.executable))
    found = cli("form", case, "--json").json
    assert found["method"] == "adaptive" and found["solver_runs"] <= 30  # a script may be nonlinear
    assert [mode["beta"] for mode in found["modes"]] == pytest.approx([1.1 / 0.1**0.5, 5.0], abs=0.01)
    assert cli("solve", case, "--json", "--set", "responses.peak.reduce=sum").json["responses"] == {
        "peak": 4.4
    }
    refused = cli("solve", case, "--set", "responses.peak.reduce=null")
    assert refused.status == 3 and "add `reduce`" in refused.err
