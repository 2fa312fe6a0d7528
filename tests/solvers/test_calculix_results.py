import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from containrel.fields.measures import adapt, coordinates, measure
from containrel.fields.select import SelectionError, node_set, select, times
from tests.solvers import decks
from tests.solvers.decks import (
    CORNER,
    GRADIENT,
    STRAIN,
    TO_DAT,
    TO_DOUBLE,
    TO_FRD,
    TO_SINGLE,
    cube,
    one_element,
)

SOLIDS = ["C3D4", "C3D6", "C3D8", "C3D8R", "C3D8I", "C3D10", "C3D15", "C3D20", "C3D20R"]
PLANE = ["CPS3", "CPS4", "CPS4R", "CPS6", "CPS8", "CPE8R"]


def measured(solution, kind, name, **selection):
    field = select(solution, kind, **selection)
    return measure(adapt(name, kind, field)[0], field.values, field.xyz)


@pytest.mark.parametrize(
    "output", [TO_FRD, TO_SINGLE, TO_DOUBLE, TO_DAT], ids=["text", "single", "double", "dat"]
)
def test_each_result_file_gives_the_cube(ccx, output):
    solution = ccx(cube(output)).solution
    corner = select(solution, "displacement", nodes=[7])
    assert_allclose(corner.values, [CORNER], rtol=1e-6)
    assert_allclose(corner.xyz, [[1, 1, 1]])
    where = {"elements": "eall"} if output == TO_DAT else {"nodes": "top"}
    assert_allclose(measured(solution, "stress", "mises", **where), 1e8, rtol=1e-4)
    assert_allclose(measured(solution, "strain", "zz", **where), 5e-4, rtol=1e-4)


@pytest.mark.parametrize("output", [TO_FRD, TO_DOUBLE, TO_DAT], ids=["text", "double", "dat"])
def test_components_come_in_one_order_with_tensor_shear(ccx, output):
    solution = ccx(one_element("C3D10", output)).solution
    where = {"elements": "EALL"} if output == TO_DAT else {}
    assert_allclose(select(solution, "strain", **where).values[0], STRAIN, rtol=1e-3)
    assert_allclose(select(solution, "stress", **where).values[0], 1000 * STRAIN, rtol=1e-3)


@pytest.mark.parametrize(("output", "digits"), [(TO_FRD, 7), (TO_DOUBLE, 14)])
def test_the_more_precise_file_that_holds_the_selection_is_read(ccx, output, digits):
    solution = ccx(cube(output + "*NODE PRINT, NSET=TOP\nU\n", E="2.1e11")).solution
    assert_allclose(
        select(solution, "displacement", nodes="TOP").values[:, 2], 1e8 / 2.1e11, rtol=10.0**-digits * 2
    )
    assert len(select(solution, "displacement").ids) == 8
    assert select(solution, "displacement", nodes=[7], source="dat").values[0, 2] == 4.761905e-4


def test_output_on_part_of_the_model_is_never_taken_for_all_of_it(ccx):
    solution = ccx(cube("*NODE PRINT, NSET=TOP\nU\n")).solution
    assert "only 4 of the 8" in select(solution, "displacement").warnings[0]
    with pytest.raises(SelectionError, match=r"no displacement for 2 of the 4 nodes of X0 \(1, 4\)"):
        select(solution, "displacement", nodes="X0")
    with pytest.raises(
        SelectionError, match=r"they hold displacement at nodes \(job.dat\); ask for S under \*EL FILE"
    ):
        select(solution, "stress")


@pytest.mark.parametrize("element_type", SOLIDS + PLANE)
def test_integration_points_are_where_the_solver_says(ccx, element_type):
    solved = ccx(one_element(element_type, "*EL PRINT, ELSET=EALL\nS, COORD\n"))
    table = (solved.folder / "job.dat").read_text().split("global coordinates")[1].splitlines()[2:]
    theirs = np.loadtxt(table, ndmin=2)[:, 2:]
    kept = 2 if element_type in PLANE else 3
    assert_allclose(
        select(solved.solution, "stress", elements="EALL").xyz[:, :kept], theirs[:, :kept], atol=2e-6
    )


@pytest.mark.parametrize("element_type", ["CPS4", "CPE8R", "CPS6"])
@pytest.mark.parametrize("option", ["", ", OUTPUT=3D"])
def test_plane_elements_keep_their_nodes(ccx, element_type, option):
    solution = ccx(one_element(element_type, f"*NODE FILE{option}\nU\n*EL FILE{option}\nE\n")).solution
    moved = select(solution, "displacement")
    assert list(moved.ids) == list(solution.mesh.ids)
    assert_allclose(moved.values[:, :2], (moved.xyz @ GRADIENT.T)[:, :2], rtol=1e-5)
    assert_allclose(select(solution, "strain", nodes=[10]).values[0, [0, 1, 3]], STRAIN[[0, 1, 3]], rtol=2e-3)


@pytest.mark.parametrize("where", [{}, {"elements": "EALL"}], ids=["nodes", "points"])
def test_hoop_and_radial_follow_the_axis_of_an_axisymmetric_model(ccx, where):
    stretch = np.array([[2e-4, 1e-4, 0], [0, 7e-4, 0], [0, 0, 0]])
    solution = ccx(one_element("CAX8R", TO_DOUBLE + TO_DAT, moved=stretch)).solution
    field = select(solution, "strain", **where)
    x, y, _ = field.xyz.T
    assert_allclose(coordinates(field.xyz, field.axisymmetric)["r"], x)
    assert_allclose(measured(solution, "strain", "radial", **where), 2e-4, rtol=2e-3)
    assert_allclose(
        measured(solution, "strain", "hoop", **where), 2e-4 + 1e-4 * y / x, rtol=2e-2 if not where else 1e-3
    )
    assert_allclose(field.values[:, 3:], [[5e-5, 0, 0]] * len(x), atol=2e-7)


@pytest.mark.parametrize("element_type", ["S8R", "S8", "S6", "S4"])
@pytest.mark.parametrize("output", [TO_FRD, TO_DOUBLE], ids=["text", "double"])
def test_a_shell_keeps_its_node_numbers_and_its_bending(ccx, element_type, output):
    solution = ccx(decks.strip(element_type, output, cells=24)).solution
    tip = select(solution, "displacement", nodes="TIP")
    assert list(tip.ids) == list(node_set(solution.mesh, "TIP"))
    assert_allclose(tip.values[:, 2], decks.STRIP_TIP, rtol=0.01)
    assert_allclose(tip.values[:, 0], 0, atol=1e-8)
    root = select(solution, "stress", nodes="ROOT")
    assert_allclose([root.values[:, 0].max(), root.values[:, 0].min()], [60, -60], rtol=0.03)
    assert not root.warnings


@pytest.mark.parametrize("element_type", ["S3", "S4", "S4R", "S6", "S8", "S8R"])
def test_the_points_of_a_shell_lie_on_its_surface(ccx, element_type):
    solved = ccx(one_element(element_type, "*EL PRINT, ELSET=EALL\nS, COORD\n"))
    table = (solved.folder / "job.dat").read_text().split("global coordinates")[1].splitlines()[2:]
    ours = select(solved.solution, "stress", elements="EALL").xyz
    assert_allclose(ours, np.loadtxt(table, ndmin=2)[:, 2:], atol=0.005)  # half the thickness


def test_a_composite_shell_gives_every_layer(ccx):
    section = "*SHELL SECTION, ELSET=EALL, COMPOSITE\n0.002, , M\n0.008, , M"
    solution = ccx(decks.strip("S8R", TO_FRD, section=section)).solution
    assert_allclose(
        np.sort(select(solution, "stress", nodes=[101]).values[:, 0]), [-60, 36, 36, 60], rtol=0.01
    )
    assert_allclose(
        select(solution, "displacement", nodes="TIP").values[:, [0, 2]],
        [[0, decks.STRIP_TIP]] * 3,
        rtol=0.01,
        atol=1e-8,
    )


def test_averaging_through_a_shell_is_reported(ccx):
    solution = ccx(decks.strip("S8R", "*NODE FILE, OUTPUT=2D\nU\n*EL FILE\nS\n")).solution
    assert "OUTPUT=2D averages" in select(solution, "stress", nodes="ROOT").warnings[0]
    assert not select(solution, "displacement", nodes="TIP").warnings


@pytest.mark.parametrize("element_type", ["B31", "B32R"])
def test_a_beam_keeps_its_node_numbers_and_its_bending(ccx, element_type):
    per = int(element_type[2])
    nodes = "".join(f"{i + 1}, {i / 40}, 0, 0\n" for i in range(41))
    cells = "".join(
        f"{i + 1}, {', '.join(str(i + k + 1) for k in range(per + 1))}\n" for i in range(0, 40, per)
    )
    solution = ccx(
        f"*NODE\n{nodes}*ELEMENT, TYPE={element_type}, ELSET=B\n{cells}*MATERIAL, NAME=M\n*ELASTIC\n2e5, 0\n"
        "*BEAM SECTION, ELSET=B, MATERIAL=M, SECTION=RECT\n0.02, 0.02\n0, 1, 0\n*BOUNDARY\n1, 1, 6\n"
        f"*STEP\n*STATIC\n*CLOAD\n41, 3, 1e-4\n{TO_FRD}*END STEP\n"
    ).solution
    assert_allclose(
        measured(solution, "displacement", "z", nodes=[41]), [1e-4 / (3 * 2e5 * 0.02**4 / 12)], rtol=0.01
    )
    assert_allclose(
        np.sort(measured(solution, "stress", "xx", nodes=[21])), [-37.5, -37.5, 37.5, 37.5], rtol=0.01
    )


def test_displacements_are_global_under_a_transform_and_the_users_table_stays_last(ccx):
    turned = decks.SUPPORTS + "*NSET, NSET=FAR\n3\n*TRANSFORM, NSET=FAR, TYPE=C\n0, 0, 0, 0, 0, 1\n"
    solved = ccx(cube("*NODE FILE, GLOBAL=NO\nU\n*NODE PRINT, NSET=FAR\nU\n", model=turned))
    for source in ("frd", "dat"):
        field = select(solved.solution, "displacement", nodes="FAR", source=source)
        assert_allclose(field.values, [[-1.5e-4, -1.5e-4, 0]], atol=1e-9)
    assert (
        re.findall(r"^ +3 +(\S+)", (solved.folder / "job.dat").read_text(), re.MULTILINE)[-1]
        == "-2.121320E-04"
    )


def test_tensors_are_global_under_an_orientation(ccx):
    turned = "*ORIENTATION, NAME=TURNED\n1, 1, 0, -1, 1, 1\n"
    solution = ccx(one_element("C3D8", "*EL FILE, GLOBAL=NO\nE\n" + TO_DAT, before_step=turned)).solution
    assert_allclose(select(solution, "strain", elements="EALL").values, [STRAIN] * 8, rtol=1e-5)
    assert_allclose(select(solution, "strain").values, [STRAIN] * 8, rtol=1e-3)


def test_printed_shell_stress_is_global(ccx):
    upright = re.sub(
        r"^(\d+), (\S+), (\S+), 0$", r"\1, 0, \3, \2", decks.strip("S8R", TO_DAT), flags=re.MULTILINE
    )
    field = select(
        ccx(re.sub(r"^(\d+), 3, ", r"\1, 1, ", upright, flags=re.MULTILINE)).solution,
        "stress",
        elements="EALL",
    )
    assert_allclose(np.abs(field.values[:, 2]), 60 * (1 - field.xyz[:, 2]) / np.sqrt(3), rtol=1e-3)


@pytest.mark.parametrize("where", [{}, {"elements": "EALL"}], ids=["nodes", "points"])
def test_plastic_strain_has_only_its_equivalent(ccx, where):
    output = "*EL FILE\nPEEQ\n*EL PRINT, ELSET=EALL\nPEEQ\n"
    solution = ccx(cube(output, load="1e8", material="*PLASTIC\n3e8, 0\n5e8, 0.01\n")).solution
    assert_allclose(measured(solution, "plastic_strain", "equivalent", **where), 0.005, rtol=1e-3)
    with pytest.raises(SelectionError, match="use equivalent"):
        measured(solution, "plastic_strain", "zz", **where)


def test_steps_are_chosen_by_time_and_mode_shapes_are_left_out(ccx):
    later = "*STEP\n*STATIC\n*CLOAD\nTOP, 3, 5e7\n*END STEP\n*STEP\n*FREQUENCY\n2\n*END STEP\n"
    solution = ccx(cube(material="*DENSITY\n7800\n") + later).solution
    assert list(times(solution, "displacement")) == [1, 2]
    for source in ("frd", "dat"):
        assert_allclose(measured(solution, "displacement", "z", nodes=[7], source=source), 1e-3)
        assert_allclose(measured(solution, "displacement", "z", nodes=[7], source=source, time=1), 5e-4)
    with pytest.raises(SelectionError, match=r"at time 1\.5; set `time` to one of: 1, 2"):
        select(solution, "displacement", time=1.5)


def test_buckling_modes_are_left_out(ccx):
    solution = ccx(cube() + "*STEP\n*BUCKLE\n1\n*CLOAD\nTOP, 3, -1e9\n*END STEP\n").solution
    for source in ("frd", "dat"):
        assert_allclose(measured(solution, "displacement", "z", nodes=[7], source=source), 5e-4)


def test_a_field_that_stops_before_the_last_step_is_not_taken_for_the_last(ccx):
    later = "*STEP\n*STATIC\n*CLOAD\nTOP, 3, 5e7\n*NODE FILE\nRF\n*END STEP\n"
    with pytest.raises(SelectionError, match="no displacement at the end of the run, time 2"):
        select(ccx(cube("*NODE FILE\nU\n") + later).solution, "displacement")


@pytest.mark.parametrize("output", [TO_FRD, TO_DOUBLE, TO_DAT], ids=["text", "double", "dat"])
def test_only_converged_increments_are_read(ccx, output):
    solved = ccx(decks.collapsing_cube(output))
    assert (solved.status != 0, solved.verdict.outcome) == (True, "diverged")
    reached = times(solved.solution, "displacement")
    assert (reached[0], reached[-1]) == pytest.approx((0.1, 0.75), abs=1e-5)
    assert_allclose(measured(solved.solution, "displacement", "z", nodes=[7]), 1.5e-3, rtol=1e-3)


def test_three_digit_exponents(ccx):
    solved = ccx(cube(TO_FRD + TO_DAT, load="2.5e-100"))
    assert_allclose(
        select(solved.solution, "displacement", nodes=[7]).values[0], np.array(CORNER) * 1e-107, rtol=1e-6
    )


def test_a_windows_frd_gives_the_same_values(ccx):
    solved = ccx(cube(TO_FRD))
    frd = solved.folder / "job.frd"
    assert b" -1         7-1.50000E-04-1.50000E-04 5.00000E-04" in frd.read_bytes()
    lines = [
        line[:13] + re.sub(rb" ?(-?\d\.\d{5}E[-+])(\d\d)", rb"\g<1>0\2", line[13:])
        if line.startswith(b" -1")
        else line
        for line in frd.read_bytes().split(b"\n")
    ]
    frd.write_bytes(b"\r\n".join(lines))
    assert b"7-1.50000E-004-1.50000E-0045.00000E-004" in frd.read_bytes()
    assert select(solved.read(), "displacement", nodes=[7]).values.tolist() == [CORNER]


def test_nodes_that_the_solver_adds_to_a_solid_are_left_out(ccx):
    bolt = (
        "*NODE\n9, 0, 0, 0\n*SURFACE, NAME=CUT\n1, S2\n*PRE-TENSION SECTION, SURFACE=CUT, NODE=9\n0, 0, 1\n"
    )
    mesh = decks.CUBE_MESH.replace("C3D8", "C3D8I") + (
        "*NODE\n11, 0, 0, 2\n12, 1, 0, 2\n13, 1, 1, 2\n14, 0, 1, 2\n"
        "*ELEMENT, TYPE=C3D8I, ELSET=EALL\n2, 5, 6, 7, 8, 11, 12, 13, 14\n*NSET, NSET=END\n11, 12, 13, 14\n"
    )
    deck = cube(TO_FRD, mesh=mesh, model=f"*BOUNDARY\nBASE, 1, 3\nEND, 1, 3\n{bolt}", load="1e8")
    solution = ccx(deck.replace("TOP, 3,", "9, 1,")).solution
    assert set(select(solution, "displacement").ids) <= set(solution.mesh.ids)
    assert_allclose(np.abs(measured(solution, "stress", "zz", nodes="END")), 1e8, rtol=0.01)


def test_a_model_with_springs_and_loose_nodes(ccx):
    mesh = decks.CUBE_MESH + (
        "*NODE, NSET=NALL\n20, 0, 0, 2\n99, 5, 5, 5\n*ELEMENT, TYPE=SPRINGA, ELSET=TIE\n2, 5, 20\n"
        "*ELSET, ELSET=BOTH\nEALL, TIE\n"
    )
    model = decks.SUPPORTS + "20, 1, 3\n*SPRING, ELSET=TIE\n\n1.\n"
    for output in (TO_FRD, "*NODE PRINT, NSET=NALL\nU\n*EL PRINT, ELSET=BOTH\nS\n"):
        solution = ccx(cube(output, mesh=mesh, model=model)).solution
        assert measured(solution, "displacement", "z", nodes="NALL").max() == pytest.approx(5e-4)
    assert_allclose(measured(solution, "stress", "zz", elements="EALL"), 1e8, rtol=1e-6)
