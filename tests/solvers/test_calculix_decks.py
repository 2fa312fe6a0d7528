"""Decks as people write them, and the faults that CalculiX passes over."""

import re

import pytest
from numpy.testing import assert_allclose

from containrel.errors import CaseError
from containrel.fields.select import SelectionError, node_set, select
from containrel.solvers import get_solver
from containrel.solvers.calculix import deck as deck_module
from containrel.solvers.calculix.cards import deck_cards
from tests.solvers.decks import CORNER, CUBE_MESH, SUPPORTS, TO_DAT, TO_FRD, cube

CALCULIX = get_solver("calculix")
PLASTIC = "*PLASTIC\n3e8, 0\n"


def prepare(deck, **others):
    return CALCULIX.prepare(
        {name: text.encode() for name, text in {"job.inp": deck, **others}.items()}, "job.inp"
    )


def mesh_of(deck):
    return deck_module.deck_mesh(deck_cards(prepare(deck).files, "job.inp")).mesh


def assert_is_cube(solved):
    assert_allclose(select(solved.solution, "displacement", nodes="Top").values[2], CORNER, rtol=1e-6)


SAVED_AS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "latin-1": lambda text: ("** Béton précontraint\n" + text).encode("latin-1"),
    "tabs": lambda text: text.replace(", ", ",\t").encode(),
    "no-break spaces": lambda text: text.replace(", ", ",\xa0").encode(),
    "lower case": lambda text: text.lower().encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "indented": lambda text: "".join(f"  {line}  \n" for line in text.splitlines()).encode(),
    "empty lines": lambda text: text.replace("\n", "\n\n").encode(),
    "comments": lambda text: text.replace("\n", "\n** 9, *NODE\n").encode(),
    "last commas": lambda text: text.replace("8\n", "8,\n").encode(),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_deck_and_its_include_however_saved(solve, way):
    save = SAVED_AS[way]
    assert_is_cube(
        solve(
            "calculix", {"a.inp": save(cube(mesh="*INCLUDE, INPUT=Mesh.msh\n")), "Mesh.msh": save(CUBE_MESH)}
        )
    )


@pytest.mark.parametrize(
    ("main", "spelt", "staged"),
    [
        ("my béam.inp", '"my mesh é.inp"', "my mesh é.inp"),
        ("béam.INP", "parts\\mesh.inp", "parts/mesh.inp"),
        ("deck/a.inp", "mesh.inp", "deck/mesh.inp"),
        ("deck/a.inp", "../mesh.inp", "mesh.inp"),
        ("a.inp", "C:\\Users\\me\\mesh.inp", "mesh.inp"),
        ("a", "./a.dat", "a.dat"),
    ],
)
def test_names_and_paths(solve, main, spelt, staged):
    assert_is_cube(solve("calculix", {main: cube(mesh=f"*INCLUDE, INPUT={spelt}\n"), staged: CUBE_MESH}))


def test_nested_includes_may_hold_data_alone(ccx):
    nodes, _, rest = CUBE_MESH.removeprefix("*NODE, NSET=NALL\n").partition("*ELEMENT")
    files = {"m/mesh.inp": f"*NODE, NSET=NALL\n*INCLUDE, INPUT=xyz.txt\n*ELEMENT{rest}", "m/xyz.txt": nodes}
    assert_is_cube(ccx(cube(mesh="*INCLUDE, INPUT=m/mesh.inp\n"), **files))


@pytest.mark.parametrize(
    ("spelt", "fix"),
    [("mesh.inp", "add mesh.inp to model.files"), ("/data/mesh.inp", "copy it beside the case")],
)
def test_an_include_that_is_not_staged_is_refused(spelt, fix):
    with pytest.raises(CaseError, match=rf"inner.inp, line 2: \*INCLUDE reads {spelt}.*{fix}"):
        prepare("*INCLUDE, INPUT=inner.inp\n", **{"inner.inp": f"** mesh\n*INCLUDE, INPUT={spelt}\n"})


def test_an_include_of_itself_is_refused():
    with pytest.raises(CaseError, match="includes itself"):
        prepare("*INCLUDE, INPUT=b.inp\n", **{"b.inp": "*INCLUDE, INPUT=job.inp\n"})


def test_a_plain_deck_is_staged_unchanged_and_old_results_are_not():
    assert prepare(cube(), **{"job.frd": "old"}).files == {"job.inp": cube().encode()}


def test_sets_in_all_their_forms():
    mesh = mesh_of(
        CUBE_MESH
        + "*Nset, nset = Odd, generate\n1, 99, 2\n*NSET,NSET=Mixed\ntop, 1,\n2\n*NSET,NSET=MIXED\n3\n"
        "*ELSET, ELSET=Again\nEall\n*SURFACE, NAME=Side\nEALL, S4\n*SURFACE, NAME=Dots, TYPE=NODE\nX0\n2\n"
    )
    assert list(node_set(mesh, "odd")) == [1, 3, 5, 7]
    assert list(node_set(mesh, "Mixed")) == [1, 2, 3, 5, 6, 7, 8]
    assert list(node_set(mesh, "again")) == list(range(1, 9))
    assert list(node_set(mesh, "Side")) == [2, 3, 6, 7]
    assert list(node_set(mesh, "Dots")) == [1, 2, 4, 5, 8]
    with pytest.raises(SelectionError, match="did you mean 'TOP'"):
        node_set(mesh, "TOPP")


def test_nodes_and_elements_in_all_their_forms():
    mesh = mesh_of("*NODE\n3, 1.D1, , 2\n1\n2, 5.\n1, 1, 1\n*ELEMENT, TYPE=B32\n4, 1,\n2, 3\n5, 3, 2, 1, 0\n")
    assert mesh.xyz.tolist() == [[1, 1, 0], [5, 0, 0], [10, 0, 2]]
    assert mesh.cells[0].nodes.tolist() == [[1, 3, 2], [3, 1, 2]]


def test_runs_that_differ_in_material_share_one_parsed_mesh():
    assert mesh_of(cube(E="1e11")) is mesh_of(cube(E="3e11"))


@pytest.mark.parametrize(
    "typed", ["2.000000000000000e+11", "2.0000000000000000e+11", "0000000000200000000000."]
)
def test_a_number_too_long_for_the_solver_keeps_its_value(ccx, typed):
    solved = ccx(cube(E=typed))
    assert_is_cube(solved)
    assert "job.inp, line 21: a number here is longer than the 20" in solved.launch.warnings[0]


def test_a_long_number_that_only_loses_digits_is_left_alone():
    assert prepare(cube(E="200000000000.000000000001")).warnings == ()


def test_a_load_with_no_value_is_refused():
    with pytest.raises(CaseError, match=r"'TOP, 3,' of \*CLOAD has no value"):
        prepare(cube(load=""))


def test_comments_and_titles_are_not_part_of_the_deck():
    text = "*Heading\nrun with {{ a }}\n ** {{ b }}\n*ELASTIC\n{{ c }}\n"
    assert CALCULIX.without_comments("a.inp", text) == "\n\n\n*ELASTIC\n{{ c }}\n"


FAILURES = {
    "unknown keyword": (cube().replace("*CLOAD", "*CLAOD"), "ignored part of the deck.*CLAOD"),
    "unknown parameter": (cube(step="*STEP, NLGOEM\n*STATIC\n"), "parameter not recognized: NLGOEM"),
    "printed set": (cube("*NODE PRINT, NSET=NOPE\nU\n"), "NOPE does not exist"),
    "loaded set": (
        cube().replace("TOP, 3", "NOPE, 3"),
        r"\*ERROR reading \*CLOAD: node set NOPE has not yet",
    ),
    "negative modulus": (cube(E="-1"), "Young modulus should exceed"),
    "unreadable number": (cube(load="1x"), "Card image: TOP,3,1X"),
    "inverted element": (
        cube().replace("1, 1, 2, 3, 4, 5, 6, 7, 8", "1, 5, 6, 7, 8, 1, 2, 3, 4"),
        "jacobian",
    ),
    "no supports": (cube(model=""), "rigid body|singular"),
    "no supports, nonlinear": (cube(model="", step="*STEP, NLGEOM\n*STATIC\n"), "support"),
    "nan": (cube(load="nan"), r"line \d+: \*CLOAD holds nan"),
    "overflow": (cube(TO_FRD, E="1e-300", load="1e300"), "not a finite number|singular"),
    "no step": (cube().partition("*STEP")[0], r"no \*STEP"),
    "too few increments": (
        cube(material=PLASTIC, step="*STEP, INC=2\n*STATIC\n.1, 1, .1, .1\n"),
        "increments",
    ),
}


@pytest.mark.parametrize("fault", FAILURES)
def test_a_fault_is_a_failure_and_never_a_divergence(ccx, fault):
    deck, cause = FAILURES[fault]
    verdict = ccx(deck).verdict
    assert verdict.outcome == "failed"
    assert re.search(cause, verdict.cause), verdict.cause


@pytest.mark.parametrize(
    "step", ["*STATIC\n0.1, 1\n", "*STATIC, DIRECT\n0.2, 1\n", "*STATIC, DIRECT\n1, 1\n"]
)
def test_a_collapse_is_a_divergence(ccx, step):
    assert ccx(cube(load="1e8", material=PLASTIC, step=f"*STEP\n{step}")).verdict.outcome == "diverged"


def test_harmless_warnings_pass(ccx):
    deck = "*HEADING\nA cube, nan\n*Preprint, echo=NO\n" + cube(
        TO_DAT + "*EL FILE\nPEEQ\n", step="*Step, name=Pull\n*STATIC\n"
    )
    assert_is_cube(ccx(deck))


@pytest.mark.parametrize(
    ("supports", "motion"), [("Y0, 2\nBASE, 3", "move along x"), ("1, 1, 2\nBASE, 3", "turn about z")]
)
def test_a_rigid_motion_that_no_load_drives_is_reported(ccx, supports, motion):
    solved = ccx(cube(model=f"*BOUNDARY\n{supports}\n"))
    if solved.verdict.outcome == "ok":
        assert f"it can {motion}" in select(solved.solution, "displacement").warnings[0]
    else:
        assert "singular" in solved.verdict.cause
    assert not select(ccx(cube(model=SUPPORTS)).solution, "displacement").warnings


@pytest.mark.parametrize(
    ("status", "damage", "cause"),
    [
        (-9, None, "killed by SIGKILL"),
        (0, "solver.log", "without finishing"),
        (0, "job.frd", "missing or empty"),
    ],
)
def test_a_run_that_was_cut_off_fails(ccx, status, damage, cause):
    solved = ccx(cube())
    if damage:
        (solved.folder / damage).write_bytes(b"")
    verdict = CALCULIX.diagnose(solved.folder, solved.launch, status)
    assert verdict.outcome == "failed"
    assert cause in verdict.cause
