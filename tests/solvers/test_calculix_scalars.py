"""Temperatures and contact pressures from CalculiX."""

import math

import numpy as np
import pytest

from containrel.case import load_case
from containrel.fields.select import SelectionError, instants, select
from tests.solvers.decks import CUBE_MESH, TO_FRD, cube, strip

WALL = (
    f"{CUBE_MESH}*MATERIAL, NAME=M\n*ELASTIC\n1000, 0\n*CONDUCTIVITY\n2\n*DENSITY\n4\n*SPECIFIC HEAT\n5\n"
    "*SOLID SECTION, ELSET=EALL, MATERIAL=M\n*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 20\n"
)
STEADY = "*STEP\n*HEAT TRANSFER, STEADY STATE\n*DFLUX\n1, S2, 100\n*FILM\n1, F1, 20, 10\n{}*END STEP\n"
"""The flux crosses the wall and its film: 20 + 100 / 10 at the base, and 100 / 2 more at the top."""
PULSE = (
    "*STEP\n*HEAT TRANSFER, DIRECT\n0.5, 1\n*DFLUX\nEALL, BF, 200\n{}*END STEP\n"
    "*STEP\n*HEAT TRANSFER, DIRECT\n0.5, 1\n*DFLUX\nEALL, BF, -120\n*END STEP\n"
)
"""Insulated, it warms by 10 and then cools by 6."""
OUTPUTS = ["*NODE FILE\nNT\n", "*NODE OUTPUT\nNT\n", "*NODE PRINT, NSET=NALL\nNT, RF\n"]


@pytest.mark.parametrize("output", OUTPUTS)
def test_steady_and_transient_temperatures(ccx, output):
    steady = select(ccx(WALL + STEADY.format(output)).solution, "temperature")
    assert steady.values[:, 0] == pytest.approx(30 + 50 * steady.xyz[:, 2])
    solution = ccx(WALL + PULSE.format(output)).solution
    history = [
        select(solution, "temperature", time=t).values.max() for t in instants(solution, "temperature")
    ]
    assert history == pytest.approx([25, 30, 27, 24])
    with pytest.raises(SelectionError, match="no static or transient mechanical step"):
        select(solution, "reaction")


def test_a_coupled_step_has_temperatures_and_reactions(ccx):
    model = (
        WALL.replace("*DENSITY", "*EXPANSION, ZERO=20\n1e-5\n*DENSITY") + "*BOUNDARY\nX0, 1\nY0, 2\nNALL, 3\n"
    )
    coupled = STEADY.replace("HEAT TRANSFER", "COUPLED TEMPERATURE-DISPLACEMENT")
    solution = ccx(model + coupled.format("*NODE FILE\nNT, RF\n")).solution
    assert select(solution, "temperature", nodes="TOP").values == pytest.approx(80, rel=1e-4)
    assert select(solution, "reaction", nodes="BASE").values[:, 2].sum() == pytest.approx(0.35, rel=2e-3)


def test_a_thermal_step_is_no_instant_that_a_stress_leaves_out(ccx):
    heat = STEADY.format("*NODE FILE\nNT\n")
    solution = ccx(f"{WALL}*BOUNDARY\nBASE, 1, 3\n{heat}*STEP\n*STATIC\n{TO_FRD}*END STEP\n").solution
    assert [each.time for each in instants(solution, "stress", held=False)] == [2]
    assert select(solution, "temperature", time=1).values.max() == pytest.approx(80)


def test_a_shell_has_a_temperature_on_each_face(ccx):
    model = strip("S8", "").split("*BOUNDARY")[0].replace("*ELASTIC", "*CONDUCTIVITY\n0.02\n*ELASTIC")
    step = (
        STEADY.replace("1, S2", "EALL, SPOS").replace("1, F1", "EALL, FNEG").format(OUTPUTS[0] + OUTPUTS[2])
    )
    solution = ccx(f"{model}*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 0\n{step}").solution
    values = select(solution, "temperature").values
    assert (values.min(), values.max()) == pytest.approx((30, 80), rel=1e-4)


def test_a_missing_field_says_what_to_ask_for(ccx):
    solution = ccx(cube()).solution
    for kind, card in {
        "temperature": "NT under",
        "contact_pressure": "CSTR under",
        "frequency": r"\*FREQUENCY",
        "buckling_factor": r"\*BUCKLE",
    }.items():
        with pytest.raises(SelectionError, match=card):
            select(solution, kind)


def blocks(element_type, contact, moved, output="*CONTACT FILE\nCSTR\n"):
    """Two unit blocks with E = 1000, one on the other. The nodes of LID are moved along z or y."""
    if element_type == "C3D8":
        xyz = [(x, y, z) for z in (0, 1, 1, 2) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
        cells, face, dof = "1, 1, 2, 3, 4, 5, 6, 7, 8\n2, 9, 10, 11, 12, 13, 14, 15, 16", "S2", 3
    else:
        xyz = [(x, y, 0) for y in (0, 1, 1, 2) for x in (1, 2)]
        cells, face, dof = "1, 1, 2, 4, 3\n2, 5, 6, 8, 7", "S3", 2
    count = len(xyz) // 4
    nodes = "".join(f"{k + 1}, {x}, {y}, {z}\n" for k, (x, y, z) in enumerate(xyz))
    return (
        f"*NODE, NSET=NALL\n{nodes}*ELEMENT, TYPE={element_type}, ELSET=EALL\n{cells}\n"
        f"*NSET, NSET=BASE, GENERATE\n1, {count}\n*NSET, NSET=LID, GENERATE\n{3 * count + 1}, {4 * count}\n"
        f"*SURFACE, NAME=UPPER\n2, S1\n*SURFACE, NAME=LOWER\n1, {face}\n*MATERIAL, NAME=M\n"
        "*ELASTIC\n1000, 0\n*SOLID SECTION, ELSET=EALL, MATERIAL=M\n*SURFACE INTERACTION, NAME=I\n"
        "*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=LINEAR\n1e7, 1e-3\n"
        f"*CONTACT PAIR, INTERACTION=I, TYPE={contact}\nUPPER, LOWER\n"
        f"*BOUNDARY\nNALL, 1, {dof - 1}\nBASE, {dof}\n"
        f"*STEP\n*STATIC\n*BOUNDARY\nLID, {dof}, {dof}, {moved}\n{output}*END STEP\n"
    )


@pytest.mark.parametrize(
    ("element_type", "contact"),
    [
        *[("C3D8", each) for each in ("NODE TO SURFACE", "SURFACE TO SURFACE", "MORTAR")],
        *[("CPE4", "NODE TO SURFACE"), ("CPE4", "SURFACE TO SURFACE"), ("CAX4", "SURFACE TO SURFACE")],
    ],
)
@pytest.mark.parametrize("output", ["*CONTACT FILE\nCSTR\n", "*CONTACT OUTPUT\nCSTR\n"])
def test_contact_pressure_is_at_the_same_nodes_closed_or_open(ccx, element_type, contact, output):
    solutions = [ccx(blocks(element_type, contact, each, output)).solution for each in (-0.004, 1e-4, 0.5)]
    closed, *opened = (select(each, "contact_pressure") for each in solutions)
    assert closed.ids.tolist() == solutions[0].mesh.node_sets["UPPER"].tolist()
    assert closed.values == pytest.approx(2, rel=1e-3)
    for each in opened:
        assert np.array_equal(each.ids, closed.ids) and not each.values.any() and not each.warnings
    with pytest.raises(SelectionError, match="select nodes of UPPER"):
        select(solutions[0], "contact_pressure", nodes="LOWER")


def test_form_on_a_contact_pressure_and_a_reaction(cli, write, tmp_path):
    output = "*CONTACT FILE\nCSTR\n*NODE PRINT, NSET=BASE\nRF\n"
    write("deck.inp.j2", blocks("C3D8", "NODE TO SURFACE", "{{ -d }}", output))
    case = """
        variables: {d: {distribution: normal, mean: 0.004, std: 0.0004}}
        model: {solver: calculix, template: deck.inp.j2}
        responses:
          p: {field: contact_pressure}
          base: {field: reaction, nodes: BASE, measure: z, reduce: sum}
        limit_state: {crushed: 2.6 - p, lifted: base - 1.2}
    """
    found = cli(
        "form", write("case.yaml", case), "--json", "--jobs", 1, "--report", "r.html", "--vtu", "r.vtu"
    ).json
    assert found["beta"] == pytest.approx(3, abs=0.01)
    assert [each["beta"] for each in found["modes"]] == pytest.approx([3, 4], abs=0.01)
    assert (tmp_path / "r.vtu").stat().st_size and "contact_pressure" in (tmp_path / "r.html").read_text()


def test_the_starter_of_a_steady_deck(cli, write):
    assert cli("init", "--from", write("deck.inp", WALL + STEADY.format(""))).status == 0
    assert set(load_case("deck.yaml").variables) == {"k", "h", "T_sink", "load_flux"}
    at = [word for each in ("k=4", "h=20", "T_sink=-5", "load_flux=2") for word in ("--at", each)]
    assert cli("solve", "deck.yaml", "--json", *at).json["responses"] == pytest.approx({"temperature": 55})
    assert math.isfinite(cli("form", "deck.yaml", "--json", "--jobs", 1).json["beta"])


def test_the_starter_of_a_transient_deck_reads_its_peak(cli, write):
    assert cli("init", "--from", write("deck.inp", WALL + PULSE.format(OUTPUTS[0]))).status == 0
    assert set(load_case("deck.yaml").variables) == {"k", "c", "T_nall", "load_eall"}
    solved = cli(
        "solve", "deck.yaml", "--json", "--at", "c=2.5", "--at", "T_nall=0", "--at", "load_eall=1"
    ).json
    assert solved["responses"] == pytest.approx({"temperature": 20})


def test_form_on_the_peak_of_a_transient(cli, write):
    write("deck.inp.j2", WALL + PULSE.format(OUTPUTS[0]).replace("200", "{{ q }}"))
    case = """
        variables: {q: {distribution: normal, mean: 200, std: 20}}
        model: {solver: calculix, template: deck.inp.j2}
        responses: {hot: {field: temperature, time: all}}
        limit_state: 33 - hot
    """
    found = cli(
        "form", write("case.yaml", case), "--json", "--jobs", 1, "--report", "r.html", "--vtu", "r.vtu"
    )
    assert found.json["beta"] == pytest.approx(3, abs=0.01)
