"""Integration over faces and solids, by their true geometry, from values at their nodes.

Each cell is split into simplices between its nodes and, if it is quadratic, points in the middle of its
faces. A whole cell takes the Newton–Cotes rule of those points, which is exact for its own shape functions.
A cell that a boundary crosses takes the part of each simplex that is left.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from math import factorial
from typing import TYPE_CHECKING

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.fields.isoparametric import Mapped
from containrel.fields.mesh import Cells, Mesh
from containrel.fields.reference import Reference, family, monomials, reference
from containrel.fields.shapes import POWERS
from containrel.fields.solids import chosen, nodes_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_LAGRANGE = {"quad8": "quad9", "wedge15": "wedge18", "hexahedron20": "hexahedron27"}
CELLS_AT_ONCE = 2_000  # bounds the memory of their Jacobians


@dataclass(frozen=True, eq=False)
class Quadrature:
    nodes: Ints
    """The first points. The others lie between nodes."""
    between: "csr_array"
    """From values at the nodes to those at the other points."""
    simplices: Ints
    """(simplices, vertices), as points."""
    shares: Floats
    """The part of each simplex's size that goes to each vertex."""
    cells: Ints
    """The cell of each simplex, counted from 0."""
    corrections: "csr_array"
    """(points, cells): what the rule of a whole cell adds to its simplices'. Each column sums to zero."""

    def at_points(self, values: Floats) -> Floats:
        return np.vstack([values, self.between @ values])

    @cached_property
    def sizes(self) -> Floats:
        """Of the simplices."""
        return self.shares.sum(axis=1)

    @cached_property
    def tributary(self) -> Floats:
        """The size that goes to each point by its simplices alone."""
        return np.bincount(self.simplices.ravel(), self.shares.ravel(), self.corrections.shape[0]).astype(
            float
        )

    @cached_property
    def centres(self) -> Floats:
        """The barycentric coordinates of each simplex's centre of size."""
        return self.shares / np.maximum(self.sizes, 1e-300)[:, None]

    def weights(self) -> Floats:
        return self.tributary + self.corrections.sum(axis=1)

    def clipped(self, rows: Ints, kept: Floats) -> "Quadrature":
        """With only a part of these simplices: its share of each, times the coordinates of its centre."""
        shares, is_whole = self.shares.copy(), np.ones(self.corrections.shape[1])
        shares[rows], is_whole[self.cells[rows]] = self.sizes[rows, None] * kept, 0.0
        return replace(self, shares=shares, corrections=(self.corrections * is_whole).tocsr())


def quadrature(mesh: Mesh, blocks: Sequence[Cells], *, axisymmetric: bool, positive: bool) -> Quadrature:
    """Over cells of one dimension. `positive` gives up a ten-node tetrahedron's negative corner weights."""
    from scipy.sparse import csr_array

    nodes = nodes_of(blocks)
    count, first_cell, simplices, shares, cells, inner, added = len(nodes), 0, [], [], [], [], []
    for block in blocks:
        rule, size = _rule(block.kind), len(block.ids)
        own, extra = np.searchsorted(nodes, block.nodes), len(rule.points) - len(rule.cell.nodes)
        new = count + np.arange(size * extra).reshape(size, extra)
        points, numbers = np.hstack([own, new]), first_cell + np.arange(size)
        linear, correction = rule.weights(mesh.xyz[mesh.rows(block.nodes)], axisymmetric, positive)
        simplices.append(points[:, rule.simplices].reshape(-1, rule.cell.dim + 1))
        shares.append(linear.reshape(-1, rule.cell.dim + 1))
        cells.append(np.repeat(numbers, len(rule.simplices)))
        middle = rule.cell.shape(rule.points[len(rule.cell.nodes) :])
        inner.append(np.broadcast_arrays(middle, new[..., None] - len(nodes), own[:, None]))
        added.append(np.broadcast_arrays(correction, points, numbers[:, None]))
        count, first_cell = count + new.size, first_cell + size

    def sparse(parts: list[tuple[Floats, ...]], shape: tuple[int, int]) -> "csr_array":
        values, *places = (
            np.concatenate([each.ravel() for each in part]) for part in zip(*parts, strict=True)
        )
        return csr_array((values, places), shape=shape)

    between = sparse(inner, (count - len(nodes), len(nodes)))
    corrections = sparse(added, (count, first_cell))
    return Quadrature(nodes, between, np.vstack(simplices), np.vstack(shares), np.hstack(cells), corrections)


def at_points(ids: Ints, weights: Floats) -> Quadrature:
    """A rule whose points are given, and are joined by nothing."""
    from scipy.sparse import csr_array

    rows = np.arange(len(ids))
    return Quadrature(
        ids, csr_array((0, len(ids))), rows[:, None], weights[:, None], 0 * rows, csr_array((len(ids), 1))
    )


@dataclass(frozen=True, eq=False)
class Rule:
    """For one kind of cell, in natural coordinates."""

    cell: Reference
    points: Floats
    simplices: Ints

    @cached_property
    def barycentric(self) -> Floats:
        """The rule of degree 2 with one point near each vertex (Hammer and Stroud, 1956)."""
        n = self.cell.dim + 1
        far = (1 - 1 / np.sqrt(n + 1)) / n
        return far + (1 - n * far) * np.eye(n)

    @cached_property
    def xi(self) -> Floats:
        """(simplices, points of that rule, dim)"""
        return self.barycentric @ self.points[self.simplices]

    def measures(self, xyz: Floats, axisymmetric: bool) -> Floats:
        """The length, area or volume that each of `xi` stands for, in each cell."""
        vertices, dim = self.points[self.simplices], self.cell.dim
        natural = np.abs(np.linalg.det(vertices[:, 1:] - vertices[:, :1])) / factorial(dim + 1)
        basis = (self.cell.basis(self.xi) @ self.cell.to_polynomial).reshape(-1, len(self.cell.nodes))
        parts = []
        for some in np.array_split(xyz, len(xyz) // CELLS_AT_ONCE + 1):
            x, *tangents = np.moveaxis(
                (basis @ some).reshape(len(some), *self.xi.shape[:2], 1 + dim, 3), 3, 0
            )
            spanned = tangents[0] if dim == 1 else np.cross(tangents[0], tangents[1])
            size = np.abs((spanned * tangents[2]).sum(-1)) if dim == 3 else np.linalg.norm(spanned, axis=-1)
            parts.append(size * natural[:, None] * (2 * np.pi * x[..., 0] if axisymmetric else 1.0))
        return np.concatenate(parts)

    def weights(self, xyz: Floats, axisymmetric: bool, positive: bool) -> tuple[Floats, Floats]:
        """Of each vertex of each simplex, and what the cell's own rule adds at each of its points."""
        measures, powers = (
            self.measures(xyz, axisymmetric),
            np.array(POWERS[_LAGRANGE.get(self.cell.kind, self.cell.kind)]),
        )
        lagrange = monomials(powers, self.xi) @ np.linalg.inv(monomials(powers, self.points))
        linear = measures @ self.barycentric
        summed = linear.reshape(len(xyz), -1) @ np.eye(len(self.points))[self.simplices.ravel()]
        correction = measures.reshape(len(xyz), -1) @ lagrange.reshape(-1, len(self.points)) - summed
        if positive:
            correction /= np.maximum((-correction / np.maximum(summed, 1e-300)).max(axis=1), 1.0)[:, None]
        return linear, correction


@cache
def _rule(kind: str) -> Rule:
    from scipy.spatial import Delaunay

    cell = reference(kind)
    points = cell.nodes
    if kind in _LAGRANGE:
        middles = [cell.nodes[face.nodes].mean(axis=0) for face in cell.faces if face.corners == 4]
        points = np.array([*points, *middles, *[cell.centre] * (family(kind) != "wedge")])
    if cell.dim == 1:
        order = np.argsort(points[:, 0])
        return Rule(cell, points, np.column_stack([order[:-1], order[1:]]))
    # The points lie on common spheres. A shear breaks the ties, the same way on every machine.
    shear = np.eye(cell.dim) + 1e-2 * np.triu(np.arange(cell.dim**2).reshape(cell.dim, -1) ** 0.5, 1)
    simplices = np.sort(Delaunay(points @ shear).simplices, axis=1)
    simplices = simplices[np.abs(np.linalg.det(points[simplices[:, 1:]] - points[simplices[:, :1]])) > 1e-9]
    return Rule(cell, points, np.unique(simplices, axis=0).astype(np.int64))


def gauss_weights(mesh: Mesh, blocks: Sequence[Cells], ids: Ints, xyz: Floats, axisymmetric: bool) -> Floats:
    """For a solver's own integration points, each in the cell that `ids` names, whatever its rule is."""
    weights = np.zeros(len(ids))
    for cells in blocks:
        first = np.searchsorted(ids, cells.ids)
        counts = np.searchsorted(ids, cells.ids, side="right") - first
        for count in np.unique(counts[counts > 0]):
            alike, rows = chosen(cells, counts == count), first[counts == count, None] + np.arange(count)
            one = Mapped(mesh, chosen(alike, np.arange(1)))
            centre = np.tile(one.cell.centre, (count, 1))
            xi = one.inverted(np.zeros(count, np.int64), xyz[rows[0], : one.cell.dim], centre)[0]
            weights[rows] = _moment_fitted(mesh, alike, np.where(np.isnan(xi), centre, xi), axisymmetric)
    return weights


def _moment_fitted(mesh: Mesh, cells: Cells, xi: Floats, axisymmetric: bool) -> Floats:
    """(cells, points): the weights that integrate the largest space of polynomials which the points fix."""
    rule = _rule(cells.kind)
    quadratic = next(kind for kind in POWERS if family(kind) == family(cells.kind) and kind[-1].isdigit())
    kinds = _LAGRANGE.get(quadratic, quadratic), quadratic, family(cells.kind)
    simplest = np.vstack([np.zeros(rule.cell.dim), np.eye(rule.cell.dim)]).astype(int)
    spans = [*(np.array(POWERS[kind]) for kind in kinds), simplest, simplest[:1]]
    powers = next(each for each in spans if np.linalg.matrix_rank(monomials(each, xi), 1e-3) == len(each))
    fitted = monomials(powers, rule.xi).reshape(-1, len(powers)) @ np.linalg.pinv(monomials(powers, xi))
    return rule.measures(mesh.xyz[mesh.rows(cells.nodes)], axisymmetric).reshape(len(cells.ids), -1) @ fitted
