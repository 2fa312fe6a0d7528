"""Code_Aster itself, on small studies."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from containrel.errors import CaseError
from containrel.fields.measures import adapt
from containrel.fields.select import SelectionError, node_set, select, times
from containrel.solvers.calculix.elements import NODES
from tests.solvers.aster_studies import measured
from tests.solvers.decks import (
    ASTER_LINEAR,
    ASTER_PLASTIC,
    ASTER_PRINT,
    CORNER,
    CUBE_MAIL,
    GRADIENT,
    STRAIN,
    cube_comm,
    warped,
)


@pytest.fixture(scope="module")
def aster(solve):
    return lambda comm, mesh=CUBE_MAIL, **others: solve(
        "code_aster", {"s.comm": comm, "m.mail": mesh, **others}
    )


@pytest.fixture(scope="module")
def plain(aster):
    """No export; nodes named out of order; a line too long for the solver; files read and written by name."""
    mesh = re.sub(r"N(\d)", lambda node: f"N{90 - 10 * int(node[1])}", CUBE_MAIL)
    mesh = mesh.replace(
        "N20 1. 1. 1.", "N20" + " 1.0000000000000000000000E+00" * 2 + " 10.0000000000E-01 % coin é"
    )
    after = ASTER_PRINT + (
        "IMPR_RESU(FORMAT='MED', UNITE=81, RESU=_F(RESULTAT=result, NOM_CHAM='DEPL', NOM_CMP='DZ', "
        "NOM_CHAM_MED='lift'))\n"
        "result = CALC_CHAMP(reuse=result, RESULTAT=result, FORCE='REAC_NODA')\n"
        "IMPR_RESU(UNITE=81, RESU=_F(RESULTAT=result, NOM_CHAM='REAC_NODA', NOM_CHAM_MED='held'))\n"
        "cases = MACRO_ELAS_MULT(MODELE=model, CHAM_MATER=field, CHAR_MECA_GLOBAL=load, CAS_CHARGE=[\n"
        "    _F(NOM_CAS=f'C{k}', CHAR_MECA=AFFE_CHAR_MECA(MODELE=model, FORCE_NODALE=_F(\n"
        "        GROUP_NO='TOP', FZ=k * 2.5e7))) for k in (1, 2)])\n"
        "IMPR_RESU(UNITE=81, RESU=_F(RESULTAT=cases, NOM_CHAM='DEPL'))\n"
        "import resource\nopen('out.txt', 'w').write(str(resource.getrlimit(resource.RLIMIT_CORE)[0]))\n"
    )
    comm = "import data\n" + cube_comm(after=after, E="data.E", load="float(open('loads/top.txt').read())")
    return aster(comm, mesh.encode("latin-1"), **{"data.py": "E = 2e11\n", "loads/top.txt": "2.5e7"})


def test_a_study_with_no_export_is_read_at_full_precision(plain):
    assert_allclose(
        select(plain.solution, "displacement", nodes=[20], source="result").values, [CORNER], rtol=1e-13
    )
    assert_allclose(measured(plain.solution, "stress", "mises", nodes="TOP"), [1e8] * 4, rtol=1e-12)
    assert_allclose(measured(plain.solution, "stress", "zz", elements="body"), [1e8] * 8, rtol=1e-12)
    assert list(node_set(plain.solution.mesh, "Lid")) == [10, 20, 30, 40]


def test_the_run_folder_keeps_what_was_written_and_nothing_else(plain):
    written = {str(path.relative_to(plain.folder)) for path in plain.folder.rglob("*") if path.is_file()}
    assert written - set(plain.launch.files) == {
        "solver.log",
        "results.rmed",
        "results.resu",
        "fort.81",
        "out.txt",
    }
    assert (plain.folder / "out.txt").read_text() == "0"  # the largest core dump


def test_errors_list_what_exists(plain):
    solution = plain.solution
    with pytest.raises(
        SelectionError, match=r"several results hold displacement.*: cases___DEPL, lift, result__DEPL"
    ):
        select(solution, "displacement")
    with pytest.raises(SelectionError, match="BASE, Body, Lid, TOP, X0, Y0"):
        select(solution, "stress", nodes="ROOF")
    with pytest.raises(SelectionError, match=r"result__SIGM_NOEU.*EPSP_NOEU"):
        select(solution, "plastic_strain")
    with pytest.raises(SelectionError, match="one of: 0"):
        select(solution, "stress", time=2)


def test_load_cases_are_chosen_by_number(plain):
    lifts = [measured(plain.solution, "displacement", "z", source="cases", time=k).max() for k in (1, 2)]
    assert lifts == pytest.approx([1e-3, 1.5e-3])


def test_a_component_that_was_not_written_is_not_taken_for_zero(plain):
    assert_allclose(measured(plain.solution, "displacement", "z", nodes="TOP", source="lift"), 5e-4)
    with pytest.raises(SelectionError, match="too little of the displacement to give magnitude; use z"):
        measured(plain.solution, "displacement", "magnitude", source="lift")


def test_a_users_export_runs_in_a_folder_of_its_own(solve, plain, tmp_path):
    """Two command files in Latin-1, a MED mesh on a unit of its own, and paths from other machines."""
    mine = tmp_path / "mes résultats.rmed"
    mine.write_text("precious")
    export = (
        "P actions make_etude\nP version stable\nP time_limit 120\nP memory_limit 1500\nP mpi_nbcpu 4\n"
        "P rep_trav /nowhere\nA memjeveux 187.5\n"
        "F comm C:\\études\\un pas.comm D 1\nF comm /home/me/post.com1 D 1\n"
        f"F mmed me@host:/home/me/cube.med D 21\nF rmed {mine} R 82\n"
        "F mess out/run.mess R 6\nR base /home/me/base RC 0\n"
    )
    first = "# -*- coding: iso-8859-1 -*-\n# Béton\nfrom code_aster.Commands import *\n"
    first += cube_comm(ASTER_PLASTIC, "", load="1e8", slope="2e10", mesh="MED").replace(
        "UNITE=20", "UNITE=21"
    )
    post = (
        "POURSUITE()\n"
        "second_result = CALC_CHAMP(RESULTAT=result, CONTRAINTE='SIGM_ELNO', DEFORMATION='EPSP_ELGA')\n"
        "third = CALC_CHAMP(RESULTAT=result, CRITERES='SIEQ_NOEU')\n"
        "IMPR_RESU(FORMAT='MED', UNITE=82, RESU=(_F(RESULTAT=result), _F(RESULTAT=second_result)))\n"
        f"DEFI_FICHIER(UNITE=83, FICHIER='{tmp_path}/more.med', TYPE='BINARY')\n"
        "IMPR_RESU(FORMAT='MED', UNITE=83, RESU=_F(RESULTAT=third))\nFIN()\n"
    )
    files = {
        "mon étude.export": export.encode("latin-1", "replace").replace(b"\n", b"\r\n"),
        "un pas.comm": first.encode("latin-1"),
        "post.com1": post.encode("utf-8-sig"),
        "cube.med": (plain.folder / "results.rmed").read_bytes(),
    }
    solved = solve("code_aster", files, "a folder é")
    solution = solved.solution
    assert [path.name for path in tmp_path.iterdir()] == [mine.name]
    assert mine.read_text() == "precious"
    assert (solved.folder / "out/run.mess").is_file()
    assert not list(solved.folder.rglob("glob*"))
    assert times(solution, "displacement") == pytest.approx([0, 0.2, 0.4, 0.6, 0.8, 1])
    assert_allclose(measured(solution, "displacement", "z", nodes="TOP", time=0.6), 1.2e-3)
    assert_allclose(measured(solution, "displacement", "z", nodes="TOP"), 1.5e-3 + 1e8 / 2e10, rtol=1e-5)
    assert_allclose(measured(solution, "plastic_strain", "equivalent", elements="Body"), 4.5e-3, rtol=1e-5)
    assert_allclose(measured(solution, "stress", "zz", nodes="Lid", source="second_result"), 4e8, rtol=1e-5)
    assert_allclose(measured(solution, "stress", "tresca", source="SIEQ_NOEU"), 4e8, rtol=1e-5)


@pytest.mark.parametrize(("matrix", "message"), [("TANGENTE", "FACTOR_11"), ("ELASTIQUE", "MECANONLINE9_7")])
def test_a_divergence_leaves_the_converged_steps(aster, matrix, message):
    analysis = ASTER_PLASTIC.replace("COMPORTEMENT", f"NEWTON=_F(MATRICE='{matrix}'), COMPORTEMENT")
    solved = aster(cube_comm(analysis, load="1e8"))
    assert solved.verdict.outcome == "diverged"
    assert message in solved.verdict.cause
    assert times(solved.solution, "stress") == pytest.approx([0, 0.2, 0.4, 0.6])
    assert_allclose(measured(solved.solution, "displacement", "z", nodes="TOP"), 1.2e-3)


def test_a_divergence_that_the_study_handles_itself_is_still_one(aster):
    guarded = "try:\n    " + ASTER_PLASTIC.replace("\nresult", "\n    result") + "finally:\n    "
    solved = aster(cube_comm(guarded, ASTER_PRINT.splitlines()[1] + "\n", load="1e8"))
    assert (solved.status, solved.verdict.outcome) == (1, "diverged")
    assert times(solved.solution, "displacement")[-1] == pytest.approx(0.6)


def test_a_divergence_that_the_study_recovers_from_is_none(aster):
    attempt = ASTER_PLASTIC.replace("\nresult", "\n    result")
    again = ASTER_PLASTIC.replace("1., 1.", "1., 0.5")
    assert (
        aster(
            cube_comm(f"try:\n    {attempt}except Exception:\n    pass\n{again}", load="1e8")
        ).verdict.outcome
        == "ok"
    )


FAILURES = {
    "bad value": (cube_comm(E="-1."), r"<SUPERVIS_4>.*DEFI_MATERIAU"),
    "no group": (
        cube_comm().replace('"TOP"', '"ROOF"'),
        r"<MODELISA7_75>.*ROOF.*nodes: BASE, TOP, X0, Y0; of cells: Body, Lid",
    ),
    "no support": (cube_comm(ASTER_PLASTIC).replace('_F(GROUP_NO="X0", DX=0.), ', ""), "check the supports"),
    "python": (cube_comm(E="modulus"), r"NameError: name 'modulus'.*DEFI_MATERIAU"),
    "syntax": (cube_comm(E="2 3"), "SyntaxError"),
    "no end": (cube_comm().replace("FIN()", "import os; os._exit(0)"), r"FIN\(\)"),
}


@pytest.mark.parametrize("fault", FAILURES)
def test_a_fault_is_a_failure_and_never_a_divergence(aster, fault):
    comm, cause = FAILURES[fault]
    verdict = aster(comm).verdict
    assert verdict.outcome == "failed"
    assert re.search(cause, verdict.cause), verdict.cause


def test_a_study_that_prints_no_med_is_told_how_to(aster):
    with pytest.raises(CaseError, match="add IMPR_RESU"):
        aster(cube_comm(ASTER_LINEAR, "")).read()


CELLS = {
    "TETRA4": ("tetra", range(4)),
    "TETRA10": ("tetra10", range(10)),
    "PENTA6": ("wedge", range(6)),
    "PENTA15": ("wedge15", [*range(9), 12, 13, 14, 9, 10, 11]),
    "HEXA8": ("hexahedron", range(8)),
    "HEXA20": ("hexahedron20", [*range(12), 16, 17, 18, 19, 12, 13, 14, 15]),
}
PRESCRIBED = """\
DEBUT()
import numpy as np
mesh = LIRE_MAILLAGE(FORMAT="ASTER", UNITE=20)
model = AFFE_MODELE(MAILLAGE=mesh, AFFE=_F(TOUT="OUI", PHENOMENE="MECANIQUE", MODELISATION="{model}"))
field = AFFE_MATERIAU(MAILLAGE=mesh, AFFE=_F(TOUT="OUI", MATER=DEFI_MATERIAU(ELAS=_F(E=1000., NU=0.))))
u = CREA_CHAMP(OPERATION="AFFE", TYPE_CHAM="NOEU_DEPL_R", MAILLAGE=mesh,
               AFFE=_F(TOUT="OUI", NOM_CMP=("DX", "DY", "DZ")[:{dim}], VALE=(0.,) * {dim}))
u.setValues((mesh.getCoordinates().toNumpy() @ np.array({gradient}).T)[:, :{dim}].ravel().tolist())
res = CREA_RESU(OPERATION="AFFE", TYPE_RESU="EVOL_ELAS",
                AFFE=_F(NOM_CHAM="DEPL", CHAM_GD=u, MODELE=model, CHAM_MATER=field, INST=1.))
res = CALC_CHAMP(reuse=res, RESULTAT=res, DEFORMATION=("EPSI_NOEU", "EPSI_ELGA"), CONTRAINTE="SIGM_ELNO")
def as_stress(places, where):
    return CREA_CHAMP(OPERATION="ASSE", TYPE_CHAM=where + "_SIEF_R", MODELE=model, PROL_ZERO="OUI", ASSE=_F(
        TOUT="OUI", CHAM_GD=places,
        NOM_CMP=("X", "Y", "Z")[:{dim}], NOM_CMP_RESU=("SIXX", "SIYY", "SIZZ")[:{dim}]))
nodes = CREA_CHAMP(OPERATION="EXTR", TYPE_CHAM="NOEU_GEOM_R", NOM_CHAM="GEOMETRIE", MAILLAGE=mesh)
nodes = CREA_CHAMP(OPERATION="DISC", TYPE_CHAM="ELNO_GEOM_R", MODELE=model, CHAM_GD=nodes, PROL_ZERO="OUI")
IMPR_RESU(FORMAT="MED", UNITE=80, RESU=(_F(RESULTAT=res),
    _F(CHAM_GD=as_stress(CALC_CHAM_ELEM(MODELE=model, OPTION="COOR_ELGA"), "ELGA"), NOM_CHAM_MED="points"),
    _F(CHAM_GD=as_stress(nodes, "ELNO"), NOM_CHAM_MED="corners")))
FIN()
"""


def loose_cells(cells, dim):
    """A mesh of one warped cell of each kind, and its nodes in VTK's order."""
    lines, blocks, expected = [f"COOR_{dim}D"], [], {}
    for number, (name, (kind, order)) in enumerate(cells.items(), start=1):
        expected[kind] = np.arange(len(NODES[kind])) + len(lines)
        lines += [
            f"N{n} " + " ".join(map(str, x[:dim]))
            for n, x in zip(expected[kind], warped(NODES[kind]) + np.array([3 * number, 0, 0]), strict=True)
        ]
        blocks += [name, f"M{number} " + " ".join(f"N{expected[kind][i]}" for i in order), "FINSF"]
    group = ["GROUP_MA", "ALL", *(f"M{k + 1}" for k in range(len(cells))), "FINSF"]
    return "\n".join([*lines, "FINSF", *blocks, *group, "FIN"]), expected


def assert_placed(solution, expected, dim):
    """The solver wrote the coordinates of each point as if they were a stress."""
    assert {cells.kind: list(cells.nodes[0]) for cells in solution.mesh.cells} == {
        k: list(v) for k, v in expected.items()
    }
    for field in (
        select(solution, "stress", elements="ALL", source="points"),
        select(solution, "stress", source="corners"),
    ):
        assert_allclose(field.xyz[:, :dim], field.values[:, :dim], atol=1e-9)


def test_every_solid_cell_has_its_nodes_and_gauss_points_in_place(aster):
    mesh, expected = loose_cells(CELLS, 3)
    solution = aster(PRESCRIBED.format(model="3D", dim=3, gradient=GRADIENT.tolist()), mesh).solution
    assert_placed(solution, expected, 3)
    for field in (select(solution, "strain"), select(solution, "strain", elements="ALL")):
        assert_allclose(field.values, [STRAIN] * len(field.ids), rtol=1e-9)


def test_an_axisymmetric_model_has_hoop_along_z(aster):
    flat = {"TRIA3": "triangle", "TRIA6": "triangle6", "QUAD4": "quad", "QUAD8": "quad8"}
    mesh, expected = loose_cells({name: (kind, range(len(NODES[kind]))) for name, kind in flat.items()}, 2)
    solution = aster(
        PRESCRIBED.format(model="AXIS", dim=2, gradient=[[2e-4, 1e-4, 0], [0, 7e-4, 0], [0, 0, 0]]), mesh
    ).solution
    assert_placed(solution, expected, 2)
    x, y, _ = select(solution, "strain", elements="ALL").xyz.T
    assert_allclose(measured(solution, "strain", "hoop", elements="ALL"), 2e-4 + 1e-4 * y / x, rtol=1e-9)
    assert_allclose(measured(solution, "strain", "radial", elements="ALL"), 2e-4, rtol=1e-9)


PLATE_MAIL = CUBE_MAIL.removesuffix("FIN\n") + (
    "COOR_3D\nN9 3 0 0\nN10 4 0 0\nN11 4 1 0\nN12 3 1 0\nN13 7 0 0\nN14 7 0 1\nFINSF\n"
    "QUAD4\nM3 N9 N10 N11 N12\nM4 N9 N10 N11 N12\nFINSF\nSEG2\nM5 N13 N14\nFINSF\n"
    "GROUP_MA\nPLATE\nM3\nFINSF\nGROUP_MA\nGRID\nM4\nFINSF\nGROUP_MA\nBAR\nM5\nFINSF\n"
    "GROUP_NO\nROOT\nN9 N12\nFINSF\nGROUP_NO\nTIP\nN10 N11\nFINSF\n"
    "GROUP_NO\nHELD\nN1 N2 N3 N4 N13\nFINSF\nGROUP_NO\nLIFTED\nN5 N6 N7 N8 N14\nFINSF\nFIN\n"
)
PLATE = """\
DEBUT()
mesh = LIRE_MAILLAGE(FORMAT="ASTER", UNITE=20)
kinds = {"Body": "3D", "PLATE": "DKT", "GRID": "GRILLE_EXCENTRE", "BAR": "BARRE"}
model = AFFE_MODELE(MAILLAGE=mesh,
    AFFE=[_F(GROUP_MA=g, PHENOMENE="MECANIQUE", MODELISATION=m) for g, m in kinds.items()])
sizes = AFFE_CARA_ELEM(MODELE=model, COQUE=_F(GROUP_MA="PLATE", EPAIS=0.1, COQUE_NCOU=2),
    GRILLE=_F(GROUP_MA="GRID", SECTION=0.1, EXCENTREMENT=0., VECT_1=(1., 0., 0.)),
    BARRE=_F(GROUP_MA="BAR", SECTION="GENERALE", CARA="A", VALE=0.01))
field = AFFE_MATERIAU(MAILLAGE=mesh, AFFE=_F(TOUT="OUI", MATER=DEFI_MATERIAU(ELAS=_F(E=1000., NU=0.))))
load = AFFE_CHAR_MECA(MODELE=model, FORCE_NODALE=_F(GROUP_NO="TIP", FX=0.01, MY=0.005), DDL_IMPO=(
    _F(GROUP_NO="HELD", DX=0, DY=0, DZ=0), _F(GROUP_NO="LIFTED", DX=0, DY=0, DZ=1e-3),
    _F(GROUP_NO="ROOT", LIAISON="ENCASTRE")))
res = STAT_NON_LINE(MODELE=model, CHAM_MATER=field, CARA_ELEM=sizes, EXCIT=_F(CHARGE=load),
    INCREMENT=_F(LIST_INST=DEFI_LIST_REEL(VALE=(0., 1.))))
res = CALC_CHAMP(reuse=res, RESULTAT=res, DEFORMATION="EPSI_ELGA")
res = CALC_CHAMP(reuse=res, RESULTAT=res, GROUP_MA=("Body", "PLATE"), CONTRAINTE="SIGM_ELNO")
top = POST_CHAMP(RESULTAT=res, GROUP_MA="PLATE",
    EXTR_COQUE=_F(NOM_CHAM="SIGM_ELNO", NUME_COUCHE=2, NIVE_COUCHE="SUP"))
IMPR_RESU(FORMAT="MED", UNITE=80, RESU=(_F(RESULTAT=res, CARA_ELEM=sizes), _F(RESULTAT=top)))
FIN()
"""


def test_shells_grids_and_bars(aster):
    solution = aster(PLATE, PLATE_MAIL).solution
    layers = measured(solution, "stress", "xx", elements="PLATE")
    assert (layers.min(), layers.max()) == pytest.approx((0.1 - 6, 0.1 + 6))  # N / A ± 6 M / t²
    assert_allclose(measured(solution, "strain", "xx", elements="GRID"), 1e-4)
    assert_allclose(measured(solution, "strain", "max_principal", elements="BAR"), 1e-3)
    assert "local axes" in adapt("xx", "strain", select(solution, "strain", elements="BAR"))[1][0]
    assert adapt("hoop", "strain", select(solution, "strain", elements="Body")) == ("hoop", ())
    assert measured(solution, "stress", "xx", nodes="TIP", source="top") == pytest.approx([0.1 + 6] * 2)
    with pytest.raises(SelectionError, match="POST_CHAMP"):
        select(solution, "stress", nodes="TIP", source="res")  # the file gives the nodes one node's layers
    with pytest.raises(SelectionError, match="local axes, so hoop is unknown"):
        measured(solution, "stress", "hoop", elements="PLATE")
    with pytest.raises(SelectionError, match="no stress for 1 of the 1 elements of BAR"):
        select(solution, "stress", elements="BAR")  # the solver gives a bar's force, and zero for its stress
