"""The map x(ξ) of solid cells, its inverse by Newton's method, and the search for the cells near a point."""

from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.fields.mesh import Cells, Mesh
from containrel.fields.reference import reference

NEWTON_STEPS, CONVERGED = 10, 1e-4  # after a step this short in ξ, the error left is about its square
FARTHEST = 3.0  # in ξ: beyond it the map means nothing, and a step is cut short


class Mapped:
    """Cells of one kind. `rows` always count them from 0, in their own order."""

    def __init__(self, mesh: Mesh, cells: Cells) -> None:
        self.cells, self.cell = cells, reference(cells.kind)
        self.xyz = mesh.xyz[mesh.rows(cells.nodes), : self.cell.dim]

    @cached_property
    def _coefficients(self) -> Floats:
        return self.cell.to_polynomial @ self.xyz

    def at(self, rows: Ints, xi: Floats) -> tuple[Floats, Floats]:
        """x, and J⁻¹ such that dξ = dx J⁻¹."""
        both = self.cell.basis(xi) @ self._coefficients[rows]
        return both[:, 0], inverse(both[:, 1:])

    def inverted(self, rows: Ints, x: Floats, xi: Floats) -> tuple[Floats, Floats]:
        """ξ from a first guess, and J⁻¹ there. ξ is NaN where none is found."""
        xi, jacobians, todo = xi.copy(), np.zeros((*x.shape, x.shape[1])), np.arange(len(x))
        for _ in range(NEWTON_STEPS):
            here, jacobians[todo] = self.at(rows[todo], xi[todo])
            step = along(x[todo] - here, jacobians[todo])
            xi[todo] = np.clip(xi[todo] + step, -FARTHEST, FARTHEST)
            if not len(todo := todo[np.abs(step).max(axis=1, initial=0.0) > CONVERGED]):
                break
        xi[todo] = np.nan
        return xi, jacobians

    def near(self, x: Floats, tolerance: float) -> tuple[Ints, Ints, Floats]:
        """Pairs of a point and a cell that may hold it, and a guess of ξ from the cell's affine part."""
        points, rows = [], []
        for members, tree, radius in self._trees:
            found = tree.query_ball_point(x, radius * (1 + 4 * tolerance), return_sorted=False)
            points.append(np.repeat(np.arange(len(x)), [*map(len, found)]))
            rows.append(members[np.fromiter(chain.from_iterable(found), np.int64)])
        point, row = np.concatenate(points), np.concatenate(rows)
        centres, jacobians, slack = self._affine
        xi = self.cell.centre + along(x[point] - centres[row], jacobians[row])
        a, b = self.cell.planes
        kept = (xi @ a.T - b <= slack[row] + tolerance).all(axis=1)
        return point[kept], row[kept], xi[kept]

    @cached_property
    def _affine(self) -> tuple[Floats, Floats, Floats]:
        """With, for each face, how far the cell can bulge beyond that of its affine part."""
        count, (a, b) = len(self.xyz), self.cell.planes
        centres, jacobians = self.at(np.arange(count), np.tile(self.cell.centre, (count, 1)))
        beyond = (self.cell.centre + (self.xyz - centres[:, None]) @ jacobians) @ a.T - b
        return centres, jacobians, 1.5 * np.maximum(beyond.max(axis=1), 0.0)

    @cached_property
    def _trees(self) -> list[tuple[Ints, Any, float]]:
        """One for each class of size, so that a few large cells do not widen every search."""
        from scipy.spatial import KDTree  # a tenth of a second that most studies never need

        centres = self._affine[0]
        radii = np.linalg.norm(self.xyz - centres[:, None], axis=2).max(axis=1)
        classes = np.floor(np.log2(np.maximum(radii / radii.max(), 1e-9)) - 1e-9)
        groups = (np.flatnonzero(classes == each) for each in np.unique(classes))
        return [(members, KDTree(centres[members]), float(radii[members].max())) for members in groups]


def along(dx: Floats, jacobians: Floats) -> Floats:
    """dξ = dx J⁻¹, row by row."""
    return np.einsum("pi,pij->pj", dx, jacobians)


def inverse(j: Floats) -> Floats:
    """Of many 2×2 or 3×3 matrices, by cofactors; NaN where one is singular."""
    if j.shape[-1] == 2:
        columns = np.stack([j[:, 1, ::-1] * (1, -1), j[:, 0, ::-1] * (-1, 1)], axis=-1)
    else:
        columns = np.cross(j[:, [1, 2, 0]], j[:, [2, 0, 1]]).transpose(0, 2, 1)
    determinant = np.einsum("pi,pi->p", j[:, 0], columns[:, :, 0])
    return columns / np.where(determinant == 0, np.nan, determinant)[:, None, None]
