"""The cuts and the integration rules of a response, each built once for a mesh."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from containrel.arrays import Ints
from containrel.fields.cuts import Cuts, cuts_from
from containrel.fields.errors import SelectionError
from containrel.fields.mesh import Cells, Mesh
from containrel.fields.quadrature import Quadrature, quadrature
from containrel.fields.solids import (
    among,
    by_kind,
    cells_of_dimension,
    chosen,
    covers,
    faces_at,
    nodes_of,
    solids,
)
from containrel.fields.solution import Solution

T = TypeVar("T")


class Domains:
    """Remembers those of the latest mesh. Responses on the same nodes share them."""

    def __init__(self) -> None:
        self._mesh: Mesh | None = None
        self._built: dict[Hashable, Any] = {}

    def cuts(self, solution: Solution, starts: Ints, selected: Ints, through: Ints | None) -> Cuts:
        def build() -> Cuts:
            return cuts_from(solution.mesh, solids(solution.mesh, solution.plane), starts, selected, through)

        key = starts.tobytes(), selected.tobytes(), None if through is None else through.tobytes()
        return self._once(solution.mesh, ("cuts", *key), build)

    def over_faces(
        self, solution: Solution, nodes: Ints, *, axisymmetric: bool, positive: bool
    ) -> Quadrature:
        rule = partial(quadrature, solution.mesh, axisymmetric=axisymmetric, positive=positive)
        key = "faces", nodes.tobytes(), positive
        return self._once(solution.mesh, key, lambda: rule(_covered_faces(solution, nodes)))

    def over_cells(
        self, solution: Solution, cells: list[Cells], *, axisymmetric: bool, positive: bool
    ) -> Quadrature:
        rule = partial(quadrature, solution.mesh, cells, axisymmetric=axisymmetric, positive=positive)
        return self._once(solution.mesh, ("cells", *(each.ids.tobytes() for each in cells), positive), rule)

    def _once(self, mesh: Mesh, key: Hashable, build: Callable[[], T]) -> T:
        if self._mesh is None or not _is_same(self._mesh, mesh):
            self._built = {}
        self._mesh = mesh
        if key not in self._built:
            self._built[key] = build()
        return self._built[key]


def solids_among(solution: Solution, elements: Ints, name: str) -> list[Cells]:
    """All of a set's elements, which must be solids."""
    cells = among(solids(solution.mesh, solution.plane), elements)
    if len(others := np.setdiff1d(elements, np.concatenate([elements[:0], *(each.ids for each in cells)]))):
        raise SelectionError(
            "elements",
            f"element {others[0]} of {name} is no solid, and has no volume here; name a set of solids, or "
            "integrate over a shell's area with `nodes`",
        )
    return cells


def _covered_faces(solution: Solution, nodes: Ints) -> list[Cells]:
    """Free faces, then faces inside the solid and shells, if they have a node that no free face has."""
    blocks = solids(solution.mesh, solution.plane)
    faces = [(each, each.own) for each in faces_at(blocks, nodes)]
    free = [chosen(own, covers(nodes, own) & each.is_free) for each, own in faces]
    left = np.setdiff1d(nodes, nodes_of(free))
    inner = [
        chosen(own, covers(nodes, own) & each.is_first & np.isin(own.nodes, left).any(axis=1))
        for each, own in faces
    ]
    if len(nodes_of(inner)) and any(np.isin(each.nodes, nodes).all(axis=1).any() for each in blocks):
        raise SelectionError(
            "nodes",
            "these nodes fill a volume; name the nodes of a surface, or give `elements` for the volume",
        )
    left = np.setdiff1d(left, nodes_of(inner))
    flat = [] if solution.plane else cells_of_dimension(solution.mesh, 2)
    shells = [chosen(each, covers(nodes, each) & np.isin(each.nodes, left).any(axis=1)) for each in flat]
    if not (found := by_kind([*free, *inner, *shells])):
        raise SelectionError(
            "nodes",
            "no face of an element has all its nodes among these, so there is no area to integrate over; "
            "name the nodes of a whole surface, or use `reduce: sum` or `mean`",
        )
    return found


def _is_same(a: Mesh, b: Mesh) -> bool:
    if a is b:
        return True
    if not (np.array_equal(a.ids, b.ids) and np.array_equal(a.xyz, b.xyz) and len(a.cells) == len(b.cells)):
        return False
    pairs = zip(a.cells, b.cells, strict=True)
    return all(np.array_equal(p.ids, q.ids) and np.array_equal(p.nodes, q.nodes) for p, q in pairs)
