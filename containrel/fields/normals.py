"""The direction in which a cut leaves each node: the inward normal of the face that it starts from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from containrel.arrays import Bools, Floats, Ints
from containrel.fields.errors import SelectionError
from containrel.fields.isoparametric import Mapped
from containrel.fields.mesh import Cells, Mesh
from containrel.fields.solids import chosen, covers, faces_at, nodes_of

ONE_FACE = np.cos(np.radians(22.5))  # facets whose normals are all this near their mean are one smooth face
FOLDED = np.cos(np.radians(70))  # and beyond this they face opposite ways, and have no mean
ALONG_SIDE, LEAVING_SIDE = np.sin(np.radians(12)), np.sin(np.radians(45))
"""A cut that starts on a side face follows it if the normal is this near to it, from inside or outside."""
OFF_THE_NODE = 1e-6  # toward the cell's centre, since a collapsed cell has no normal at its apex


@dataclass(frozen=True, eq=False)
class _Incidences:
    """Each free face at each starting node."""

    start: Ints
    inward: Floats
    is_covered: Bools


def inward_normals(
    mesh: Mesh, bodies: Sequence[Sequence[Cells]], starts: Ints, selected: Ints
) -> tuple[Floats, Bools]:
    """Unit vectors for the `starts`, and whether each is the mean of two faces that meet at an angle.

    `bodies` are the model's solids and then, if it is another, the part that the cuts keep to. At an edge
    the face is the one that the `selected` nodes cover.
    """
    found = [_incidences(mesh, blocks, starts, selected) for blocks in bodies]
    normals, spread = np.full((len(starts), found[0].inward.shape[1]), np.nan), np.ones(len(starts))
    choices = [(each, each.is_covered, FOLDED) for each in reversed(found)]
    for each, used, least in (*choices, *((each, ~each.is_covered, ONE_FACE) for each in found)):
        mean, cosine = _mean(each.start[used], each.inward[used], len(starts))
        settled = np.isnan(normals[:, 0]) & (cosine > least)
        normals[settled], spread[settled] = _beside(mean, each, ~used)[settled], cosine[settled]
    if (lost := np.flatnonzero(np.isnan(normals[:, 0]))).size:
        on_face = any(lost[0] in each.start for each in found)
        raise _refusal(int(starts[lost[0]]), len(lost), on_face, starts[lost[0]] in nodes_of(bodies[0]))
    return normals, spread < ONE_FACE


def _incidences(mesh: Mesh, blocks: Sequence[Cells], starts: Ints, selected: Ints) -> _Incidences:
    dim = 3 if not blocks else Mapped(mesh, chosen(blocks[0], np.arange(0))).cell.dim
    parts = [(np.zeros(0, np.int64), np.zeros((0, dim)), np.zeros(0, bool))]
    for faces in faces_at(blocks, starts):
        own, mapped = chosen(faces.own, faces.is_free), Mapped(mesh, chosen(faces.cells, faces.is_free))
        row, column = np.nonzero(np.isin(own.nodes, starts))
        cell = mapped.cell
        xi = cell.nodes[cell.faces[faces.number].nodes[column]]
        inward = -mapped.at(row, xi + OFF_THE_NODE * (cell.centre - xi))[1] @ cell.planes[0][faces.number]
        inward /= np.linalg.norm(inward, axis=1, keepdims=True)
        parts.append((np.searchsorted(starts, own.nodes[row, column]), inward, covers(selected, own)[row]))
    return _Incidences(*map(np.concatenate, zip(*parts, strict=True)))


def _mean(start: Ints, normals: Floats, count: int) -> tuple[Floats, Floats]:
    """For each start, the mean direction and its least cosine with any; NaN if it has none."""
    mean, cosine = np.zeros((count, normals.shape[1])), np.full(count, np.nan)
    np.add.at(mean, start, normals)
    with np.errstate(invalid="ignore"):
        mean /= np.linalg.norm(mean, axis=1, keepdims=True)
    np.fmin.at(cosine, start, (normals * mean[start]).sum(axis=1))
    return mean, cosine


def _beside(normals: Floats, faces: _Incidences, is_side: Bools) -> Floats:
    """On a plane of symmetry only half the facets are there, and their normal is turned back into it."""
    start, sides, normals = faces.start[is_side], faces.inward[is_side], normals.copy()
    sine = (sides * normals[start]).sum(axis=1)
    followed = (sine < ALONG_SIDE) & (sine > -LEAVING_SIDE)
    start, sides = start[followed], sides[followed]
    for _ in range(3):  # alternating projections: a node may be on two sides
        sine = (sides * normals[start]).sum(axis=1)
        order = np.argsort(np.abs(sine))  # the greatest is written last
        normals[start[order]] = (normals[start] - sine[:, None] * sides)[order]
    return normals / np.linalg.norm(normals, axis=1, keepdims=True)


def _refusal(node: int, count: int, on_face: bool, in_solid: bool) -> SelectionError:
    if on_face:
        cause = "it is on an edge, and `nodes` does not tell which face is meant; select the whole of one "
        cause += "face, and narrow it with `where`"
    elif in_solid:
        cause = "it is on no face of a solid; select only nodes of the face that the cuts start from, and "
        cause += "give `through` if that face lies between two parts"
    else:
        cause = "it belongs to no solid element, and a shell, beam or bar has no wall to cut; select the "
        cause += "nodes of a solid's face, or remove `section`"
    return SelectionError(
        "nodes", f"no cut can start at node {node}{f' or {count - 1} more' * (count > 1)}: {cause}"
    )
