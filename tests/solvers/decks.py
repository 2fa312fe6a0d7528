"""Small models with answers in closed form."""

import numpy as np

from containrel.solvers.calculix.elements import NODES, kind_of

CUBE_MESH = """\
*NODE, NSET=NALL
1, 0, 0, 0
2, 1, 0, 0
3, 1, 1, 0
4, 0, 1, 0
5, 0, 0, 1
6, 1, 0, 1
7, 1, 1, 1
8, 0, 1, 1
*ELEMENT, TYPE=C3D8, ELSET=EALL
1, 1, 2, 3, 4, 5, 6, 7, 8
*NSET, NSET=X0
1, 4, 5, 8
*NSET, NSET=Y0
1, 2, 5, 6
*NSET, NSET=BASE, GENERATE
1, 4
*NSET, NSET=TOP, GENERATE
5, 8, 1
"""
SUPPORTS = "*BOUNDARY\nX0, 1\nY0, 2\nBASE, 3\n"
TO_FRD = "*NODE FILE\nU\n*EL FILE\nS, E\n"
TO_DOUBLE = "*NODE OUTPUT, DOUBLE\nU\n*ELEMENT OUTPUT, DOUBLE\nS, E\n"
TO_SINGLE = "*NODE OUTPUT\nU\n*ELEMENT OUTPUT\nS, E\n"
TO_DAT = "*NODE PRINT, NSET=NALL\nU\n*EL PRINT, ELSET=EALL\nS, E\n"
CORNER = [-1.5e-4, -1.5e-4, 5e-4]


def cube(
    output=TO_FRD + TO_DAT, *, mesh=CUBE_MESH, E="2e11", load="2.5e7", material="", model=SUPPORTS, step=None
):
    """A unit cube pulled along z, to a stress of four times `load`."""
    step = step or "*STEP\n*STATIC\n"
    return (
        f"{mesh}*MATERIAL, NAME=STEEL\n*ELASTIC\n{E}, 0.3\n{material}"
        f"*SOLID SECTION, ELSET=EALL, MATERIAL=STEEL\n{model}"
        f"{step}*CLOAD\nTOP, 3, {load}\n{output}*END STEP\n"
    )


def collapsing_cube(output=TO_FRD + TO_DAT):
    """Perfectly plastic, and pulled to 4/3 of its limit load."""
    return cube(output, load="1e8", material="*PLASTIC\n3e8, 0\n", step="*STEP\n*STATIC\n0.1, 1\n")


GRADIENT = np.array([[1.0, 2, 3], [0, -4, 5], [6, 0, 7]]) * 1e-4
STRAIN = np.array([1.0, -4, 7, 1, 2.5, 4.5]) * 1e-4
"""Of the displacement GRADIENT @ x, as xx yy zz xy yz xz."""


def warped(natural):
    """Points of a cell whose edges are curved and unequal, away from the axes."""
    points = np.pad(natural, ((0, 0), (0, 3 - natural.shape[1])))
    x, y, z = points.T
    bent = points * [1, 0.8, 0.6] + 0.04 * np.stack([y * y + x * y, x * x + z, x * z], axis=1)
    return bent + np.array([5, 1, 2 * (natural.shape[1] == 3)])


def one_element(element_type, output, *, before_step="", moved=GRADIENT):
    """One warped element with every displacement prescribed. E = 1000 and ν = 0."""
    xyz = warped(NODES[kind_of(element_type)])
    numbers = [10 * (i + 1) for i in range(len(xyz))]
    is_plane = element_type.startswith(("CP", "CAX"))
    section = "*SHELL SECTION" if element_type[0] == "S" else "*SOLID SECTION"
    lines = [
        "*NODE, NSET=NALL",
        *(f"{n}, {x:.12g}, {y:.12g}, {z:.12g}" for n, (x, y, z) in zip(numbers, xyz, strict=True)),
    ]
    entries = [str(each) for each in (7, *numbers)]
    lines += [
        f"*ELEMENT, TYPE={element_type}, ELSET=EALL",
        ",\n".join(",".join(entries[i : i + 16]) for i in range(0, len(entries), 16)),
    ]
    lines += ["*MATERIAL, NAME=M", "*ELASTIC", "1000, 0", before_step + f"{section}, ELSET=EALL, MATERIAL=M"]
    lines[-1] += ", ORIENTATION=TURNED" if "ORIENTATION" in before_step else ""
    lines += ["0.01"] if is_plane or element_type[0] == "S" else []
    lines += ["*STEP", "*STATIC", "*BOUNDARY"]
    for n, u in zip(numbers, xyz @ moved.T, strict=True):
        lines += [f"{n}, {k + 1}, {k + 1}, {u[k]:.12e}" for k in range(2 if is_plane else 3)]
    return "\n".join([*lines, output + "*END STEP\n"])


def strip(element_type, output, *, section=None, cells=8):
    """A cantilever 1 long, 0.1 wide and 0.01 thick (ν = 0), with 1e-4 at its tip: 60 at the root."""
    quadratic = element_type in ("S8", "S8R", "S6")
    across, along = (3, 2 * cells + 1) if quadratic else (2, cells + 1)
    grid = 100 + np.arange(along * across).reshape(along, across)
    lines = ["*NODE, NSET=NALL"]
    lines += [f"{n}, {i / (along - 1)!r}, {0.1 * j / (across - 1)}, 0" for (i, j), n in np.ndenumerate(grid)]
    elements = []
    for g in (grid[i : i + across] for i in range(0, along - 1, across - 1)):
        corners = [g[0, 0], g[-1, 0], g[-1, -1], g[0, -1]]
        sides = [g[1, 0], g[2, 1], g[1, 2], g[0, 1]] if quadratic else []
        if element_type == "S6":
            elements += [[*corners[:3], *sides[:2], g[1, 1]], [corners[0], *corners[2:], g[1, 1], *sides[2:]]]
        else:
            elements.append(corners + sides)
    lines += [f"*ELEMENT, TYPE={element_type}, ELSET=EALL"]
    lines += [", ".join(map(str, [k + 1, *each])) for k, each in enumerate(elements)]
    lines += [
        "*NSET, NSET=ROOT",
        ", ".join(map(str, grid[0])),
        "*NSET, NSET=TIP",
        ", ".join(map(str, grid[-1])),
    ]
    lines += [
        "*MATERIAL, NAME=M",
        "*ELASTIC",
        "2e5, 0",
        section or "*SHELL SECTION, ELSET=EALL, MATERIAL=M\n0.01",
    ]
    lines += ["*BOUNDARY", "ROOT, 1, 6", "*STEP", "*STATIC", "*CLOAD"]
    shares = [1 / 6, 2 / 3, 1 / 6] if quadratic else [0.5, 0.5]
    lines += [f"{n}, 3, {1e-4 * share:.12e}" for n, share in zip(grid[-1], shares, strict=True)]
    return "\n".join([*lines, output + "*END STEP\n"])


STRIP_TIP = 1e-4 / (3 * 2e5 * 0.1 * 0.01**3 / 12)

CUBE_MAIL = """\
% a unit cube
COOR_3D
N1 0. 0. 0.
N2 1. 0. 0.
N3 1. 1. 0.
N4 0. 1. 0.
N5 0. 0. 1.
N6 1. 0. 1.
N7 1. 1. 1.
N8 0. 1. 1.
FINSF
HEXA8
M1 N1 N2 N3 N4 N5 N6 N7 N8
FINSF
QUAD4
M2 N5 N6 N7 N8
FINSF
GROUP_MA
Body
M1
FINSF
GROUP_MA
Lid
M2
FINSF
GROUP_NO
X0
N1 N4 N5 N8
FINSF
GROUP_NO
Y0
N1 N2 N5 N6
FINSF
GROUP_NO
BASE
N1 N2 N3 N4
FINSF
GROUP_NO
TOP
N5 N6 N7 N8
FINSF
FIN
"""
ASTER_LINEAR = "result = MECA_STATIQUE(MODELE=model, CHAM_MATER=field, EXCIT=_F(CHARGE=load))\n"
ASTER_PLASTIC = """\
ramp = DEFI_FONCTION(NOM_PARA="INST", VALE=(0., 0., 1., 1.))
result = STAT_NON_LINE(
    MODELE=model, CHAM_MATER=field, EXCIT=_F(CHARGE=load, FONC_MULT=ramp),
    COMPORTEMENT=_F(RELATION="VMIS_ISOT_LINE"),
    INCREMENT=_F(LIST_INST=DEFI_LIST_REEL(DEBUT=0., INTERVALLE=_F(JUSQU_A=1., NOMBRE=5))));
"""
ASTER_PRINT = """\
result = CALC_CHAMP(reuse=result, RESULTAT=result, CONTRAINTE="SIGM_NOEU", DEFORMATION="EPSI_NOEU")
IMPR_RESU(FORMAT="MED", UNITE=80, RESU=_F(RESULTAT=result))
"""


def cube_comm(analysis=ASTER_LINEAR, after=ASTER_PRINT, *, E="2e11", load="2.5e7", slope="0.", mesh="ASTER"):
    return f"""\
DEBUT()
mesh = LIRE_MAILLAGE(FORMAT="{mesh}", UNITE=20)
model = AFFE_MODELE(MAILLAGE=mesh, AFFE=_F(TOUT="OUI", PHENOMENE="MECANIQUE", MODELISATION="3D"))
steel = DEFI_MATERIAU(ELAS=_F(E={E}, NU=0.3), ECRO_LINE=_F(SY=3e8, D_SIGM_EPSI={slope}))
field = AFFE_MATERIAU(MAILLAGE=mesh, AFFE=_F(TOUT="OUI", MATER=steel))
load = AFFE_CHAR_MECA(
    MODELE=model,
    DDL_IMPO=(_F(GROUP_NO="X0", DX=0.), _F(GROUP_NO="Y0", DY=0.), _F(GROUP_NO="BASE", DZ=0.)),
    FORCE_NODALE=_F(GROUP_NO="TOP", FZ={load}))
{analysis}{after}FIN()
"""
