from pathlib import Path

import numpy as np
import pytest

from containrel.case import load_case
from containrel.errors import CaseError

FULL = Path(__file__).with_name("full.yaml")


def test_values_are_yaml_and_the_last_setting_wins():
    case = load_case(
        FULL,
        [
            "constants.P=3",
            "constants.P = 1e-1",
            "correlation.0.2=0.1",
            "load.levels=[0.5, 0.2]",
            "limit_state.sag=min(1, 2 if tip == 0 else 3)",
            "title=Case 2: hot",
        ],
    )
    assert (case.constants["P"], case.transform.pearson[0, 1], case.load.levels) == (0.1, 0.1, (0.2, 0.5))
    assert (case.modes["sag"]({"tip": 0}), case.title) == (1, "Case 2: hot")


def test_settings_from_python():
    assert load_case(FULL, {"load.levels": np.array([0.1, 0.2])}).load.levels == (0.1, 0.2)


def test_an_optional_key_that_the_file_omits():
    case = load_case(FULL, ["model.surrogate=off", "liner.edge=nodes", "variables.F.upper=2000"])
    assert (case.model.surrogate, case.liner.edge) == (False, "nodes")
    assert case.variables["F"].marginal.support[1] == 2000
    built_in = ["model={solver: calculix, structure: hatch}", "model.parameters.radius=2*P"]
    assert load_case(FULL, built_in).model.parameters["radius"].text == "2*P"


def test_a_key_displaces_its_alternative():
    case = load_case(FULL, ["liner.outline=[[0, 0], [1, 0], [1, 2]]", "variables.F.cov=0.1"])
    assert (case.liner.s0, case.liner.z0, case.liner.outline) == (None, None, ((0, 0), (1, 0), (1, 2)))
    assert case.variables["F"].marginal.std == pytest.approx(100)


def test_a_setting_does_not_follow_an_alias(write):
    text = "variables: {a: &v {distribution: normal, mean: 1, std: 1}, b: *v}\nlimit_state: a - b"
    case = load_case(write("a.yaml", text), ["variables.a.mean=5"])
    assert [each.marginal.mean for each in case.variables.values()] == [5, 1]


@pytest.mark.parametrize(
    ("setting", "says"),
    [
        ("constants.p=1", "--set: constants.p: unknown path: constants has no 'p'; did you mean 'P'"),
        ("constant.P=1", "did you mean 'constants'"),
        ("variables.X.mean=1", "variables has no 'X'"),
        ("limit_state.other=1", "limit_state has no 'other'"),
        ("liner.s1=1", "--set: liner.s1: unknown key"),
        ("liner.s1=null", "--set: liner.s1: unknown key"),
        ("constants.P.x=1", "is a single value"),
        ("correlation.1.2=0", "is a list of 1"),
        ("constants.P=high", "--set: constants.P: unknown name 'high'"),
        ("constants.P", "write PATH=VALUE"),
        ("load.levels=[1, 2", "not valid YAML"),
    ],
)
def test_refusal(setting, says):
    with pytest.raises(CaseError) as caught:
        load_case(FULL, [setting])
    assert says in str(caught.value)
