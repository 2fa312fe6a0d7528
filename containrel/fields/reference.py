"""Reference cells: their nodes and faces in natural coordinates ξ, and the polynomials that they span."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.fields.shapes import POWERS


def _with_midsides(corners: Floats, edges: str) -> Floats:
    return np.vstack([corners, [corners[[*map(int, edge)]].mean(axis=0) for edge in edges.split()]])


def extruded(base: Floats, levels: Floats | tuple[float, ...]) -> Floats:
    return np.array([[*point, level] for level in levels for point in base])


_LINE = np.array([[-1.0], [1.0]])
_TRIANGLE = np.array([[0.0, 0], [1, 0], [0, 1]])
_QUAD = np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]])
_TETRA = np.vstack([np.zeros(3), np.eye(3)])
_WEDGE, _BRICK = extruded(_TRIANGLE, (-1, 1)), extruded(_QUAD, (-1, 1))

NODES = {
    "vertex": np.zeros((1, 1)),
    "line": _LINE,
    "line3": _with_midsides(_LINE, "01"),
    "triangle": _TRIANGLE,
    "triangle6": _with_midsides(_TRIANGLE, "01 12 20"),
    "quad": _QUAD,
    "quad8": _with_midsides(_QUAD, "01 12 23 30"),
    "tetra": _TETRA,
    "tetra10": _with_midsides(_TETRA, "01 12 20 03 13 23"),
    "wedge": _WEDGE,
    "wedge15": _with_midsides(_WEDGE, "01 12 20 34 45 53 03 14 25"),
    "hexahedron": _BRICK,
    "hexahedron20": _with_midsides(_BRICK, "01 12 23 30 45 56 67 74 04 15 26 37"),
}
"""Natural coordinates, in VTK's order. That is CalculiX's too, but for the middle node of a beam."""

_FACES = {
    "triangle": "01 12 20",
    "quad": "01 12 23 30",
    "tetra": "012 013 123 023",
    "wedge": "012 345 0143 1254 2035",
    "hexahedron": "0123 4567 0154 1265 2376 3047",
}
"""The corners of each face, in order round it. The faces of a plane cell are its edges."""


def family(kind: str) -> str:
    return kind.rstrip("0123456789")


@dataclass(frozen=True, eq=False)
class Face:
    kind: str
    nodes: Ints
    """Which of the cell's nodes, in the order of the face's own kind."""
    corners: int


@dataclass(frozen=True, eq=False)
class Reference:
    kind: str
    nodes: Floats

    @property
    def dim(self) -> int:
        return self.nodes.shape[1]

    @property
    def corners(self) -> Floats:
        return NODES[family(self.kind)]

    @property
    def is_quadratic(self) -> bool:
        return len(self.nodes) > len(self.corners)

    @cached_property
    def centre(self) -> Floats:
        return self.corners.mean(axis=0)

    @cached_property
    def faces(self) -> tuple[Face, ...]:
        found = []
        for face in _FACES[family(self.kind)].split():
            corners = [*map(int, face)]
            shape = ("line", "triangle", "quad")[len(corners) - 2]
            kind = shape + ("3", "6", "8")[len(corners) - 2] * self.is_quadratic
            places = reference(shape).shape(NODES[kind]) @ self.nodes[corners]
            nodes = np.linalg.norm(places[:, None] - self.nodes, axis=2).argmin(axis=1)
            found.append(Face(kind, nodes, len(corners)))
        return tuple(found)

    @cached_property
    def planes(self) -> tuple[Floats, Floats]:
        """a and b for each face, such that the cell is a·ξ ≤ b, and a·ξ spans 1 across it."""
        a = np.array(
            [np.linalg.svd(self.nodes[f.nodes] - self.nodes[f.nodes[0]])[2][-1] for f in self.faces]
        ).round(12)
        on_face = np.array([self.nodes[face.nodes[0]] for face in self.faces])
        a *= (np.sign(((on_face - self.centre) * a).sum(axis=1)) / np.ptp(self.corners @ a.T, axis=0))[
            :, None
        ]
        return a, (a * on_face).sum(axis=1)

    def outside(self, xi: Floats) -> Floats:
        """How far outside each point is, as a share of the cell's size; negative inside."""
        a, b = self.planes
        return (xi @ a.T - b).max(axis=-1)

    def shape(self, xi: Floats) -> Floats:
        """The shape functions N, (..., nodes)."""
        return monomials(self._powers, xi) @ self.to_polynomial

    def basis(self, xi: Floats) -> Floats:
        """The monomials and then their derivatives along each ξ: (..., 1 + dim, terms)."""
        powers, factors = self._derivatives
        return (monomials(powers, xi) * factors).reshape(*xi.shape[:-1], 1 + self.dim, len(self.nodes))

    @cached_property
    def to_polynomial(self) -> Floats:
        """From values at the nodes to the coefficients of the monomials."""
        return np.linalg.inv(monomials(self._powers, self.nodes)).astype(float)

    @cached_property
    def _powers(self) -> Ints:
        return np.array(POWERS[self.kind])

    @cached_property
    def _derivatives(self) -> tuple[Ints, Ints]:
        lowered = [np.maximum(self._powers - step, 0) for step in np.eye(self.dim, dtype=int)]
        ones = np.ones(len(self.nodes), dtype=int)
        return np.vstack([self._powers, *lowered]), np.concatenate([ones, *self._powers.T])


@cache
def reference(kind: str) -> Reference:
    return Reference(kind, NODES[kind])


def monomials(powers: Ints, xi: Floats) -> Floats:
    """Of degree up to 2 in each coordinate: (..., terms)."""
    table = np.stack([np.ones_like(xi), xi, xi * xi], axis=-1)
    product = table[..., 0, powers[:, 0]]
    for axis in range(1, xi.shape[-1]):
        product *= table[..., axis, powers[:, axis]]
    return product
