"""The faces of a mesh that lie in a set of nodes, cut into triangles."""

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.fields.mesh import Cells, Mesh
from containrel.fields.reference import family

# For each shape, in VTK's numbering: its corners' count, its edges in the order of their middle
# nodes, and its faces.
_SHAPES: dict[str, tuple[int, str, str]] = {
    "triangle": (3, "01 12 20", "012"),
    "quad": (4, "01 12 23 30", "0123"),
    "tetra": (4, "01 12 20 03 13 23", "012 013 123 023"),
    "pyramid": (5, "01 12 23 30 04 14 24 34", "0123 014 124 234 304"),
    "wedge": (6, "01 12 20 34 45 53 03 14 25", "012 345 0143 1254 2035"),
    "hexahedron": (8, "01 12 23 30 45 56 67 74 04 15 26 37", "0123 4567 0154 1265 2376 3047"),
}


def triangles_within(mesh: Mesh, nodes: Ints) -> Ints:
    """Triangles that tile every face whose corners are all among `nodes`, as rows of `nodes`."""
    row = {node: i for i, node in enumerate(nodes.tolist())}
    xyz = mesh.xyz[mesh.rows(nodes)]
    faces: dict[frozenset[int], tuple[list[int], list[int]]] = {}
    for cells in mesh.cells:
        for corners, middles in _faces_within(cells, nodes):
            faces.setdefault(frozenset(corners), (corners, middles))  # a skin cell repeats a solid's face
    triangles = []
    for corners, middles in faces.values():
        outer = [row[node] for node in corners]
        if middles and all(node in row for node in middles):
            inner = [row[node] for node in middles]
            triangles += [[inner[i - 1], corner, inner[i]] for i, corner in enumerate(outer)]
            outer = inner
        triangles += _halves(outer, xyz)
    return np.array(triangles, dtype=np.int64).reshape(-1, 3)


def _faces_within(cells: Cells, nodes: Ints) -> list[tuple[list[int], list[int]]]:
    """The corner nodes and the middle nodes of each such face of these cells."""
    shape = _SHAPES.get(family(cells.kind))
    if shape is None:
        return []
    count, edges, faces = shape
    middle = {frozenset(map(int, edge)): count + i for i, edge in enumerate(edges.split())}
    inside = np.isin(cells.nodes[:, :count], nodes)
    found: list[tuple[list[int], list[int]]] = []
    for face in faces.split():
        corners = [int(digit) for digit in face]
        sides = zip(corners, [*corners[1:], corners[0]], strict=True)
        middles = [middle[frozenset(side)] for side in sides] if cells.nodes.shape[1] > count else []
        chosen = cells.nodes[inside[:, corners].all(axis=1)]
        found += zip(chosen[:, corners].tolist(), chosen[:, middles].tolist(), strict=True)
    return found


def _halves(polygon: list[int], xyz: Floats) -> list[list[int]]:
    """A triangle as it is; a quadrilateral cut along its shorter diagonal."""
    if len(polygon) == 3:
        return [polygon]
    a, b, c, d = polygon
    if np.linalg.norm(xyz[a] - xyz[c]) <= np.linalg.norm(xyz[b] - xyz[d]):
        return [[a, b, c], [a, c, d]]
    return [[a, b, d], [b, c, d]]
