"""Reactions from CalculiX, against the loads that they must balance."""

import numpy as np
import pytest

from containrel.fields.select import SelectionError, instants, select
from containrel.solvers.calculix.elements import NODES, kind_of
from tests.solvers.aster_studies import measured
from tests.solvers.decks import CUBE_MESH, cube, strip, warped

OUTPUTS = {
    "frd": "*NODE FILE\nRF\n",
    "binary": "*NODE OUTPUT, DOUBLE\nRF\n",
    "dat": "*NODE PRINT, NSET=NALL, TOTALS=YES\nRF\n",
}
DENSE = "*DENSITY\n1e6\n"
WEIGHT = "*DLOAD\nEALL, GRAV, 10, 0, 0, -1\n"


def total(solution, **selection):
    field = select(solution, "reaction", **selection)
    assert not field.warnings
    return field.values.sum(axis=0)


@pytest.mark.parametrize("output", OUTPUTS)
def test_they_balance_loads_that_act_on_the_supports_too(ccx, output):
    loads = f"*CLOAD\nBASE, 3, 1e6\n1, 3, 5e5\n{WEIGHT}1, P1, 3e6\n1, P4, 7e6\n"
    solution = ccx(cube(loads + OUTPUTS[output], material=DENSE)).solution
    vertical = 1e8 + 4.5e6 - 1e7 + 3e6
    assert total(solution, nodes="BASE")[2] == pytest.approx(-vertical, rel=1e-5)
    assert total(solution) == pytest.approx([7e6, 0, -vertical], rel=1e-5, abs=200)


SOLIDS = ["C3D4", "C3D10", "C3D6", "C3D15", "C3D8", "C3D8I", "C3D20", "C3D20R"]
FLAT = ["CPS3", "CPS6", "CPE4", "CPS8", "CPE8R", "CAX3", "CAX4", "CAX6", "CAX8", "CAX8R", "S4", "S6", "S8"]


def element(element_type, loads, held, output):
    xyz = warped(NODES[kind_of(element_type)])
    nodes = "".join(f"{k + 1}, {x:.12g}, {y:.12g}, {z:.12g}\n" for k, (x, y, z) in enumerate(xyz))
    entries = [str(each) for each in (1, *range(1, len(xyz) + 1))]
    rows = ",\n".join(",".join(entries[i : i + 16]) for i in range(0, len(entries), 16))
    section = "SHELL" if element_type[0] == "S" else "SOLID"
    return xyz, (
        f"*NODE, NSET=NALL\n{nodes}*ELEMENT, TYPE={element_type}, ELSET=EALL\n{rows}\n"
        f"*MATERIAL, NAME=M\n*ELASTIC\n1e6, 0.2\n*DENSITY\n3\n*{section} SECTION, ELSET=EALL, MATERIAL=M\n"
        + "0.05\n" * (element_type in FLAT)
        + f"*BOUNDARY\n{held}*STEP\n*STATIC\n*DLOAD\n{loads}{output}*END STEP\n"
    )


@pytest.mark.parametrize("element_type", SOLIDS + FLAT)
def test_a_load_on_a_held_element_is_the_one_that_the_solver_applies(ccx, element_type):
    """At a node that is left free, RF is the load itself."""
    is_plane, is_round = element_type[:2] in ("CP", "CA"), element_type[:2] == "CA"
    faces = ["P"] if element_type[0] == "S" else ["P1", "P2", "P3"]
    loads = "".join(f"1, {face}, {k + 2}\n" for k, face in enumerate(faces))
    loads += "EALL, GRAV, 7, 0, -1, 0\nEALL, CENTRIF, 2, 0, 0, 0, 0, 1, 0\n"
    dofs = 2 if is_plane else 3
    xyz, deck = element(element_type, loads, f"NALL, 1, {dofs}\n", OUTPUTS["frd"])
    ours = select(ccx(deck).solution, "reaction")
    assert not ours.warnings

    def printed(held):
        solved = ccx(element(element_type, loads, held, OUTPUTS["dat"])[1])
        rows = (solved.folder / "job.dat").read_text().split("forces (")[1].split("\n\n")[1]
        return np.array([row.split()[1:] for row in rows.splitlines()], float) * (180 if is_round else 1)

    is_alike = kind_of(element_type).startswith(("hexa", "quad")) and element_type[0] != "S"
    tolerance = 2e-3 if is_alike else 3e-2  # the solver has fewer points in a simplex, and squeezes a shell
    for free in (0, len(xyz) - 1):
        held = "".join(f"{k + 1}, 1, {dofs}\n" for k in range(len(xyz)) if k != free)
        compared = [1] if is_round else range(dofs)
        assert -ours.values[free, compared] == pytest.approx(
            printed(held)[free, compared], abs=tolerance * np.abs(ours.values).max()
        )


@pytest.mark.parametrize("output", OUTPUTS)
@pytest.mark.parametrize("element_type", ["CAX3", "CAX4", "CAX6", "CAX8R"])
def test_an_axisymmetric_model_gives_the_full_circle(ccx, element_type, output):
    deck = element(element_type, "", "1, 2\n2, 2\n", "*CLOAD\n3, 2, 900\n" + OUTPUTS[output])[1]
    solution = ccx(deck.replace("*DLOAD\n", "")).solution
    assert measured(solution, "reaction", "y").sum() == pytest.approx(-900, rel=1e-5)
    with pytest.raises(SelectionError, match="use y"):
        measured(solution, "reaction", "radial")


@pytest.mark.parametrize("output", [*OUTPUTS.values(), "*NODE FILE, OUTPUT=2D\nRF\n"])
@pytest.mark.parametrize("element_type", ["S4", "S6", "S8R"])
def test_a_shell_gives_them_at_its_own_nodes(ccx, element_type, output):
    deck = strip(element_type, f"*DLOAD\nEALL, P, 2e-3\nEALL, GRAV, 1, 0, 0, 1\n{output}")
    solution = ccx(deck.replace("*ELASTIC", "*DENSITY\n0.5\n*ELASTIC")).solution
    assert total(solution, nodes="ROOT")[2] == pytest.approx(-(1e-4 + 2e-4 + 5e-4), rel=2e-3)


def beam(element_type, loads):
    count = int(element_type[2]) + 1
    nodes = "".join(f"{k + 1}, {k / (count - 1)}, 0, 0\n" for k in range(count))
    return (
        f"*NODE, NSET=NALL\n{nodes}*ELEMENT, TYPE={element_type}, ELSET=EALL\n"
        f"1, {', '.join(str(k + 1) for k in range(count))}\n*MATERIAL, NAME=M\n*ELASTIC\n1e6, 0\n{DENSE}"
        "*BEAM SECTION, ELSET=EALL, MATERIAL=M, SECTION=RECT\n0.2, 0.2\n0, 0, 1\n*BOUNDARY\n1, 1, 6\n"
        f"*STEP\n*STATIC\n*CLOAD\n{count}, 1, 3\n{count}, 2, 1\n1, 2, 4\n{loads}*END STEP\n"
    )


@pytest.mark.parametrize("output", OUTPUTS)
@pytest.mark.parametrize("element_type", ["B31", "B32", "B32R"])
def test_so_does_a_beam(ccx, element_type, output):
    solution = ccx(beam(element_type, OUTPUTS[output])).solution
    assert total(solution, nodes=[1]) == pytest.approx([-3, -5, 0], abs=1e-3)


def test_a_load_that_cannot_be_subtracted_is_named(ccx):
    field = select(ccx(beam("B32", WEIGHT + OUTPUTS["dat"])).solution, "reaction")
    assert "job.inp, line" in field.warnings[0] and "lacks that share" in field.warnings[0]


@pytest.mark.parametrize("output", OUTPUTS)
@pytest.mark.parametrize(
    ("card", "pull"),
    [("TYPE=R\n0, 1, 0, -1, 0, 0", [0, 1, 0]), ("TYPE=C\n-3, -4, 0, -3, -4, 1", [0.6, 0.8, 0])],
)
def test_local_axes_are_turned_back(ccx, output, card, pull):
    model = f"*TRANSFORM, NSET=BASE, {card}\n*BOUNDARY\nBASE, 1, 3\n"
    solution = ccx(cube(f"7, 1, 2e7\n1, 1, 1e7\n{OUTPUTS[output]}", model=model)).solution
    assert total(solution, nodes="BASE") == pytest.approx(-1e7 * np.add(pull, [2, 0, 10]), abs=1e3)


def test_loads_are_followed_through_ramps_amplitudes_and_steps(ccx):
    wave = "*AMPLITUDE, NAME=A\n0, 0, 1, 3\n*BOUNDARY\nBASE, 1, 3\n"
    step = "*STEP, NLGEOM\n*STATIC, DIRECT\n0.5, 1\n"
    first = cube(
        f"BASE, 3, 1\n*DLOAD, AMPLITUDE=A\nEALL, GRAV, 1, 0, 0, 1\n{OUTPUTS['dat']}",
        load=1,
        model=wave,
        step=step,
        material="*DENSITY\n2\n",
        E=1e5,
    )
    later = f"{step}*CLOAD\nBASE, 3, 2\nBASE, 3, 1\n*END STEP\n{step}*CLOAD, OP=NEW\n1, 3, 2\n*END STEP\n"
    solution = ccx(first + later).solution
    found = [-total(solution, time=each)[2] for each in instants(solution, "reaction")]
    assert found == pytest.approx([4 + 3, 8 + 6, 12 + 6, 16 + 6, 9 + 6, 2 + 6], rel=1e-3)


@pytest.mark.parametrize("output", OUTPUTS)
def test_the_reference_node_of_a_rigid_body_counts_once(ccx, output):
    mesh = CUBE_MESH.replace("*ELEMENT", "9, 0.5, 0.5, 0\n10, 0.5, 0.5, 0\n*ELEMENT")
    model = "*RIGID BODY, NSET=BASE, REF NODE=9, ROT NODE=10\n*BOUNDARY\n9, 1, 3\n10, 1, 3\n"
    solution = ccx(cube(f"7, 1, 1e7\n{OUTPUTS[output]}", mesh=mesh, model=model)).solution
    if output == "dat":
        assert total(solution) == pytest.approx([-1e7, 0, -1e8], abs=1e3)
        assert "not a force" in select(solution, "reaction", nodes=[10]).warnings[0]
    else:
        with pytest.raises(SelectionError, match=r"node 9; ask for it under \*NODE PRINT"):
            total(solution)


def test_a_force_that_an_equation_passes_to_a_support_is_warned_of(ccx):
    model = "*EQUATION\n2\n2, 3, 1, 1, 3, -1\n*BOUNDARY\nX0, 1\nY0, 2\n1, 3\n3, 3\n4, 3\n"
    solution = ccx(cube(OUTPUTS["dat"], model=model)).solution
    assert "this constraint" in select(solution, "reaction", nodes="BASE").warnings[0]


def test_nodes_that_nothing_holds_have_none(ccx):
    solution = ccx(cube(OUTPUTS["frd"], model="*BOUNDARY\nBASE, 1, 3\n")).solution
    field = select(solution, "reaction", nodes="TOP")
    assert not field.values.any() and "select the supports" in field.warnings[0]


def test_totals_alone_are_not_enough(ccx):
    solution = ccx(cube("*NODE PRINT, NSET=BASE, TOTALS=ONLY\nRF\n")).solution
    with pytest.raises(SelectionError, match=r"RF under \*NODE PRINT, without TOTALS=ONLY"):
        select(solution, "reaction", nodes="BASE")
