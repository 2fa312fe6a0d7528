"""A user's own deck, seen through `check` and `solve`."""

import codecs
from pathlib import Path

import numpy as np
import pytest

from containrel import Context, load_case
from containrel.model import problem_of
from containrel.runs.runner import Runner

MESH = """\
*NODE,NSET=NALL
1,0,0,0
2,1,0,0
3,1,1,0
4,0,1,0
5,0,0,1
6,1,0,1
7,1,1,1
8,0,1,1
*ELEMENT,TYPE=C3D8,ELSET=EALL
1,1,2,3,4,5,6,7,8
*NSET,NSET=TOP
5,6,7,8
*NSET,NSET=BASE
1,2,3,4
"""
DECK = """\
** Béton à {{ fy }}
*INCLUDE,INPUT=mesh.inp
*MATERIAL,NAME=M
*ELASTIC
{{ E }},0.3
*SOLID SECTION,ELSET=EALL,MATERIAL=M
*BOUNDARY
BASE,3
1,1,2
2,2
*STEP
*STATIC
*CLOAD
TOP,{{ dof }},{{ load }}
*NODE PRINT,NSET=TOP
U
*END STEP
"""
CASE = """\
variables:
  E: {distribution: lognormal, mean: 2e11, cov: 0.1}
  F: {distribution: normal, mean: 1e8, cov: 0.1}
  fy: {distribution: normal, mean: 1e-3, cov: 0.1}
constants: {plane: 2}
derived: {load: F / 4, dof: plane + 1}
model: {solver: calculix, template: job.inp.j2, files: [mesh.inp]}
responses:
  w: {field: displacement, nodes: TOP, measure: z}
limit_state: fy - w
"""


@pytest.fixture
def cube(write, cli):
    """A unit cube in tension, whose top moves by F / E."""
    write("cube/mesh.inp", MESH)
    write("cube/job.inp.j2", DECK)
    return write("cube/case.yaml", CASE)


def staged(cli, case, *settings):
    outcome = cli("check", case, "--json", *(f"--set={each}" for each in settings))
    assert outcome.status == 0, outcome.err
    return set(outcome.json["staged"])


def refusal(cli, case, *settings):
    outcome = cli("solve", case, *(f"--set={each}" for each in settings))
    assert outcome.status == 2
    assert not Path(".containrel").exists()
    return outcome.err


def test_check_tells_which_variables_reach_the_deck_and_needs_no_solver(cli, cube, monkeypatch):
    monkeypatch.setenv("CONTAINREL_CCX", "/no/such/solver")
    answer = cli("check", cube, "--json", "--render", "deck").json
    assert (answer["in_deck"], answer["unused"], answer["solver_runs"]) == (["E", "F"], [], 0)
    assert answer["derived"]["load"] == {"formula": "F / 4", "at_means": 2.5e7}
    assert "TOP,3,25000000.0\n" in Path("deck/job.inp").read_text()
    assert Path("deck/mesh.inp").read_text() == MESH
    assert not Path(".containrel").exists()
    rows = {line.split()[0]: line for line in cli("check", cube).out.splitlines() if line}
    assert rows["F"].endswith("deck")
    assert rows["fy"].endswith("  limit state")


def test_a_variable_that_is_only_in_a_comment_is_named_before_any_run(cli, cube, write):
    write("cube/job.inp.j2", DECK.replace("{{ E }},0.3", "** was {{ E }}\n2e11,0.3"))
    answer = cli("check", cube, "--json").json
    assert answer["unused"] == ["E"]
    assert "{{ E }}" in answer["warnings"][0]


def test_render_never_overwrites_an_input(cli, cube):
    cube.with_name("job.inp").write_text(DECK)
    outcome = cli("check", cube, "--set", "model.template=job.inp", "--render", cube.parent)
    assert (outcome.status, cube.with_name("job.inp").read_text()) == (2, DECK)


def test_parallel_runs_of_one_job_name_keep_apart_and_a_changed_mesh_is_noticed(cli, cube, write):
    def tops(jobs):
        with Runner(Context(jobs=jobs)) as runner:
            model = problem_of(load_case(cube), runner)
            x = np.array([[1e11, 1e8, 1e-3], [2e11, 1e8, 1e-3]])
            return model.values(x, model.outputs(x))["w"].tolist(), runner.solver_runs

    assert tops(2) == (pytest.approx([1e-3, 5e-4]), 2)
    assert tops(1) == (pytest.approx([1e-3, 5e-4]), 0)
    write("cube/mesh.inp", MESH.replace(",1\n", ",2\n"))
    assert tops(2) == (pytest.approx([2e-3, 1e-3]), 2)


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + DECK.encode(),
        DECK.replace("\n", "\r\n").encode(),
        DECK.replace("\n", "\r").encode(),
        DECK.encode("latin-1"),
        DECK.encode("utf-16"),
    ],
    ids=["mark", "crlf", "cr", "latin-1", "utf-16"],
)
def test_a_template_gives_the_same_run_however_it_was_saved(cli, cube, saved):
    assert cli("solve", cube, "--json").json["responses"]["w"] == pytest.approx(5e-4)
    cube.with_name("job.inp.j2").write_bytes(saved)
    assert cli("solve", cube, "--json").json["reused_runs"] == 1


def test_a_template_keeps_the_encoding_that_it_declares(cli, cube):
    cube.with_name("s.py.j2").write_bytes("# coding: latin-1\nname = 'é' * {{ plane }}\n".encode("latin-1"))
    assert cli("check", cube, "--set=model.template=[job.inp.j2, s.py.j2]", "--render=deck").status == 0
    assert Path("deck/s.py").read_bytes() == b"# coding: latin-1\nname = '\xe9' * 2\n"


def test_files_folders_and_globs_keep_their_relative_paths(cli, cube, write):
    for name in ("a/x.txt", "a/b/y.txt", "a/.hidden", "c/1.csv", "c/d/2.csv", "c/3.txt", "../far/z.txt"):
        write(f"cube/{name}", "1\n")
    names = staged(cli, cube, r"model.files=[./mesh.inp, a, 'c/**/*.csv', 'c\3.txt', ../far/z.txt, ../far]")
    assert names - {"job.inp", "mesh.inp"} == {
        *("a/x.txt", "a/b/y.txt", "c/1.csv", "c/d/2.csv", "c/3.txt", "z.txt", "far/z.txt")
    }


@pytest.mark.parametrize("sweep", [".", "'*'", "'**/*'"])
def test_a_sweep_leaves_out_the_case_the_store_and_old_results(cli, cube, write, sweep):
    assert cli("solve", cube, "--store", cube.parent / "kept").status == 0
    write("cube/out.txt", "stale")
    write("cube/job.inp", "stale")
    settings = f"model.files=[{sweep}]", "responses.w={file: out.txt, regex: '(.+)'}"
    assert staged(cli, cube, *settings) == {"job.inp", "mesh.inp"}


def test_an_output_cannot_be_staged(cli, cube, write):
    write("cube/out.txt", "stale")
    settings = "model.files=[mesh.inp, out.txt]", "responses.w={file: out.txt, regex: '(.+)'}"
    assert "the solver must write it" in refusal(cli, cube, *settings)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("model.template=jbo.inp.j2", "did you mean 'job.inp.j2'"),
        ("model.files=[Mesh.inp]", "did you mean 'mesh.inp'"),
        ("model.files=[mesh.inp, '*.msh']", "'*.msh' gives no file"),
        ("model.files=[]", "add mesh.inp to model.files"),
        ("model.files=[mesh.inp, ../mesh.inp]", "would both be mesh.inp"),
        ("model.template=.", "is a folder"),
        ("derived.load=sqrt(-F)", "load"),
    ],
)
def test_bad_inputs_are_refused_before_any_run(cli, cube, write, setting, words):
    write("mesh.inp", "")
    assert words in refusal(cli, cube, setting)


def test_a_misspelt_placeholder_is_refused_before_any_run(cli, cube, write):
    write("cube/job.inp.j2", DECK.replace("{{ load }}", "{{ lod }}"))
    assert "job.inp.j2, line 14: 'lod' is undefined" in refusal(cli, cube)


def test_a_placeholder_in_a_file_that_is_not_rendered_is_caught(cli, cube, write):
    write("cube/mesh.inp", f"** {{{{ E }}}}\n{MESH}")
    write("cube/script.py", "print(f'{{other}}')")
    assert "script.py" in staged(cli, cube, "model.files=[mesh.inp, script.py]")
    write("cube/mesh.inp", MESH.replace("2,1,0,0", "2,{{ 2 * E }},0,0"))
    message = refusal(cli, cube)
    assert "mesh.inp, line 3, holds {{ 2 * E }}" in message
    assert "model.template" in message


def test_a_template_includes_the_cases_own_files_and_no_others(cli, cube, write):
    write("cube/job.inp.j2", DECK.replace("{{ E }},0.3", "{% include 'elastic.j2' %}"))
    write("cube/elastic.j2", "{{ E }},0.3")
    assert "only the case's own inputs" in refusal(cli, cube)
    answer = cli("solve", cube, "--json", "--set=model.files=[mesh.inp, elastic.j2]", "--at=E=1e11").json
    assert (answer["responses"]["w"], answer["warnings"]) == (pytest.approx(1e-3), [])


def test_a_template_replaces_the_input_of_an_export(cli, cube, write):
    mesh = write("elsewhere/m.mail", "FIN\n")
    write("cube/study.comm.j2", "DEBUT()\n# {{ F }}\nE = {{ E }}\nFIN()\n")
    write("cube/s.export", f"F comm /old/home/study.comm D 1\nF mail {mesh} D 20\nF rmed /old/r.rmed R 80\n")
    model = "--set=model={solver: code_aster, export: s.export, template: study.comm.j2}"
    answer = cli("check", cube, model, "--json", "--render=deck").json
    assert answer["in_deck"] == ["E"]
    assert {"study.comm", "m.mail"} < set(answer["staged"])
    assert "E = 200000000000.0" in Path("deck/study.comm").read_text()
    assert str(mesh) in answer["provenance"]["files"]
