"""The solid cells of a mesh, and their faces."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from containrel.arrays import Bools, Ints
from containrel.fields.mesh import Cells, Mesh
from containrel.fields.reference import NODES, reference

_READ_AS = {
    "triangle7": ("triangle6", range(6)),
    "quad9": ("quad8", range(8)),
    "wedge18": ("wedge15", range(15)),
    "hexahedron27": ("hexahedron20", range(20)),
    "pyramid": ("hexahedron", (0, 1, 2, 3, 4, 4, 4, 4)),
    "pyramid13": ("hexahedron20", (0, 1, 2, 3, 4, 4, 4, 4, 5, 6, 7, 8, 4, 4, 4, 4, 9, 10, 11, 12)),
}
"""Nodes in the middle of faces and cells are passed over, and a pyramid is a collapsed brick."""


def cells_of_dimension(mesh: Mesh, dim: int) -> list[Cells]:
    found = []
    for cells in mesh.cells:
        kind, nodes = _READ_AS.get(cells.kind, (cells.kind, range(cells.nodes.shape[1])))
        if len(cells.ids) and kind in NODES and NODES[kind].shape[1] == dim:
            found.append(Cells(kind, cells.ids, cells.nodes[:, list(nodes)]))
    return found


def solids(mesh: Mesh, plane: bool) -> list[Cells]:
    """Flat cells are solids only in a `plane` or axisymmetric model; otherwise they are shells or skin."""
    return cells_of_dimension(mesh, 2 if plane else 3)


def among(blocks: Iterable[Cells], elements: Ints) -> list[Cells]:
    parts = (chosen(cells, np.isin(cells.ids, elements)) for cells in blocks)
    return [cells for cells in parts if len(cells.ids)]


def chosen(cells: Cells, rows: Bools | Ints) -> Cells:
    return Cells(cells.kind, cells.ids[rows], cells.nodes[rows])


def nodes_of(blocks: Iterable[Cells]) -> Ints:
    return np.unique(np.concatenate([np.empty(0, np.int64), *(cells.nodes.ravel() for cells in blocks)]))


@dataclass(frozen=True, eq=False)
class Faces:
    """The same face of several cells of one kind."""

    cells: Cells
    number: int
    """Which face of the reference cell."""
    is_free: Bools
    """Whether no other solid has it."""
    is_first: Bools
    """True once for each face, however many solids have it."""

    @property
    def own(self) -> Cells:
        """As cells in their own right, under the numbers of their solids."""
        face = reference(self.cells.kind).faces[self.number]
        return Cells(face.kind, self.cells.ids, self.cells.nodes[:, face.nodes])


def faces_at(blocks: Sequence[Cells], nodes: Ints) -> list[Faces]:
    """Every face that has one of these nodes."""
    parts, keys = [], []
    for cells in blocks:
        cell, touches = reference(cells.kind), np.isin(cells.nodes, nodes)
        for number, face in enumerate(cell.faces):
            near = chosen(cells, np.asarray(touches[:, face.nodes].any(axis=1)))
            key = _key(near.nodes[:, face.nodes[: face.corners]])
            has_area = (key >= 0).sum(axis=1) >= cell.dim
            parts.append((chosen(near, has_area), number))
            keys.append(key[has_area])
    if not parts:
        return []
    _, first, which, counts = np.unique(
        np.vstack(keys), axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    ends = np.cumsum([len(key) for key in keys])[:-1]
    free, firsts = np.split(counts[which] == 1, ends), np.split(first[which] == np.arange(len(which)), ends)
    return [Faces(*part, *flags) for part, *flags in zip(parts, free, firsts, strict=True) if len(flags[0])]


def covers(nodes: Ints, cells: Cells) -> Bools:
    """Whether each cell lies in a set of nodes. A set with no node in the middle of an edge needs corners."""
    inside, corners = np.isin(cells.nodes, nodes), len(reference(cells.kind).corners)
    return np.asarray(inside[:, : None if inside[:, corners:].any() else corners].all(axis=1))


def by_kind(blocks: Iterable[Cells]) -> list[Cells]:
    kinds = defaultdict(list)
    for cells in blocks:
        if len(cells.ids):
            kinds[cells.kind].append(cells)
    return [
        Cells(kind, np.concatenate([each.ids for each in parts]), np.vstack([each.nodes for each in parts]))
        for kind, parts in kinds.items()
    ]


def _key(corners: Ints) -> Ints:
    """The distinct corners of each face, in order, padded to four with −1."""
    key = np.sort(np.pad(corners, ((0, 0), (0, 4 - corners.shape[1])), constant_values=-1), axis=1)
    key[:, 1:][np.diff(key, axis=1) == 0] = -1
    return np.sort(key, axis=1)
