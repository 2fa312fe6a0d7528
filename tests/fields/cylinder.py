"""A quarter of a thick cylinder, in graded and curved cells of every kind, and Lamé's solution for it."""

from itertools import permutations, product

import numpy as np

from containrel.fields.mesh import Cells, Mesh
from containrel.fields.reference import NODES, family, reference

A, B, HEIGHT, ANGLE = 1.0, 1.6, 2.0, np.pi / 2
SOLIDS = ("hexahedron", "hexahedron20", "wedge", "wedge15", "tetra", "tetra10")
FLAT = ("quad", "quad8", "triangle", "triangle6")

_SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
_HALVES = [[(0, 0), (1, 0), (1, 1)], [(0, 0), (1, 1), (0, 1)]]
_PIECES = {
    "quad": [_SQUARE],
    "triangle": _HALVES,
    "hexahedron": [[(*corner, k) for k in (0, 1) for corner in _SQUARE]],
    "wedge": [[(*corner, k) for k in (0, 1) for corner in half] for half in _HALVES],
    "tetra": [np.cumsum([[0, 0, 0], *np.eye(3)[list(order)]], axis=0) for order in permutations(range(3))],
}


def cylinder(kind, counts=(4, 6, 2), *, axisymmetric=False, outer=B):
    """`counts` cells along r, θ and z. Flat cells make a plane ring or, if axisymmetric, the r-y section."""
    dim, corners = NODES[kind].shape[1], []
    counts = (counts[0], counts[2]) if axisymmetric else counts[:dim]
    for cell, piece in product(product(*map(range, counts)), _PIECES[family(kind)]):
        piece = np.array(piece, float)
        if family(kind) == "tetra" and np.linalg.det(piece[1:] - piece[0]) < 0:
            piece = piece[[0, 2, 1, 3]]
        corners.append(piece + cell)
    places = reference(family(kind)).shape(NODES[kind]) @ np.array(corners)
    grid, nodes = np.unique(np.rint(2 * places).reshape(-1, dim), axis=0, return_inverse=True)
    lines = [
        (np.geomspace(1, 1 + grading, n + 1) - 1) / grading
        for n, grading in zip(counts, (3, 1, 2), strict=False)
    ]
    shares = [np.interp(grid[:, j] / 2, np.arange(len(line)), line) for j, line in enumerate(lines)]
    r = A + (outer - A) * shares[0]
    theta, z = (
        (0 * r, HEIGHT * shares[1]) if axisymmetric else (ANGLE * shares[1], HEIGHT * shares[-1] * (dim == 3))
    )
    xyz = np.column_stack([r, z, 0 * r] if axisymmetric else [r * np.cos(theta), r * np.sin(theta), z])
    ids, elements = 1 + np.arange(len(grid)), 1 + np.arange(len(corners))
    faces = {"INNER": r == A, "OUTER": shares[0] == 1, "BASE": z == 0, "TOP": z == HEIGHT}
    faces |= {"FIRST": theta == 0, "LAST": theta == ANGLE}
    cells = Cells(kind, elements, ids[nodes].reshape(len(elements), -1))
    inner = np.array(corners).mean(axis=1)[:, 0] < counts[0] // 2
    sets = {"WALL": elements, "INSIDE": elements[inner], "OUTSIDE": elements[~inner]}
    return Mesh(ids, xyz.round(14), (cells,), {name: ids[on] for name, on in faces.items() if on.any()}, sets)


def lame(p, outer=B):
    """c and d of σθ = c + d/r² and σr = c − d/r², under the inner pressure p."""
    return p * A**2 / (outer**2 - A**2), p * A**2 * outer**2 / (outer**2 - A**2)


def hoop_sections(p, outer=B):
    """By integrating Lamé's hoop stress by hand."""
    (c, d), t = lame(p, outer), outer - A
    force = c * t + d * (1 / A - 1 / outer)
    moment = d * ((A + outer) / 2 * (1 / A - 1 / outer) - np.log(outer / A))
    return {
        "force": force,
        "moment": moment,
        "membrane": force / t,
        "bending": 6 * moment / t**2,
        "membrane_plus_bending": force / t + 6 * moment / t**2,
        "max": c + d / A**2,
        "min": c + d / outer**2,
    }
