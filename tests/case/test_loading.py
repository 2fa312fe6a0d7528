import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from containrel.case import case_from, load_case, marginal_from, read_yaml, with_constants
from containrel.case.case import Expected, FileResponse, LinerSpec, Ramp
from containrel.errors import CaseError
from containrel.limits import VARIABLES
from containrel.results import to_json

FULL = Path(__file__).with_name("full.yaml")
NORMAL = {"distribution": "normal", "mean": 1, "std": 1}


def test_every_block():
    case = load_case(FULL)
    assert case.title == "Enceinte à Chinon"
    assert (case.variables["E"].marginal.mean, case.variables["E"].unit) == (pytest.approx(2.1e11), "Pa")
    assert [each.epistemic for each in case.variables.values()] == [False, False, True]
    assert case.transform.pearson[1].tolist() == [0.3, 1, 0]
    assert case.values(np.array([5.0, 0, 0.25]))["K"] == 3
    assert (case.model.templates, case.model.timeout, case.model.surrogate) == (("beam.inp.j2",), 600, True)
    assert case.responses["tip"].where({"z": [1, 2]}).tolist() == [0, 1]
    assert case.responses["tension"].bounds == (-50, math.inf)
    assert case.responses["r"] == FileResponse(file="out.txt", regex=r"R\s*=\s*(\S+)")
    assert {name: each.text for name, each in case.modes.items()} == {
        "sag": "allowed - tip",
        "crack": "-tension",
    }
    assert case.liner == LinerSpec(surface="INTRADOS", s0=8.7, z0=41.5)
    assert (case.load.levels, case.load.ramp) == ((0.4, 0.5, 0.6, 0.7), Ramp((1, 2), (0, 1.6)))
    assert case.states.thresholds == (3e-4, 0.002)
    assert case.expect[0].checks == {"modes.0.beta": Expected(value=3.178, abs=0.01)}


def test_the_document_in_strict_json_gives_the_same_case():
    case = load_case(FULL, ["constants.P=0.5"])
    again = case_from(json.loads(json.dumps(to_json(case.document), allow_nan=False)), case.path)
    for block in ("variables", "constants", "derived", "model", "responses", "modes", "liner", "load"):
        assert getattr(again, block) == getattr(case, block)


def test_another_constant_moves_the_distributions_that_use_it():
    case = load_case(FULL)
    assert with_constants(case, {"P": np.float64(3)}).variables["F"].marginal.mean == pytest.approx(3000)
    assert case.document["constants"]["P"] == 1


def test_a_derived_value_may_use_a_response():
    case = load_case(FULL, {"derived.K": "max(tip, r)", "limit_state": "1 - K"})
    assert list(case.derived) == ["G"] and case.modes["limit_state"].names == {"tip", "r"}


def test_the_last_state_is_failure_when_no_limit_state_is_given():
    assert load_case(FULL, ["limit_state=null"]).modes["limit_state"]({"tip": 0.0005}) == pytest.approx(
        0.0015
    )


def test_a_file_wins_over_a_shipped_case_of_its_name(write, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert "P" in load_case("ap1000").constants
    write("ap1000", FULL.read_text(encoding="utf-8"))
    assert load_case("ap1000").path == tmp_path / "ap1000"
    with pytest.raises(CaseError, match=r"no such file.*did you mean 'ap1000'"):
        load_case("ap-1000")


def test_the_most_variables():
    def document(count):
        return {"variables": {f"x{i}": NORMAL for i in range(count)}, "limit_state": "x0"}

    assert case_from(document(VARIABLES)).transform.dim == VARIABLES
    with pytest.raises(CaseError, match=f"variables: .*at most {VARIABLES}"):
        case_from(document(VARIABLES + 1))


def test_a_distribution_in_a_file_of_another_kind(write):
    path = write(
        "risk.yaml", "a: {distribution: gamma, mean: 2, cov: 0.5}\nb: {distribution: gamma, mean: 2}"
    )
    assert marginal_from(read_yaml(path), "a").std == pytest.approx(1)
    with pytest.raises(CaseError, match=r"risk\.yaml, line 2: b: std must be given"):
        marginal_from(read_yaml(path), "b")


FAULTS = [
    ("format: 1", "format: 2", "line 1: format: this release reads format 1"),
    (
        "lognormal",
        "lognorm",
        "line 4: variables.E.distribution: it cannot be 'lognorm'; did you mean 'lognormal'",
    ),
    ("cov: 0.05", "cov: 0,05", "line 4: variables.E.05: unknown key; a comma ends a value here"),
    ("cov: 0.05", "cov:0.05", "put a space after the colon"),
    ("cov: 0.05", "median: 2", "line 4: variables.E."),
    (
        "std: 200",
        "std: 0,5",
        "line 8: variables.F.std: cannot read '0,5': write numbers with a decimal point",
    ),
    ("std: 200", "stdev: 200", "line 8: variables.F.stdev: unknown key; write 'std'"),
    ("std: 200", "std: .nan", "line 8: variables.F.std: it is nan"),
    ("std: 200", "std: true", "line 8: variables.F.std: it is true"),
    ("std: 200", "std: E", "line 8: variables.F.std: 'E' is a random variable; only constants"),
    ("std: 200", "std: 200\n    std: 300", "line 9: variables.F.std: repeated key, first given on line 8"),
    ("  nu:", "  pi:", "line 9: variables.pi: the name 'pi' is reserved"),
    ("  nu:", "  true:", "line 9: variables.true: the name 'true' is reserved"),
    ("  nu:", "  n-u:", "line 9: variables.n-u: 'n-u' cannot be a name"),
    ("[E, F, 0.3]", "[E, P, 0.3]", "line 11: correlation.0: 'P' is not a random variable"),
    ("[E, F, 0.3]", "[E, E, 0.3]", "line 11: correlation.0: E is paired with itself"),
    ("[E, F, 0.3]", "[E, F, 0,3]", "line 11: correlation.0: write a list of 3"),
    ("[E, F, 0.3]", "[E, F, -0.99]", "line 11: correlation.0: E and F: with these distributions"),
    ("[E, F, 0.3]", "[E, F, 0.3]\n  - [F, E, 0.2]", "line 12: correlation.1: F and E are paired twice"),
    ("[E, F, 0.3]", "[E, F, .8]\n  - [E, nu, .8]", "line 10: correlation: E, F and nu: these correlations"),
    ("allowed: 0.02", "E: 0.02", "line 12: constants.E: the name 'E' is already a random variable"),
    ("allowed: 0.02", "allowed: 0,02", "line 12: constants: '02' is read as a key"),
    ("allowed: 0.02", "allowed: 1/0", "line 12: constants.allowed: 1/0 gives inf"),
    ("allowed: 0.02", "allowed: 2 * E", "line 12: constants.allowed: 'E' is a random variable; move"),
    ("G: E /", "G: K /", "is defined in a circle"),
    ("G: E /", "G: {{ E }}\n  H: E /", "line 15: derived.G: a key must be a word"),
    ("  solver: calculix\n", "", "line 16: model.solver: missing; add it"),
    ("calculix", "command", "line 16: model.command: missing"),
    ("timeout: 600", "timeout: 0", "line 20: model.timeout: it is 0"),
    ("timeout: 600", "structure: hatch", "line 18: model.template: a built-in structure writes its own deck"),
    ("timeout: 600", "export: a.export", "line 20: model.export: calculix reads no export"),
    (
        "measure: y",
        "measure: mises",
        "line 22: responses.tip.measure: mises is not a measure of displacement",
    ),
    (
        "measure: y",
        "elements: A, measure: y",
        "line 22: responses.tip.elements: a response is read at nodes or",
    ),
    ("z > P", "z > F", "line 22: responses.tip.where: 'F' is a random variable"),
    ("z > P", "z - 1", "line 22: responses.tip.where: z - 1 is not a condition"),
    ("nodes: TIP", "nodes: [1.5]", "line 22: responses.tip.nodes: write the name of one set"),
    ("liner: {", "#", "line 23: responses.tension.nodes: `uncovered` is the surface outside a liner"),
    (r"(\S+)", r"(\S+", "line 24: responses.r.regex: not a regular expression"),
    ("out.txt", "../out.txt", "line 24: responses.r.file: ../out.txt is outside"),
    ("out.txt", "out.txt, reduce: min", "line 24: responses.r.reduce: it belongs to a field response"),
    ("allowed - tip", "allowed - tpi", "line 26: limit_state.sag: unknown name 'tpi'; did you mean 'tip'"),
    ("allowed - tip", "allowed < tip", "line 26: limit_state.sag: it is a condition"),
    ("limit_state:", "limitstate:", "line 25: limitstate: unknown key; did you mean 'limit_state'"),
    ("s0: 8.7", "s0: 8.7, azimuth: 90", "line 28: liner.azimuth: 90 is more than a full turn"),
    ("s0: 8.7", "outline: [[0, 0], [1, 0], [1, 1]]", "line 28: liner.outline: it takes the place"),
    ("s0: 8.7, z0: 41.5", "outline: [[0, 0], [1, 1], [1, 0], [0, 1]]", "line 28: liner.outline: it crosses"),
    ("name: P", "name: F", "line 29: load.name: 'F' is not declared under constants"),
    ("step: 0.1", "step: 1e-300", "line 29: load.levels: more than the limit"),
    ("step: 0.1", "stp: 0.1", "line 29: load.levels.stp: unknown key; did you mean 'step'"),
    ("[0, 1.6]", "[0, 0.6]", "line 29: load.levels: the ramp goes from 0 to 0.6 and does not pass 0.7"),
    ("[3e-4, 0.002]", "[0.002, 3e-4]", "line 30: states.thresholds: 0.0003 follows 0.002"),
    ("[3e-4, 0.002]", "[0.002]", "line 30: states.thresholds: 3 states have 2 thresholds"),
    ("abs: 0.01", "abs: -1", "line 33: expect.0.checks.modes.0.beta.abs: a tolerance cannot be negative"),
]


@pytest.mark.parametrize(("right", "wrong", "says"), FAULTS, ids=[each[1] for each in FAULTS])
def test_a_fault_is_named_by_file_line_key_and_fix(write, right, wrong, says):
    path = write("case.yaml", FULL.read_text(encoding="utf-8").replace(right, wrong, 1))
    with pytest.raises(CaseError) as caught:
        load_case(path)
    assert says in str(caught.value) and f"{path}, line " in str(caught.value)


def test_several_faults_are_shown_at_once_and_the_status_is_2(cli, write):
    text = FULL.read_text(encoding="utf-8").replace("std: 200", "std: -2").replace("- tip", "- top")
    outcome = cli("solve", write("case.yaml", text))
    assert (
        outcome.status == 2
        and "2 faults" in outcome.err
        and "line 8" in outcome.err
        and "line 26" in outcome.err
    )


SCALARS = st.one_of(
    st.sampled_from([None, True, "", "E", "P", "tip", "uncovered", "1/0", "a b", "\0", 10**400, 1e-320]),
    st.floats(),
    st.integers(-2, 2),
)
VALUES = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["a", "mean", "1"]), inner),
    max_leaves=4,
)


@settings(max_examples=400)
@given(st.sampled_from(sorted(read_yaml(FULL).lines)), VALUES)
def test_any_value_in_any_place_gives_a_case_or_our_own_error(key, value):
    try:
        case = load_case(FULL, {key: value})
    except CaseError as error:
        assert str(FULL) in str(error)
    else:
        assert case.modes and np.isfinite(case.transform.to_physical(np.zeros(case.transform.dim))).all()
