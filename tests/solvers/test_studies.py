"""From a user's study to an answer, through the command line, on both solvers."""

import math
import re

import pytest

from containrel.case import load_case, shipped_cases
from tests.solvers.decks import ASTER_PLASTIC, CUBE_MAIL, CUBE_MESH, TO_DAT, cube, cube_comm

EXPORT = "P time_limit 100\nF comm /old/s.comm D 1\nF mail /old/m.mail D 20\nF rmed /old/s.rmed R 80\n"
MODELS = {
    "calculix": "{solver: calculix, template: cube.inp.j2, files: [mesh.inp]}",
    "code_aster": "{solver: code_aster, export: s.export, template: s.comm.j2}",
}
INCLUDED = "*INCLUDE, INPUT=mesh.inp\n"


def lognormal_beta(margin, load_cov, stiffness_cov):
    """Of `allowed - response`, for a response of load / stiffness and a ratio `margin` at the means."""
    load, stiffness = math.log1p(load_cov**2), math.log1p(stiffness_cov**2)
    return (math.log(margin) + (load - stiffness) / 2) / math.sqrt(load + stiffness)


@pytest.fixture
def case(write):
    write("mesh.inp", CUBE_MESH)
    write("cube.inp.j2", cube(mesh=INCLUDED, E="{{ E }}", load="{{ F }}"))
    write("m.mail", CUBE_MAIL)
    write("s.export", EXPORT)
    write("s.comm.j2", cube_comm(E="{{ E }}", load="{{ F }}"))

    def write_case(solver):
        return write(
            "case.yaml",
            f"""
            variables:
              E: {{distribution: lognormal, mean: 2e11, cov: 0.1}}
              F: {{distribution: lognormal, mean: 2.5e7, cov: 0.2}}
            model: {MODELS[solver]}
            responses:
              lift: {{field: displacement, nodes: TOP, measure: z}}
              stress: {{field: stress, where: x > 0.5, measure: mises, reduce: mean}}
            limit_state: 1e-3 - lift
            """,
        )

    return write_case


@pytest.mark.parametrize("solver", MODELS)
def test_form_matches_the_closed_form_and_is_free_the_second_time(cli, case, solver):
    first = cli("form", case(solver), "--json", "--jobs", 1).json
    assert first["beta"] == pytest.approx(lognormal_beta(2, 0.2, 0.1), abs=2e-3)
    again = cli("form", "case.yaml", "--json").json
    assert (again["beta"], again["solver_runs"]) == (first["beta"], 0)
    assert cli("solve", "case.yaml", "--json").json["responses"] == pytest.approx(
        {"lift": 5e-4, "stress": 1e8}, rel=1e-4
    )


def test_a_misspelt_placeholder_is_refused_before_any_run(cli, case, write, tmp_path):
    path = case("calculix")
    write("cube.inp.j2", cube(E="{{ E }}", load="{{ lod }}"))
    outcome = cli("solve", path)
    assert (outcome.status, "lod" in outcome.err, (tmp_path / ".containrel").exists()) == (2, True, False)


def test_a_number_that_python_prints_too_long_reaches_the_solver_whole(cli, case):
    outcome = cli("solve", case("calculix"), "--at", f"F={1e-5 / 7!r}", "--json")
    assert outcome.json["responses"]["lift"] == pytest.approx(4e-5 / 7 / 2e11, rel=1e-6)


def test_a_wrong_name_is_a_fault_of_the_case_and_costs_no_second_run(cli, case):
    outcome = cli("solve", case("calculix"), "--set", "responses.lift.nodes=TOPP")
    assert (outcome.status, "responses.lift.nodes" in outcome.err, "'TOP'" in outcome.err) == (2, True, True)
    assert cli("solve", "case.yaml", "--json").json["solver_runs"] == 0


@pytest.mark.parametrize("solver", MODELS)
def test_a_collapse_stops_the_study_and_gives_no_number(cli, case, write, solver):
    path = case(solver)
    plastic = {"material": "*PLASTIC\n3e8, 0\n", "step": "*STEP\n*STATIC\n0.1, 1\n"}
    write("cube.inp.j2", cube(E="{{ E }}", load="{{ F }}", **plastic))
    write("s.comm.j2", cube_comm(ASTER_PLASTIC, E="{{ E }}", load="{{ F }}"))
    outcome = cli("solve", path, "--at", "F=1e8")
    assert (outcome.status, outcome.out) == (3, "")
    assert re.search("converge|singular", outcome.err)


def test_the_shipped_beam_matches_beam_theory(cli):
    inertia = 0.04 * 0.07**3 / 12
    tip = 1000 / 2.1e11 * (2**3 / (3 * inertia) + 1.2 * 2 * 2 / (0.04 * 0.07))
    assert cli("form", "beam", "--json", "--jobs", 1).json["beta"] == pytest.approx(
        lognormal_beta(0.02 / tip, 0.2, 0.05), abs=0.005
    )


@pytest.mark.parametrize("name", shipped_cases())
def test_init_copies_a_case_that_loads(cli, name):
    assert cli("init", name, "my cases").status == 0
    assert list(load_case(f"my cases/{name}.yaml").variables) == list(load_case(name).variables)


def test_the_copy_of_a_case_has_its_deck(cli):
    cli("init", "beam")
    assert cli("solve", "./beam.yaml").status == 0


def test_init_never_overwrites(cli, write, tmp_path):
    mine = write("beam.inp.j2", "mine")
    outcome = cli("init", "beam")
    assert (outcome.status, "beam.inp.j2 would be overwritten" in outcome.err) == (2, True)
    assert (list(tmp_path.iterdir()), mine.read_text()) == ([mine], "mine")


def allow(path, limit):
    path.write_text(
        path.read_text(encoding="utf-8").replace("allowed: 1.0", f"allowed: {limit}"), encoding="utf-8"
    )


def test_from_a_deck_to_a_report_with_one_edit(cli, write, tmp_path):
    write("my deck/parts/mesh.inp", CUBE_MESH)
    write("my deck/cube.inp", "** {% of nothing {#\n" + cube(mesh="*INCLUDE, INPUT=parts\\mesh.inp\n"))
    started = cli("init", "--from", "my deck/cube.inp")
    for found in ("TOP (4)", "EALL (1)", "stress (.frd)", "E = 2e+11, nu = 0.3"):
        assert found in started.out
    allow(tmp_path / "my deck/cube.yaml", 1e-3)
    outcome = cli("form", "my deck/cube.yaml", "--json", "--jobs", 1, "--report", "report.html")
    margin = 1e-3 / (5e-4 * math.sqrt(1 + 2 * 0.3**2))
    assert outcome.json["beta"] == pytest.approx(
        lognormal_beta(margin, 0.15, 0.05), abs=0.01
    )  # ν adds a little
    assert "assumed" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_init_finds_materials_in_includes_and_adds_missing_output(cli, write, tmp_path):
    write("shared/mesh.inp", CUBE_MESH)
    write("deck/soft.inp", "*MATERIAL, NAME=Soft-1\n*ELASTIC\n1e6, 0.49, 20\n5e5, 0.49, 300\n*DENSITY\n900\n")
    model = "*INCLUDE, INPUT=../shared/mesh.inp\n*INCLUDE, INPUT=soft.inp\n"
    write("deck/cube.inp", cube("", mesh=model, load="1e8", material="*PLASTIC\n3e8, 0\n5e8, 0.01\n"))
    assert cli("init", "--from", "deck/cube.inp", "work").status == 0
    assert "{{ E_soft_1 * 0.5 }}, {{ nu_soft_1 }}, 300" in (tmp_path / "work/soft.inp.j2").read_text()
    responses = cli("solve", "work/cube.yaml", "--json", "--at", "fy_steel=3e8").json["responses"]
    lift, side = 2e-3 + 5e-3, 0.3 * 2e-3 + 2.5e-3
    assert responses == pytest.approx({"displacement": math.hypot(lift, side, side), "stress": 4e8}, rel=1e-3)


def test_init_keeps_to_the_sets_that_a_deck_prints(cli, write):
    write("cube.inp", cube(TO_DAT.replace("NALL", "TOP")))
    cli("init", "--from", "cube.inp")
    solved = cli("solve", "cube.yaml", "--json").json
    assert (solved["responses"]["stress"], solved["warnings"]) == (pytest.approx(1e8), [])


@pytest.mark.parametrize("printed", [True, False])
def test_init_from_an_export(cli, write, tmp_path, printed):
    write("m.mail", CUBE_MAIL)
    write("s.export", EXPORT)
    comm = "# Béton\nyoung = 200e3 * 1e6\nnested = {1: {2: 3}}\nbraces = f'{{{young}}}'\n"
    comm += cube_comm(E="young") if printed else cube_comm(E="young", after="")
    (tmp_path / "s.comm").write_bytes(comm.encode("latin-1"))
    started = cli("init", "--from", "s.export")
    for found in ("TOP (4)", "Body (1)", "DEPL", "E = 2e+11", "fy = 3e+08"):
        assert found in started.out
    responses = cli("solve", "s.yaml", "--json", "--at", "load=3", "--at", "E=1e11").json["responses"]
    assert responses["displacement"] == pytest.approx(6 * 5e-4 * math.sqrt(1 + 2 * 0.3**2))
    assert responses.get("stress") == (pytest.approx(3e8) if printed else None)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "NAME one of ap1000"),
        (["bean"], "did you mean 'beam'"),
        (["mesh.inp"], "init --from mesh.inp"),
        (["--from", "mesh.inp"], "has no *STEP"),
        (["--from", "cube.inp.j2"], "has placeholders already"),
        (["--from", "m.mail"], "name the .export"),
        (["--from", "s.export"], "s.comm: No such file"),
        (["beam", "mesh.inp"], "cannot write"),
    ],
)
def test_init_explains_what_it_cannot_start_from(cli, case, words, message):
    outcome = cli("init", *words)
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err
