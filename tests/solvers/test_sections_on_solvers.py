"""Sections and integrals of what the real solvers compute for a thick cylinder under pressure."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import containrel
from containrel.fields.reference import reference
from containrel.solvers.calculix.elements import face_nodes
from tests.fields.cylinder import ANGLE, HEIGHT, A, B, cylinder, hoop_sections, lame

HOOP = {"field": "stress", "measure": "hoop"}
SECTIONS = ("membrane", "bending", "membrane_plus_bending", "force", "moment")
NEUTRAL = 1.23
LOAD = {"distribution": "normal", "mean": 1, "std": 0.1}


def responses():
    """The hoop strain of this material changes sign at the radius NEUTRAL, under the pull of `exact`."""
    cuts = {name: HOOP | {"nodes": "INNER", "section": name, "reduce": "weighted_mean"} for name in SECTIONS}
    return cuts | {
        "least": HOOP | {"nodes": "INNER", "section": "membrane", "reduce": "min"},
        "most": HOOP | {"nodes": "INNER", "section": "membrane"},
        "depth": {"field": "strain", "measure": "hoop", "nodes": "INNER", "section": "compressed_depth"},
        "area": HOOP | {"nodes": "OUTER", "formula": 1, "reduce": "integral"},
        "volume": HOOP | {"elements": "WALL", "formula": 1, "reduce": "integral"},
        "mean": HOOP | {"elements": "WALL", "reduce": "weighted_mean"},
    }


def pull():
    """The axial stress at which σθ − ν (σr + σz) is zero at the radius NEUTRAL, for ν = 0.3."""
    c, d = lame(1.0)
    return (0.7 * c + 1.3 * d / NEUTRAL**2) / 0.3


def assert_lame(found, sweep):
    exact, (c, d), ring = hoop_sections(1.0), lame(1.0), (B**2 - A**2) / 2
    expected = {name: exact[name] for name in SECTIONS} | dict.fromkeys(("least", "most"), exact["membrane"])
    expected |= {"depth": B - NEUTRAL, "mean": c + d * np.log(B / A) / ring}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=0.02)
    assert [found["area"], found["volume"]] == pytest.approx([sweep * B, sweep * ring], rel=0.005)


def calculix_deck(element, mesh, printed):
    [cells], is_round = mesh.cells, element.startswith("CAX")
    lines = [
        "*NODE, NSET=NALL",
        *(f"{n}, {x:.12g}, {y:.12g}, {z:.12g}" for n, (x, y, z) in zip(mesh.ids, mesh.xyz, strict=True)),
    ]
    lines.append(f"*ELEMENT, TYPE={element}, ELSET=WALL")
    for number, nodes in zip(cells.ids, cells.nodes.tolist(), strict=True):
        lines.append(
            ",\n".join(", ".join(map(str, each)) for each in ([number, *nodes[:15]], nodes[15:]) if each)
        )
    for name, nodes in mesh.node_sets.items():
        lines += [f"*NSET, NSET={name}", *map(str, nodes)]
    lines += [
        "*MATERIAL, NAME=M",
        "*ELASTIC",
        "1000., 0.3",
        "*SOLID SECTION, ELSET=WALL, MATERIAL=M",
        "*BOUNDARY",
    ]
    lines += ["BASE, 2"] if is_round else ["BASE, 3", "FIRST, 2", "LAST, 1"]
    lines += ["*STEP", "*STATIC", "*DLOAD"]
    for name, load in (("INNER", "{{ p }}"), ("TOP", f"{-pull():.10g}")):
        for face in range(1, len(reference(cells.kind).faces) + 1):
            on_face = cells.nodes[:, face_nodes(element, cells.kind, f"S{face}")]
            lines += [
                f"{n}, P{face}, {load}" for n in cells.ids[np.isin(on_face, mesh.node_sets[name]).all(axis=1)]
            ]
    lines += ["*EL FILE", "S, E", *["*EL PRINT, ELSET=WALL", "S"] * printed, "*END STEP"]
    return "\n".join(lines) + "\n"


def calculix_case(folder, element, kind, counts, printed=False, **more):
    mesh = cylinder(kind, counts, axisymmetric=element.startswith("CAX"))
    (folder / "wall.inp.j2").write_text(calculix_deck(element, mesh, printed))
    model = {"solver": "calculix", "template": "wall.inp.j2"}
    document = {
        "variables": {"p": LOAD},
        "model": model,
        "responses": responses(),
        "limit_state": "2.1 - most",
    }
    return containrel.case_from(document | more, folder / "case.yaml"), containrel.Context(
        store=folder / "store"
    )


@pytest.mark.parametrize(
    ("element", "kind", "counts", "printed"),
    [
        ("C3D20R", "hexahedron20", (4, 12, 2), True),
        ("C3D20", "hexahedron20", (4, 6, 2), False),
        ("C3D8", "hexahedron", (24, 24, 2), True),
        ("C3D15", "wedge15", (5, 10, 2), True),
        ("C3D6", "wedge", (30, 90, 1), False),
        ("C3D10", "tetra10", (5, 12, 4), True),
        ("CAX8R", "quad8", (4, 1, 2), True),
        ("CAX6", "triangle6", (6, 1, 8), False),
    ],
)
def test_calculix_gives_lame_s_sections(tmp_path, element, kind, counts, printed):
    case, context = calculix_case(tmp_path, element, kind, counts, printed)
    found = containrel.solve(case, context=context)
    assert_lame(found.responses, HEIGHT * (2 * np.pi if element.startswith("CAX") else ANGLE))
    assert not found.warnings


def test_form_on_a_membrane_stress_takes_few_runs(tmp_path):
    case, context = calculix_case(tmp_path, "C3D20R", "hexahedron20", (4, 24, 2))
    result, membrane = containrel.form(case, context=context), hoop_sections(1.0)["membrane"]
    assert result.converged and result.solver_runs <= 1 + 8
    assert result.beta == pytest.approx((2.1 / membrane - 1) / 0.1, abs=0.03)


def test_a_lined_wall_s_membrane_stress_is_one_response(tmp_path):
    """Fourteen responses at the integration points, weighted by hand, give β = 3.932."""
    shutil.copytree(Path(__file__).parents[1] / "data" / "wall-section", tmp_path, dirs_exist_ok=True)
    case, context = containrel.load_case(tmp_path / "wall.yaml"), containrel.Context(store=tmp_path / "store")
    result = containrel.form(case, context=context)
    assert result.converged and not result.warnings and result.solver_runs <= 4 + 8
    assert result.beta == pytest.approx(3.932, abs=0.01)


ASTER = """\
DEBUT()
mesh = LIRE_MAILLAGE(FORMAT='ASTER', UNITE=20)
mesh = MODI_MAILLAGE(reuse=mesh, MAILLAGE=mesh, ORIE_PEAU=_F(GROUP_MA_PEAU=('PRESSED', 'PULLED')))
model = AFFE_MODELE(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', PHENOMENE='MECANIQUE', MODELISATION='{modelling}'))
solid = DEFI_MATERIAU(ELAS=_F(E=1000., NU=0.3))
mat = AFFE_MATERIAU(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', MATER=solid))
load = AFFE_CHAR_MECA(MODELE=model, DDL_IMPO=({supports},),
    PRES_REP=(_F(GROUP_MA='PRESSED', PRES={{{{ p }}}}), _F(GROUP_MA='PULLED', PRES={pull})))
res = MECA_STATIQUE(MODELE=model, CHAM_MATER=mat, EXCIT=_F(CHARGE=load))
res = CALC_CHAMP(reuse=res, RESULTAT=res, CONTRAINTE='SIGM_NOEU', DEFORMATION='EPSI_NOEU')
table = POST_RELEVE_T(ACTION=_F(INTITULE='cut', OPERATION='MOYENNE', RESULTAT=res, NOM_CHAM='SIGM_NOEU',
    NOM_CMP='{hoop}', GROUP_NO='LINE'))
for row in table.EXTR_TABLE():
    print('OWN', row['QUANTITE'], row['{hoop}'])
IMPR_RESU(FORMAT='MED', UNITE=80, RESU=_F(RESULTAT=res))
FIN()
"""
_ASTER_CELLS = {
    "hexahedron20": "HEXA20",
    "tetra10": "TETRA10",
    "quad8": "QUAD8",
    "triangle6": "TRIA6",
    "line3": "SEG3",
}
_ASTER_ORDER = {"hexahedron20": [*range(12), 16, 17, 18, 19, 12, 13, 14, 15]}


def aster_mesh(mesh, line):
    [cells] = mesh.cells
    dim = reference(cells.kind).dim
    blocks = [
        (
            f"COOR_{dim}D",
            [
                f"N{n} " + " ".join(f"{c:.12e}" for c in xyz[:dim])
                for n, xyz in zip(mesh.ids, mesh.xyz, strict=True)
            ],
        )
    ]
    groups = {"WALL": (cells.kind, cells.nodes[:, _ASTER_ORDER.get(cells.kind, slice(None))])}
    for name, nodes in (("PRESSED", "INNER"), ("PULLED", "TOP")):
        faces = reference(cells.kind).faces
        skin = np.vstack([cells.nodes[:, face.nodes] for face in faces])
        groups[name] = faces[0].kind, skin[np.isin(skin, mesh.node_sets[nodes]).all(axis=1)]
    count = 0
    for name, (kind, table) in groups.items():
        names = [f"M{count + k + 1}" for k in range(len(table))]
        count += len(table)
        blocks.append(
            (
                _ASTER_CELLS[kind],
                ["\n".join([m, *(f"N{n}" for n in row)]) for m, row in zip(names, table, strict=True)],
            )
        )
        blocks.append((f"GROUP_MA NOM={name}", names))
    blocks += [
        (f"GROUP_NO NOM={name}", [f"N{n}" for n in nodes])
        for name, nodes in {**mesh.node_sets, "LINE": line}.items()
    ]
    return "".join("\n".join([head, *rows, "FINSF\n"]) for head, rows in blocks) + "FIN\n"


@pytest.mark.parametrize(
    ("modelling", "kind", "counts"),
    [("3D", "hexahedron20", (6, 12, 2)), ("3D", "tetra10", (6, 12, 4)), ("AXIS", "quad8", (6, 1, 2))],
)
def test_code_aster_gives_lame_s_sections_and_its_own(tmp_path, modelling, kind, counts):
    is_round = modelling == "AXIS"
    mesh = cylinder(kind, counts, axisymmetric=is_round)
    line = mesh.ids[(mesh.xyz[:, 1] == 0) & (mesh.xyz[:, 2] == 0)]
    held = {"BASE": "DY"} if is_round else {"BASE": "DZ", "FIRST": "DY", "LAST": "DX"}
    supports = ", ".join(f"_F(GROUP_NO='{name}', {freedom}=0.)" for name, freedom in held.items())
    text = ASTER.format(
        modelling=modelling, supports=supports, pull=-pull(), hoop="SIZZ" if is_round else "SIYY"
    )
    (tmp_path / "wall.comm.j2").write_text(text)
    (tmp_path / "wall.mail").write_text(aster_mesh(mesh, line))
    one = HOOP | {"nodes": "INNER", "where": "abs(y) + abs(z) < 1e-9"}
    more = {f"our_{name}": one | {"section": name} for name in ("membrane", "bending")}
    more |= {
        name: {"file": "solver.log", "regex": rf"^OWN {name} (\S+)"} for name in ("MOMENT_0", "MOMENT_1")
    }
    model = {"solver": "code_aster", "template": "wall.comm.j2", "files": ["wall.mail"]}
    document = {
        "variables": {"p": LOAD},
        "model": model,
        "responses": responses() | more,
        "limit_state": "3 - most",
    }
    case = containrel.case_from(document, tmp_path / "case.yaml")
    found = containrel.solve(case, context=containrel.Context(store=tmp_path / "store")).responses
    assert_lame(found, HEIGHT * (2 * np.pi if is_round else ANGLE))
    assert found["our_membrane"] == pytest.approx(found["MOMENT_0"], rel=2e-3)
    assert found["our_bending"] == pytest.approx(-found["MOMENT_1"] / 2, rel=1e-2)
