"""`hoop`, `radial`, `r` and `theta` round an axis of the case's choosing."""

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

import containrel
from containrel.errors import CaseError
from containrel.fields.axis import AXES, Axis
from containrel.fields.measures import measure
from tests.solvers.decks import SUPPORTS, TO_FRD, cube, one_element

SPREAD = np.hypot(0.1, 0.2)
ABOUT_X = SUPPORTS + "*NODE, NSET=SPARE\n99, 5, 5, 5\n*TRANSFORM, NSET=SPARE, TYPE=C\n0, 0, 0, 1, 0, 0\n"


@pytest.fixture
def case(write):
    """A unit cube at the origin, with a stress of 1e8 F along z."""

    def make(response, deck=None, **model):
        write("deck.inp.j2", deck or cube(TO_FRD, load="{{ 2.5e7 * F }}", model=ABOUT_X))
        data = {
            "variables": {
                "K": {"distribution": "lognormal", "median": 1, "log_std": 0.1},
                "F": {"distribution": "lognormal", "median": 1, "log_std": 0.2},
            },
            "constants": {"depth": 1},
            "model": {"solver": "calculix", "template": "deck.inp.j2", **model},
            "responses": {"s": {"field": "stress", "measure": "hoop", **response}},
            "limit_state": "1e8 * K - s",
        }
        return write("case.yaml", yaml.safe_dump(data))

    return make


@pytest.mark.parametrize("seed", range(3))
def test_components_do_not_change_when_the_structure_and_its_axis_are_moved_together(seed):
    rng = np.random.default_rng(seed)
    turn, shift = Rotation.random(random_state=seed).as_matrix(), rng.normal(size=3)
    xyz, vectors, matrices = rng.normal(size=(9, 3)), rng.normal(size=(9, 3)), rng.normal(size=(9, 3, 3))
    matrices += matrices.transpose(0, 2, 1)
    axis, moved = Axis(tuple(shift), tuple(shift + 3 * turn[:, 2])), xyz @ turn.T + shift
    six = (slice(None), [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2])
    tensors = axis.cylindrical((turn @ matrices @ turn.T)[six], moved)
    assert tensors[:, 0] == pytest.approx(measure("radial", matrices[six], xyz))
    assert tensors[:, 1] == pytest.approx(measure("hoop", matrices[six], xyz))
    assert axis.cylindrical(vectors @ turn.T, moved)[:, 0] == pytest.approx(measure("radial", vectors, xyz))
    assert axis.polar(moved)[0] == pytest.approx(np.hypot(xyz[:, 0], xyz[:, 1]))


@pytest.mark.parametrize(("name", "point"), [("x", [7, 0, 2]), ("y", [2, 7, 0]), ("z", [0, 2, 7])])
def test_the_angle_is_right_handed(name, point):
    assert np.ravel(AXES[name].polar(np.array([point], float))) == pytest.approx([2, np.pi / 2])


@pytest.mark.parametrize(
    ("response", "model", "share"),
    [
        ({"nodes": [3], "axis": "x"}, {}, 1),
        ({"nodes": [7]}, {"axis": "X"}, 0.5),
        ({"nodes": [7], "axis": "z"}, {"axis": "x"}, 0),
        ({"nodes": [7], "axis": [[0, 0, "-depth"], [2, 0, "-depth"]]}, {}, 1 / 5),
        ({"nodes": [7], "axis": [[0, 0, -1], [2, 0, -1]], "measure": "radial"}, {}, 4 / 5),
        ({"where": "r > 1.4", "axis": "x"}, {}, 0.5),
    ],
)
def test_the_stress_is_taken_round_the_axis(cli, case, response, model, share):
    along = cli("solve", case({"measure": "zz"}), "--json").json["responses"]["s"]
    turned = cli("solve", case(response, **model), "--json").json["responses"]["s"]
    assert turned / along == pytest.approx(share, abs=1e-5)


def test_the_fit_turns_round_it_too(cli, case):
    result = cli("form", case({"nodes": [7], "axis": "x"}), "--json").json
    assert (result["method"], result["beta"]) == ("adaptive", pytest.approx(np.log(2) / SPREAD, abs=0.005))


def test_without_it_a_deck_that_has_another_axis_is_refused(cli, case):
    outcome = cli("solve", case({}))
    assert outcome.status == 2
    assert "the deck's axis is x (*TRANSFORM in deck.inp" in outcome.err
    assert "add `axis: x`" in outcome.err
    assert cli("solve", case({"measure": "mises"})).status == 0


def test_an_axisymmetric_model_has_only_its_own(cli, case):
    deck = one_element("CAX4", TO_FRD)
    plain, named = (
        cli("solve", case(keys, deck), "--json").json["responses"] for keys in ({}, {"axis": "y"})
    )
    assert plain == named == cli("solve", case({"measure": "zz"}, deck), "--json").json["responses"]
    assert "turns round y, not z" in cli("solve", case({"axis": "z"}, deck)).err


@pytest.mark.parametrize(
    ("axis", "words"),
    [("w", "write x, y, z, or two points"), ([0, 0, 1], "two points"), ([[1, 2, 3]] * 2, "are the same")],
)
def test_what_is_no_axis_is_refused_at_its_key(case, axis, words):
    with pytest.raises(CaseError, match=rf"line \d+: model\.axis: .*{words}"):
        containrel.load_case(case({}, axis=axis))
