"""CalculiX's element types: their shapes, natural coordinates, faces and integration points."""

import re
from itertools import product

import numpy as np

from containrel.arrays import Floats
from containrel.fields.reference import NODES, extruded, family
from containrel.solvers.calculix.cards import Card

_KINDS = {
    r"[CF]3D8[RI]?": "hexahedron",
    r"C3D20R?I?": "hexahedron20",
    r"[CF]3D4": "tetra",
    r"C3D10[TM]?": "tetra10",
    r"[CF]3D6": "wedge",
    r"C3D15": "wedge15",
    r"(CPS|CPE|CAX|S|M3D|US)3": "triangle",
    r"(CPS|CPE|CAX|S|M3D)6": "triangle6",
    r"(CPS|CPE|CAX|S|M3D)4R?": "quad",
    r"(CPS|CPE|CAX|S|M3D)8R?": "quad8",
    r"B[23]1R?|T[23]D2|SPRING[A2]|DASHPOTA|GAPUNI|U1": "line",
    r"B[23]2R?|T3D3": "line3",
    r"SPRING1|MASS|DCOUP3D": "vertex",
}
PLANE = ("CPS", "CPE", "CAX")
DISCRETE = re.compile(r"SPRING|DASHPOT|GAP|MASS|DCOUP")
"""Elements with no stress of their own."""

THIN = re.compile(r"S\d|M3D|B[23]|T[23]D")
"""Shells, membranes, beams and trusses, which the solver expands to solids with new node numbers."""

EXPANDED = re.compile("|".join([THIN.pattern, *PLANE]))
USER = re.compile("U")
BENDING = re.compile(r"S\d|B[23]")
BEAMS = re.compile(r"B[23]")
LINES = re.compile(r"B[23]|T[23]D")


def type_of(card: Card) -> str:
    """The type of an *ELEMENT card. The solver takes a heat transfer element for its mechanical twin."""
    return re.sub(r"^D(?=C(?!OUP)|S)", "", card.get("TYPE") or "")


def kind_of(element_type: str) -> str | None:
    return next((kind for pattern, kind in _KINDS.items() if re.fullmatch(pattern, element_type)), None)


_FACES = {
    "triangle": ((0, 1, 0), (1, 1, 1), (1, 0, 0)),
    "quad": ((0, 1, -1), (1, 0, 1), (0, 1, 1), (1, 0, -1)),
    "tetra": ((0, 0, 1, 0), (0, 1, 0, 0), (1, 1, 1, 1), (1, 0, 0, 0)),
    "wedge": ((0, 0, 1, -1), (0, 0, 1, 1), (0, 1, 0, 0), (1, 1, 0, 1), (1, 0, 0, 0)),
    "hexahedron": ((0, 0, 1, -1), (0, 0, 1, 1), (0, 1, 0, -1), (1, 0, 0, 1), (0, 1, 0, 1), (1, 0, 0, -1)),
}
"""Faces S1, S2, … as planes a·ξ = b, written (a…, b)."""


def face_nodes(element_type: str, kind: str, face: str) -> list[int]:
    """Which of an element's nodes lie on a face of a *SURFACE."""
    planes = _FACES.get(family(kind), ())
    number = int(face[1:]) - 1 if re.fullmatch(r"S[1-6]", face) else -1
    if THIN.match(element_type):
        number -= 2  # a shell's first two faces are its sides
    if not 0 <= number < len(planes):
        return list(range(len(NODES[kind])))
    *normal, offset = planes[number]
    return np.flatnonzero(NODES[kind] @ normal == offset).tolist()


def points_in_layer(element_type: str, kind: str) -> int:
    """A number that divides an element's count of integration points."""
    reduced = "R" in element_type
    bricks = {"hexahedron": 1 if reduced else 8, "hexahedron20": 8 if reduced else 27}
    plates = {"quad": bricks["hexahedron"], "quad8": bricks["hexahedron20"], "triangle6": 3}
    return (bricks | plates | {"tetra10": 4, "wedge": 2, "wedge15": 9}).get(kind, 1)


def integration_points(kind: str, count: int) -> Floats:
    """Natural coordinates, in the solid that the element is expanded to, in the order of the .dat file.

    The points of a rule that is not known, such as a pipe's, are put at the element's centre.
    """
    gauss = {n: np.polynomial.legendre.leggauss(n)[0] for n in (2, 3)}
    centre = np.pad(NODES[kind].mean(axis=0), (0, 3 - NODES[kind].shape[1]))
    if family(kind) == "tetra" and count == len(NODES["tetra"]):
        return (5 - np.sqrt(5)) / 20 + NODES["tetra"] / np.sqrt(5)
    if family(kind) in ("wedge", "triangle") and count == 2:
        return extruded(centre[None, :2], gauss[2])
    if family(kind) in ("wedge", "triangle") and count % 3 == 0:
        levels = gauss[3] if count == 9 else np.resize(gauss[2], count // 3)
        return extruded(1 / 6 + NODES["triangle"] / 2, levels)
    if family(kind) in ("hexahedron", "quad", "line") and (count == 27 or count % 8 == 0):
        rule = np.array(list(product(gauss[3 if count == 27 else 2], repeat=3)))[:, ::-1]
        return np.resize(rule, (count, 3))  # a composite shell repeats the rule in each layer
    return np.tile(centre, (count, 1))
