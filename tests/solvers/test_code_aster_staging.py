"""What Code_Aster is given. No solver runs here."""

import pytest

from containrel.errors import CaseError
from containrel.solvers import get_solver
from containrel.solvers.code_aster import export_inputs
from containrel.solvers.code_aster.log import judge

ASTER = get_solver("code_aster")
EMPTY = "DEBUT()\nFIN()\n"


def prepare(files):
    return ASTER.prepare({name: text.encode() for name, text in files.items()}, next(iter(files)))


def export_of(files):
    return prepare(files).files["containrel.export"].decode().splitlines()


def test_with_no_export_command_files_run_in_order_and_the_mesh_is_unit_20():
    lines = export_of({"m.mail": "FIN", "b.comm": EMPTY, "a.comm": EMPTY, "data/x.csv": ""})
    assert [line for line in lines if line[0] != "P"] == [
        "F comm b.comm D 1",
        "F comm a.comm D 1",
        "F mail m.mail D 20",
        "F rmed results.rmed R 80",
        "F resu results.resu R 8",
        "R nom data D 0",
    ]


def test_units_and_limits_are_kept_and_paths_are_not():
    export = (
        "# saved by hand\nP time_limit 77\nP memory_limit 300\nP rep_trav /scratch\n"
        "F comm /a/s.comm D 1\nF mmed /a/m.med D 3\nF mmed /b/m.med D 4\n"
        "F rmed /a/m.med R 9\nF libr ../t.csv RC 38\n"
    )
    files = {"s.export": export, "s.comm": EMPTY, "m.med": "", "line7/m.med": "", "t.csv": "an old result"}
    assert export_of(files) == [
        "P time_limit 77",
        "P memory_limit 300",
        "F comm s.comm D 1",
        "F mmed m.med D 3",
        "F mmed line7/m.med D 4",
        "F rmed results/m.med R 9",
        "F libr t.csv R 38",
    ]
    assert "t.csv" not in prepare(files).files


def test_inputs_are_found_where_listed_or_else_near_the_export(write, tmp_path):
    shared, moved, respelt = (
        write("shared/m.med", ""),
        write("study/sub/s.comm", ""),
        write("study/Data.txt", ""),
    )
    export = write(
        "study/s.export",
        f"F comm D:\\old\\sub\\s.comm D 1\nF mmed {shared} D 20\nF libr data.TXT D 21\n"
        "F comm later.comm D 1\nF rmed out.rmed R 80\nR base base DR 0\n",
    )
    assert export_inputs(export) == {
        "s.export": export,
        "s.comm": moved,
        "m.med": shared,
        "data.TXT": respelt,
        "later.comm": tmp_path / "study/later.comm",
    }


@pytest.mark.parametrize(
    ("comm", "meshes", "lines"),
    [
        ("unit = 2\nLIRE_MAILLAGE(FORMAT='ASTER', UNITE=unit)", ["m.mail"], ["F mail m.mail D 2"]),
        ("PRE_GMSH()\nLIRE_MAILLAGE(FORMAT='ASTER')", ["m.msh"], ["F libr m.msh D 19"]),
        (
            "LIRE_MAILLAGE(UNITE=3)\nLIRE_MAILLAGE(FORMAT='IDEAS')",
            ["a.med", "b.unv"],
            ["F libr b.unv D 20", "F mmed a.med D 3"],
        ),
        ("DEFI_FICHIER(UNITE=3, FICHIER='m.med')\nLIRE_MAILLAGE(UNITE=3)", ["m.med"], ["F mmed m.med D 20"]),
        ("LIRE_MAILLAGE(UNITE=21)\nLIRE_MAILLAGE()", ["m.med"], ["F mmed m.med D 20"]),
    ],
)
def test_with_no_export_a_mesh_is_on_the_unit_that_is_read(comm, meshes, lines):
    export = export_of({"s.comm": comm} | dict.fromkeys(meshes, ""))
    assert [line for line in export if " D " in line][1:] == lines


@pytest.mark.parametrize(
    ("settings", "staged"),
    [
        (["P time_limit 60", "P ncpus 2"], ["P time_limit 120", "P ncpus 1"]),
        (["P time_limit 60", "P ncpus"], ["P time_limit 60", "P ncpus 1"]),
        (["A args --numthreads=4 --max_check=9"], ["A args --numthreads 1 --max_check=9"]),
    ],
)
def test_a_run_has_one_thread(settings, staged):
    assert (
        export_of({"s.export": "\n".join([*settings, "F comm s.comm D 1"]), "s.comm": EMPTY})[:-1] == staged
    )


def test_variables_in_paths_are_filled_in(write, tmp_path, monkeypatch):
    text = "F comm s.comm D 1\nF mail $MESHES/m.mail D 20\nF libr data/${CASE}.txt D 21\n"
    with pytest.raises(CaseError, match=r"line 2: .* set MESHES in the environment"):
        prepare({"s.export": text, "s.comm": EMPTY})
    monkeypatch.setenv("MESHES", str(tmp_path / "shared"))
    monkeypatch.setenv("CASE", "wind")
    mesh, data, _ = (write(name, "") for name in ("shared/m.mail", "study/data/wind.txt", "study/m.mail"))
    found = export_inputs(write("study/s.export", text))
    assert (found["m.mail"], found["wind.txt"]) == (mesh, data)
    staged = export_of({"s.export": text, "s.comm": EMPTY, "m.mail": "", "wind.txt": ""})
    assert staged[1:] == ["F mail m.mail D 20", "F libr wind.txt D 21"]


def test_a_test_that_would_end_the_run_early_is_pointed_out():
    assert "a.comm, line 1" in prepare({"a.comm": "TEST_RESU()", "b.comm": "TEST_RESU()"}).warnings[0]
    assert not prepare({"b.comm": "TEST_RESU()"}).warnings


CABLES = "DEBUT()\npre = AFFE_CHAR_MECA(RELA_CINE_BP=_F(SIGM_BPEL='OUI'))\nr = MECA_STATIQUE()\n"


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"s.export": "F comm s.comm D 1\nF mail /x/m.mail D 20", "s.comm": EMPTY},
            "line 2: the input /x/m.mail",
        ),
        ({"s.export": "P ncpus 1\nF comm s.comm"}, "line 2: cannot read 'F comm s.comm'"),
        ({"s.export": "P ncpus 1"}, "lists no command file"),
        ({"s.comm": EMPTY, "a.med": "", "b.mail": ""}, "could each be the mesh"),
        ({"m.mail": ""}, "no command file"),
        ({"s.comm": CABLES}, "s.comm, line 2: MECA_STATIQUE ignores SIGM_BPEL"),
        ({"s.comm": "INCLUDE(DONNEE='/lib/steel.comm')"}, "add steel.comm to model.files"),
        ({"s.comm": "x = open('/home/me/x.txt').read()"}, "add x.txt to model.files"),
    ],
)
def test_refusals(files, message):
    with pytest.raises(CaseError, match=message):
        prepare(files)


@pytest.mark.parametrize(
    ("comm", "message"),
    [
        (CABLES + "STAT_NON_LINE()\n", "ignores SIGM_BPEL"),
        ("STAT_NON_LINE(CONVERGENCE=_F(ARRET='NON'))", "did not converge"),
        ("v = r.getField('DEPL', 1).toSimpleFieldOnNodes().toNumpy()", "freed memory"),
    ],
)
def test_warnings(comm, message):
    assert message in prepare({"s.comm": comm}).warnings[0]
    assert not prepare({"s.comm": "# " + comm.replace("\n", "\n# ")}).warnings


def test_files_that_a_command_file_names_stay_in_the_run():
    comm = "é = 1; DEFI_FICHIER(FICHIER=r'C:\\out\\r.med')\nopen('/tmp/a.txt', 'w')\nopen('/in/b.txt')\n"
    assert prepare({"s.comm": comm, "data/b.txt": ""}).files["s.comm"].decode() == (
        "é = 1; DEFI_FICHIER(FICHIER='./r.med')\nopen('./a.txt', 'w')\nopen('./data/b.txt')\n"
    )


def test_comments_are_told_from_strings():
    assert ASTER.without_comments("s.comm", "a = '#{{ a }}'  # {{ b }}\n") == "a = '#{{ a }}'  \n"
    assert ASTER.without_comments("m.mail.j2", "N1 {{ a }} % {{ b }}\n") == "N1 {{ a }} \n"


def log(diagnostic, identifier=None):
    box = f" ║ <EXCEPTION> <{identifier}> ║\n ║ Arrêt ║\n" if identifier else ""
    return f"ARRET NORMAL\n{box}--- DIAGNOSTIC JOB : {diagnostic}\n".encode()


@pytest.mark.parametrize(
    ("text", "status", "cause"),
    [
        (log("<S>_CPU_LIMIT", "MECANONLINE9_2"), 1, "raise time_limit"),
        (log("OK", "MECANONLINE9_2"), 0, "raise time_limit"),
        (log("<F>_ABNORMAL_ABORT"), 137, "was killed"),
        (log("<F>_ABNORMAL_ABORT", "MECANONLINE9_7"), 137, "MECANONLINE9_7"),
        (log("<S>_ERROR", "CALCULEL2_81"), 139, "CALCULEL2_81"),
        (b"The nonlinear analysis was stopped by NEW_1\n" + log("OK"), 0, "stopped by NEW_1"),
        (b"ARRET NORMAL\n", 0, "without finishing"),
        (log("OK"), -15, "SIGTERM"),
    ],
    ids=lambda each: str(each)[-25:],
)
def test_a_run_that_is_cut_off_is_never_a_divergence(text, status, cause):
    verdict = judge(text, status)
    assert (verdict.outcome, cause in verdict.cause) == ("failed", True), verdict
