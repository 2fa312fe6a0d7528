"""What the solver ignores, doubts or cannot run."""

import re
import zipfile
from pathlib import Path

import pytest

from containrel.errors import CaseError
from containrel.fields.select import select
from containrel.solvers import get_solver, plugin
from tests.solvers.decks import CUBE_MESH, SUPPORTS, TO_FRD, cube, strip

DATA = Path(__file__).parents[1] / "data/calculix"
CASE = """
    variables: {E: {distribution: lognormal, mean: 2e11, cov: 0.1}}
    model: {solver: calculix, template: job.inp.j2}
    responses: {lift: {field: displacement, nodes: TOP, measure: z}}
    limit_state: 1e-3 - lift
    """
HARMLESS = {
    "the parameter POSITION": cube("*NODE FILE\nU\n*EL FILE, POSITION=AVERAGED AT NODES\nS\n"),
    "the parameter SUMMARY": cube("*NODE PRINT, NSET=TOP, SUMMARY=NO\nU\n"),
    "the parameter DEFINITION": cube(
        model=SUPPORTS + "*ORIENTATION, NAME=A, DEFINITION=COORDINATES\n1,0,0,0,1,0\n"
    ),
    "the parameter OFFSET": cube().replace("MATERIAL=STEEL", "MATERIAL=STEEL, OFFSET=0."),
    "*ENERGYOUTPUT": cube(TO_FRD + "*ENERGY OUTPUT\nALLIE, ALLSE\n"),
}


@pytest.mark.parametrize("what", HARMLESS)
def test_input_that_cannot_change_the_answer_is_a_warning(ccx, what):
    solved = ccx(HARMLESS[what])
    assert select(solved.solution, "displacement", nodes=[7]).values[0, 2] == pytest.approx(5e-4)
    (warning,) = solved.launch.warnings
    assert f"CalculiX ignores {what}" in warning


@pytest.mark.parametrize(
    ("deck", "name"),
    [
        (cube().replace("MATERIAL=STEEL", "MATERIAL=STEEL, OFFSET=0.5"), "OFFSET"),
        (cube(TO_FRD + "*BULK VISCOSITY\n0.06, 1.2\n"), "BULKVISCOSITY"),
        (cube(TO_FRD + "*NODE PRINT, NSET=Gone\nU\n"), "GONE"),
    ],
    ids=["parameter", "keyword", "set"],
)
def test_a_case_can_accept_a_named_warning_and_no_other_case_gains_by_it(cli, write, deck, name):
    write("job.inp.j2", deck.replace("2e11", "{{ E }}"))
    accepted = cli(
        "solve", write("case.yaml", CASE), "--json", "--set", f"model.accept_warnings=[{name.lower()}]"
    )
    assert accepted.json["responses"]["lift"] == pytest.approx(5e-4)
    assert any(f"ignore {name}" in each for each in accepted.json["warnings"])
    for others in ([], ["--set", "model.accept_warnings=[WARNING]"]):
        refused = cli("solve", "case.yaml", *others)
        assert (refused.status, f"add {name} to model.accept_warnings" in refused.err) == (3, True)


def test_an_empty_parameter_is_nothing(ccx):
    assert ccx(cube().replace("EALL, MATERIAL", "EALL,, MATERIAL")).verdict.outcome == "ok"


def test_only_a_calculix_deck_has_warnings_to_accept(cli, write):
    write("job.inp.j2", "{{ E }}")
    outcome = cli("check", write("case.yaml", CASE.replace("calculix", "code_aster, accept_warnings: X")))
    assert (outcome.status, "model.accept_warnings: no warning stops a run of" in outcome.err) == (2, True)


def test_a_warning_that_may_matter_goes_with_the_answer(ccx):
    solved = ccx(cube(model=SUPPORTS + "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 0\n77, 5\n"))
    assert (
        "names a node or element that does not exist" in select(solved.solution, "displacement").warnings[0]
    )


def test_running_out_of_iterations_is_a_divergence(ccx):
    solved = ccx((DATA / "contact-with-one-iteration.inp").read_text())
    assert (solved.verdict.outcome, "too many iterations" in solved.verdict.cause) == ("diverged", True)


def test_a_library_that_the_build_lacks_is_named_with_its_card_and_remedy(cli, write):
    deck = cube(step="*STEP\n*Static, Solver=Taucs\n")
    write("job.inp.j2", deck.replace("2e11", "{{ E }}"))
    remedy = "job.inp, line 29: this build of CalculiX has no SOLVER=TAUCS; remove that parameter"
    assert remedy in cli("solve", write("case.yaml", CASE)).err
    assert "SOLVER=TAUCS" in cli("init", "--from", write("own.inp", deck)).out
    assert cli("solve", "own.yaml", "--json").json["responses"]["stress"] == pytest.approx(1e8, rel=1e-4)


def test_what_the_build_can_run_meets_no_obstacle():
    solver = get_solver("calculix")
    deck = cube(step="*STEP\n*STATIC, SOLVER=SPOOLES\n").encode()
    assert plugin("calculix").obstacles(solver.prepare({"a.inp": deck}, "a.inp")) == []
    assert (
        len(
            plugin("calculix").obstacles(
                solver.prepare({"a.inp": deck.replace(b"SPOOLES", b"TAUCS")}, "a.inp")
            )
        )
        == 1
    )


@pytest.mark.parametrize(
    ("deck", "message"),
    [
        (cube(mesh=f"*Part, name=Rod\n{CUBE_MESH}*End Part\n"), "line 1: CalculiX has no *PART"),
        (cube().replace("C3D8", "C3D8H"), "line 10: CalculiX has no element of type C3D8H"),
        (cube(material="*CONCRETE DAMAGED PLASTICITY\n36\n"), "has no keyword *CONCRETEDAMAGEDPLASTICITY"),
    ],
    ids=["part", "element", "keyword"],
)
def test_init_refuses_what_the_solver_cannot_run(cli, write, tmp_path, deck, message):
    outcome = cli("init", "--from", write("deck.inp", deck))
    assert (outcome.status, message in outcome.err, len(list(tmp_path.iterdir()))) == (2, True, 1)


def test_parts_and_instances_are_refused_before_any_run(ccx):
    with pytest.raises(CaseError, match="export a flat deck"):
        ccx(cube(mesh=f"*Part, name=Rod\n{CUBE_MESH}*End Part\n"))


def test_check_refuses_what_the_build_cannot_run_and_shows_what_it_ignores(cli, write):
    write(
        "case.yaml",
        """
        variables: {E: {distribution: lognormal, mean: 2e11, cov: 0.1}}
        model: {solver: calculix, template: a.inp.j2}
        responses: {w: {field: displacement, measure: z}}
        limit_state: 1 - w
        """,
    )
    write("a.inp.j2", cube(E="{{ E }}", step="*STEP\n*STATIC, SOLVER=TAUCS\n"))
    refused = cli("check", "case.yaml")
    assert refused.status == 2
    assert "has no SOLVER=TAUCS; remove that parameter" in refused.err
    write("a.inp.j2", cube("*NODE FILE\nU\n*EL FILE, POSITION=NODES\nS\n", E="{{ E }}"))
    [note] = cli("check", "case.yaml", "--json").json["notes"]
    assert (note["code"], "POSITION" in note["text"]) == ("deck", True)


def test_the_solvers_own_thread_counts_are_held_to_one(cli, write, monkeypatch):
    for part in ("STIFFNESS", "EQUATION_SOLVER", "RESULTS"):
        monkeypatch.setenv(f"CCX_NPROC_{part}", "2")
    write("deck.inp", strip("S4", TO_FRD))
    assert cli("init", "--from", "deck.inp").status == 0
    assert cli("solve", "deck.yaml", "--archive", "run.zip").status == 0
    with zipfile.ZipFile("run.zip") as archive:
        [log] = (archive.read(name) for name in archive.namelist() if name.endswith("solver.log"))
    assert set(re.findall(rb"Using up to (\d+) cpu", log)) == {b"1"}
