import numpy as np
import pytest

from containrel.errors import CaseError
from containrel.structures import get_structure, hatch, structure_names
from tests.structures.checks import deck_of


@pytest.mark.parametrize(
    ("case", "setting", "named", "cause"),
    [
        ("hatch", "opening_radius=30", "opening_radius", "has room for"),
        ("hatch", "opening_radius=7", "opening_radius", "less than boss_radius"),
        ("hatch", "opening_radius=-1", "opening_radius", "greater than 0"),
        ("hatch", "hoop_depth=0.95", "hoop_depth", "outside a wall 0.9 m thick"),
        ("hatch", "vertical_depth=0", "vertical_depth", "outside a wall"),
        ("hatch", "thickness=0.5", "hoop_depth", "outside a wall 0.5 m thick"),
        ("hatch", "hoop_bend_length=5", "hoop_bend_length", "cut into the opening"),
        ("hatch", "vertical_bend_length=30", "vertical_bend_length", "would pass top"),
        ("hatch", "top=20", "top", "more than bottom"),
        ("hatch", "draw_in=8", "draw_in", "give it in m"),
        ("hatch", "tendon_area=5550", "tendon_area", "give it in m²"),
        ("hatch", "mesh_density=100", "mesh_density", "from 0.2 to 4"),
        ("hatch", "concrete_poisson=0.5", "concrete_poisson", "below 0.5"),
        ("hatch", "years=-1", "years", "0 or more"),
        ("hatch", "concrete_modulus=sqrt(-Eb)", "concrete_modulus", "finite"),
        ("hatch", "raduis=20", "raduis", "did you mean 'radius'"),
        ("gusset", "gusset_height=25", "gusset_height", "less than height"),
        ("gusset", "gusset_thickness=0.5", "gusset_thickness", "from 0.9"),
        ("ap1000", "head_thickness=t1", "head_thickness", "in metres"),
    ],
)
def test_bad_parameters_are_refused_by_name_before_any_run(cli, tmp_path, case, setting, named, cause):
    outcome = cli("form", case, "--set", f"model.parameters.{setting}")
    assert outcome.status == 2
    assert f"model.parameters.{named}: " in outcome.err
    assert cause in outcome.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (
            "{solver: calculix, structure: vesel}",
            "line 2: model.structure: there is no structure 'vesel'; did you",
        ),
        ("{solver: calculix, structure: ../calculix/vessel}", "model.structure: "),
        ("{solver: calculix, structure: building}", "has no deck for calculix; choose from: code_aster"),
        (
            "{solver: calculix, structure: vessel}",
            "line 2: model.parameters.pressure: the structure 'vessel' needs",
        ),
    ],
)
def test_a_wrong_structure_is_refused(cli, write, model, message):
    text = f"""
        variables: {{fy: {{distribution: normal, mean: 400, std: 30}}}}
        model: {model}
        responses: {{s: {{field: stress, measure: mises}}}}
        limit_state: fy - s
    """
    outcome = cli("check", write("case.yaml", text))
    assert outcome.status == 2
    assert message in outcome.err


def test_a_sample_that_is_impossible_names_the_variable():
    deck, values = deck_of("ap1000", "calculix")
    with pytest.raises(CaseError, match=r"head_thickness: -0.002 is impossible.*at t1 = -2"):
        deck.launch(values | {"t1": -2.0})


def test_only_the_names_in_parameters_reach_the_deck():
    deck, values = deck_of("ap1000", "calculix")
    assert deck.names == {"t1", "t2", "nu", "P"}
    assert deck.inputs(values | {"t1": np.array([40.0, 50.0])})["head_thickness"].tolist() == [0.04, 0.05]


@pytest.mark.parametrize(("solver", "mesh"), [("calculix", "mesh.inp"), ("code_aster", "mesh.mail")])
def test_a_geometry_is_meshed_and_rendered_once(solver, mesh):
    deck, values = deck_of("hatch", solver, mesh_density=0.3, opening_radius="4 * P / 0.38")
    first = deck.launch(values)
    meshed = hatch.build.cache_info().misses
    second = deck.launch(values | {"Eb": 30_000.0, "Ea": 200_000.0, "chi": 0.9, "years": 10.0})
    assert hatch.build.cache_info().misses == meshed
    assert second != first
    assert second.files[mesh] is first.files[mesh]
    assert deck.launch(values | {"P": 0.3}).files[mesh] != first.files[mesh]


def test_every_folder_of_templates_has_its_structure():
    assert {"vessel", "hatch", "gusset"} <= set(structure_names())
    for name in structure_names():
        assert get_structure(name).PARAMETERS
