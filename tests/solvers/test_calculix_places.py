"""Whose value a node has: its set's, its material's, and that of a beam's surface."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from containrel.fields.measures import measure
from containrel.fields.select import SelectionError, node_set, select
from containrel.solvers.calculix.elements import NODES, integration_points, kind_of
from containrel.solvers.calculix.extrapolation import extrapolation
from tests.solvers import decks
from tests.solvers.decks import CUBE_MESH, SUPPORTS, TO_DAT, TO_FRD, cube

UPPER = """\
*NODE, NSET=NALL
9, 0, 0, 2
10, 1, 0, 2
11, 1, 1, 2
12, 0, 1, 2
*ELEMENT, TYPE=C3D8, ELSET=SOFT
2, 5, 6, 7, 8, 9, 10, 11, 12
"""


def layers(output):
    """Steel under concrete, both stretched along x by 1e-3: 200 and 30."""
    return (
        f"{CUBE_MESH}{UPPER}*NSET, NSET=X0\n9, 12\n*NSET, NSET=X1\n2, 3, 6, 7, 10, 11\n"
        "*MATERIAL, NAME=STEEL\n*ELASTIC\n2e5, 0\n*MATERIAL, NAME=CONCRETE\n*ELASTIC\n3e4, 0\n"
        "*SOLID SECTION, ELSET=EALL, MATERIAL=STEEL\n*SOLID SECTION, ELSET=SOFT, MATERIAL=CONCRETE\n"
        f"{SUPPORTS}*STEP\n*STATIC\n*BOUNDARY\nX1, 1, 1, 1e-3\n{TO_FRD}{output}*END STEP\n"
    )


def test_a_set_of_elements_gets_its_own_materials_stress(ccx):
    solution = ccx(layers("*EL PRINT, ELSET=EALL\nS\n*EL PRINT, ELSET=SOFT\nS\n")).solution
    for name, expected in (("EALL", [200] * 8), ("soft", [30] * 8), (None, [30] * 8 + [200] * 8)):
        field = select(solution, "stress", nodes=name)
        assert_allclose(np.sort(field.values[:, 0]), expected, rtol=1e-4)
        assert not field.warnings


def test_an_average_across_materials_is_never_silent(ccx):
    solution = ccx(layers("*EL PRINT, ELSET=EALL\nS\n")).solution
    for nodes in ("SOFT", "TOP", [5], None):
        assert "different materials (STEEL, CONCRETE)" in select(solution, "stress", nodes=nodes).warnings[0]
    assert not select(solution, "stress", nodes="BASE").warnings
    assert not select(solution, "stress", nodes="X0", watched=lambda field: field.xyz[:, 2] > 1.5).warnings
    assert not select(solution, "displacement", nodes="TOP").warnings


@pytest.mark.parametrize(
    "element_type",
    [
        "C3D4",
        "C3D8",
        "C3D8R",
        "C3D10",
        "C3D15",
        "C3D20R",
        "CPS3",
        "CPE4",
        "CPE6",
        "CPE8",
        "CPE8R",
    ],
)
def test_we_extrapolate_to_the_nodes_as_the_solver_does(ccx, element_type):
    deck = decks.one_element(element_type, TO_FRD + TO_DAT)
    solution = ccx(deck.replace("*NODE FILE", "10, 1, 1, 3e-3\n*NODE FILE")).solution
    points, nodal = select(solution, "stress", elements="EALL").values, select(solution, "stress").values
    weights = extrapolation(kind_of(element_type), len(points))
    assert len(weights) == len(NODES[kind_of(element_type)])
    assert_allclose(weights @ points, nodal, atol=2e-3 * np.abs(nodal).max())


@pytest.mark.parametrize(
    ("kind", "count", "slope"), [("wedge", 2, [0, 0, 3]), ("hexahedron20", 27, [1, 2, 3])]
)
def test_a_linear_field_is_extrapolated_exactly_where_the_solver_is_not_exact(kind, count, slope):
    assert_allclose(
        extrapolation(kind, count) @ (integration_points(kind, count) @ slope),
        NODES[kind] @ slope,
        atol=1e-12,
    )


def test_shells_of_two_materials_keep_their_own_bending(ccx):
    section = (
        "*ELSET, ELSET=NEAR, GENERATE\n1, 4\n*ELSET, ELSET=FAR, GENERATE\n5, 8\n"
        "*MATERIAL, NAME=SOFT\n*ELASTIC\n5e4, 0\n*SHELL SECTION, ELSET=NEAR, MATERIAL=M\n0.01\n"
        "*SHELL SECTION, ELSET=FAR, MATERIAL=SOFT\n0.01"
    )
    solution = ccx(decks.strip("S8R", TO_FRD + TO_DAT, section=section)).solution
    for name, modulus in (("NEAR", 2e5), ("FAR", 5e4)):
        field = select(solution, "strain", nodes=name)
        assert_allclose(np.abs(field.values[:, 0]), 60 * (1 - field.xyz[:, 0]) / modulus, atol=1e-6)
        assert not field.warnings


@pytest.mark.parametrize(
    "output", [TO_FRD + TO_DAT + "*EL PRINT, ELSET=BAR\nS\n", "*EL FILE, OUTPUT=3D\nS\n"]
)
def test_a_bar_in_a_solid_does_not_lend_it_its_stress(ccx, output):
    bar = (
        "*ELEMENT, TYPE=T3D2, ELSET=BAR\n2, 3, 7\n*MATERIAL, NAME=HARD\n*ELASTIC\n2e12, 0\n"
        "*SOLID SECTION, ELSET=BAR, MATERIAL=HARD\n1e-4\n"
    )
    deck = cube(output, model=SUPPORTS + bar).replace("*CLOAD\nTOP, 3, 2.5e7", "*BOUNDARY\nTOP, 3, 3, 1e-3")
    solution = ccx(deck).solution
    for name, stress in (("EALL", 2e8), ("BAR", 2e9)):
        assert_allclose(select(solution, "stress", nodes=name).values[:, 2], stress, rtol=1e-3)


def cantilever(element_type, section, angle=0.0, output=TO_FRD, material=""):
    """1000 long, with a moment of 1e6 at its root."""
    nodes = "".join(f"{i + 1}, {50 * i}, 0, 0\n" for i in range(21))
    cells = "".join(f"{i + 1}, {2 * i + 1}, {2 * i + 2}, {2 * i + 3}\n" for i in range(10))
    return (
        f"*NODE\n{nodes}*ELEMENT, TYPE={element_type}, ELSET=BAR\n{cells}*MATERIAL, NAME=M\n"
        f"*ELASTIC\n2e5, 0\n{material}*BEAM SECTION, ELSET=BAR, MATERIAL=M, SECTION={section}\n"
        "0, 0, 1\n*BOUNDARY\n1, 1, 6\n"
        f"*STEP\n*STATIC\n*CLOAD\n21, 2, {1e3 * np.cos(angle):.9f}\n21, 3, {1e3 * np.sin(angle):.9f}\n"
        f"{output}*END STEP\n"
    )


@pytest.mark.parametrize("angle", [0, 0.3, np.pi / 4])
@pytest.mark.parametrize(
    ("element_type", "section", "outer", "inner"),
    [("B32", "CIRC\n40, 40", 20, 0), ("B32R", "CIRC\n40, 40", 20, 0), ("B32R", "PIPE\n50, 5", 50, 45)],
)
def test_a_round_beam_gives_the_stress_on_its_surface(ccx, element_type, section, outer, inner, angle):
    solution = ccx(cantilever(element_type, section, angle)).solution
    modulus = np.pi * (outer**4 - inner**4) / (4 * outer)
    for node, moment in ((5, 8e5), (6, 7.5e5)):
        stress = select(solution, "stress", nodes=[node]).values[:, 0]
        assert_allclose(
            [stress.max(), -stress.min()], moment / modulus, rtol=0.025
        )  # its section is no true circle


def test_a_fully_integrated_beam_keeps_the_stress_between_its_corners(ccx):
    solved = ccx(cantilever("B32", "RECT\n20, 60").replace("21, 3, 0.0", "21, 4, 1e5\n21, 3, 0.0"))
    block = (solved.folder / "job.frd").read_text().partition(" -4  STRESS")[2].partition("\n -3")[0]
    theirs = [[float(row[k : k + 12]) for k in range(13, 85, 12)] for row in block.splitlines()[7:]]
    ours = select(solved.solution, "stress").values
    assert sorted(ours.tolist()) == sorted(theirs)


def test_a_round_beam_that_may_yield_says_how_its_surface_is_found(ccx):
    solution = ccx(cantilever("B32R", "PIPE\n50, 5", material="*PLASTIC\n500, 0\n")).solution
    assert "as if it were elastic" in select(solution, "stress").warnings[0]


SECTION_FORCES = cantilever(
    "B32R", "RECT\n50, 50", output="*NODE FILE\nU\n*EL FILE, OUTPUT=2D, SECTION FORCES\nS\n"
)


def test_section_forces_are_not_a_stress(ccx):
    solution = ccx(SECTION_FORCES).solution
    with pytest.raises(SelectionError, match=r"job.inp, line \d+: with SECTION FORCES"):
        select(solution, "stress")
    assert not select(solution, "displacement").warnings


def test_init_asks_for_the_stress_in_place_of_section_forces(cli, write):
    assert "SECTION FORCES" in cli("init", "--from", write("beam.inp", SECTION_FORCES)).out
    assert cli("solve", "beam.yaml", "--json").json["responses"]["stress"] == pytest.approx(
        6e6 / 50**3, rel=0.02
    )


def test_init_prints_what_keeps_materials_apart(cli, write):
    cli("init", "--from", write("wall.inp", layers("")))
    solved = cli("solve", "wall.yaml", "--json", "--set", "responses.stress.nodes=SOFT").json
    assert (solved["responses"]["stress"], solved["warnings"]) == (pytest.approx(30, rel=1e-4), [])


def test_results_on_a_refined_mesh_do_not_pass_for_the_decks(ccx, cli, write):
    deck = decks.one_element("C3D10", TO_FRD + "*REFINE MESH, LIMIT=0.5\nS\n")
    with pytest.raises(SelectionError, match="a mesh of the solver's own"):
        select(ccx(deck).solution, "stress")
    assert "remove that card" in cli("init", "--from", write("deck.inp", deck)).err


def test_a_rotation_node_is_no_displacement(ccx):
    mesh = CUBE_MESH + "*NODE, NSET=NALL\n20, 0.5, 0.5, 1\n21, 0, 0, 0\n22, 9, 9, 9\n"
    model = "*RIGID BODY, NSET=TOP, REF NODE=20, ROT NODE=21\n*BOUNDARY\nBASE, 1, 3\n"
    deck = cube(TO_DAT, mesh=mesh, model=model).replace("*CLOAD\nTOP, 3, 2.5e7", "*BOUNDARY\n21, 3, 3, 1e-3")
    solution = ccx(deck).solution
    for nodes in (None, "NALL"):
        field = select(solution, "displacement", nodes=nodes)
        assert list(field.ids) == [*range(1, 9), 20]
        assert measure("magnitude", field.values, field.xyz).max() == pytest.approx(1e-3 / 2**0.5, rel=1e-3)
    asked = select(solution, "displacement", nodes=[21])
    assert asked.values[0, 2] == 1e-3
    assert "node 21 holds the rotation of a rigid body" in asked.warnings[0]


def test_sets_are_read_in_the_solvers_order_wherever_they_stand(ccx):
    early = "*SURFACE, NAME=LID\nLATER, S2\n*ELSET, ELSET=LATER\nEALL\n*NSET, NSET=COPY\nNALL\n"
    late = "*NODES, NSET=NALL\n20, 5, 5, 5\n"
    solved = ccx(cube("*NODE PRINT, NSET=COPY\nU\n", mesh=early + CUBE_MESH) + late)
    printed = np.loadtxt((solved.folder / "job.dat").read_text().split("E+01\n\n")[1].splitlines())[:, 0]
    assert list(node_set(solved.solution.mesh, "COPY")) == sorted(printed) == [*range(1, 9), 20]
    assert list(node_set(solved.solution.mesh, "LID")) == [5, 6, 7, 8]


def test_the_axes_that_a_deck_declares_are_known_once_each(ccx):
    turned = "*NSET, NSET=A\n7\n*NSET, NSET=B\n6\n*NSET, NSET=C\n8\n*TRANSFORM, NSET=C\n1, 0, 0, 0, 1, 0\n"
    turned += "*TRANSFORM, NSET=A, TYPE=C\n0, 0, 0, 1, 0, 0\n*TRANSFORM, NSET=B, TYPE=C\n9, 0, 0, 5, 0, 0\n"
    (axis,) = ccx(cube(model=turned + "*BOUNDARY\nBASE, 1, 3\n")).solution.axes
    assert (axis.start, axis.end, axis.origin) == ((0, 0, 0), (1, 0, 0), "*TRANSFORM in job.inp, line 32")
    assert ccx(cube()).solution.axes == ()
