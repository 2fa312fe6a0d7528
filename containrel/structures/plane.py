"""Plane meshes of 8-node quadrilaterals, put together from mapped blocks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from containrel.arrays import Bools, Floats, Ints
from containrel.fields.shapes import shape_functions

QUAD8 = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (0, -1), (1, 0), (0, 1), (-1, 0)])
"""The natural coordinates of a cell's nodes."""

SIDES = np.array([(0, 1, 4), (1, 2, 5), (2, 3, 6), (3, 0, 7)])
"""The two ends and the middle of each of its sides."""

SAME_PLACE = 1e-6
"""Nodes closer than this, in m, are one."""

NEWTON_STEPS = 5
PROBES = np.array([(0, 0), (1e-6, 0), (0, 1e-6)])
SIDE_PIECES = 12
"""Straight pieces that stand for a curved side."""


@dataclass(frozen=True, eq=False)
class Plane:
    points: Floats
    quads: Ints
    """Rows of `points`, anticlockwise."""

    @property
    def is_corner(self) -> Bools:
        return np.isin(np.arange(len(self.points)), self.quads[:, :4])

    def on(self, axis: int, value: float) -> Bools:
        """Which points have this coordinate."""
        return np.abs(self.points[:, axis] - value) < SAME_PLACE

    def locate(self, points: Floats) -> tuple[Ints, Floats]:
        """The cell that holds each point, and the point's natural coordinates there."""
        _, quad = self._outlines.query_nearest(shapely.points(points), all_matches=False)
        nodes = self.points[self.quads[quad]]
        natural = np.zeros_like(points)
        for _ in range(NEWTON_STEPS):
            weights = _weights((natural + PROBES[:, None]).reshape(-1, 2)).reshape(3, -1, 8)
            here, *ahead = np.einsum("kpn,pnx->kpx", weights, nodes)
            jacobian = (np.stack(ahead, axis=-1) - here[..., None]) / PROBES.max()
            natural += np.linalg.solve(jacobian, (points - here)[..., None])[..., 0]
        return quad, natural

    def interpolate(self, values: Floats, points: Floats) -> Floats:
        """Values given at the nodes, at these points."""
        quad, natural = self.locate(points)
        return np.sum(_weights(natural) * values[self.quads[quad]], axis=1)

    def crossings(self, path: Floats) -> Floats:
        """How far along a broken line it passes from cell to cell, ascending."""
        line = shapely.LineString(path)
        sides = self._sides.geometries[self._sides.query(line, predicate="crosses")]
        met = shapely.points(shapely.get_coordinates(shapely.intersection(line, sides)))
        return np.sort(shapely.line_locate_point(line, met))

    @cached_property
    def _traces(self) -> Floats:
        """Points along each side of each cell, (cells, 4, SIDE_PIECES + 1, 2)."""
        natural = np.linspace(QUAD8[SIDES[:, 0]], QUAD8[SIDES[:, 1]], SIDE_PIECES + 1, axis=1)
        return (_weights(natural.reshape(-1, 2)) @ self.points[self.quads]).reshape(-1, *natural.shape)

    @cached_property
    def _outlines(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.polygons(self._traces[:, :, :-1].reshape(len(self.quads), -1, 2)))

    @cached_property
    def _sides(self) -> shapely.STRtree:
        _, once = np.unique(self.quads[:, 4:], return_index=True)
        return shapely.STRtree(shapely.linestrings(self._traces.reshape(-1, SIDE_PIECES + 1, 2)[once]))


def _weights(natural: Floats) -> Floats:
    return shape_functions("quad8", QUAD8.astype(float), natural)


def plane_of(*blocks: Floats) -> Plane:
    """Joins blocks of m × n cells, each given as (2m + 1, 2n + 1, 2) points.

    Nodes are numbered as they are first met, so that moving the points leaves the numbers as they are.
    """
    corners = np.concatenate([_cells(block) for block in blocks]).reshape(-1, 2)
    places = np.floor(corners / SAME_PLACE + 1 / np.pi)  # round dimensions stay clear of a rounding edge
    _, first, which = np.unique(places, axis=0, return_index=True, return_inverse=True)
    number = np.argsort(np.argsort(first))
    return Plane(corners[np.sort(first)], number[which].reshape(-1, 8))


def _cells(block: Floats) -> Floats:
    i, j = np.mgrid[1 : block.shape[0] : 2, 1 : block.shape[1] : 2].reshape(2, -1, 1)
    return block[i + QUAD8[:, 0], j + QUAD8[:, 1]]


def rectangle(first: Floats, second: Floats) -> Floats:
    """The block whose cells lie between these lines."""
    return np.stack(np.meshgrid(with_middles(first), with_middles(second), indexing="ij"), axis=-1)


def with_middles(lines: Floats) -> Floats:
    return np.interp(np.arange(2 * len(lines) - 1) / 2, np.arange(len(lines)), lines)


def graded(start: float, end: float, cells: int, growth: float = 1.0) -> Floats:
    """Lines from start to end, the last cell being `growth` times as long as the first."""
    reach = np.append(0.0, np.cumsum(np.geomspace(1.0, growth, cells)))
    return start + (end - start) * reach / reach[-1]


def widening(start: float, end: float, size: float, growth: float, least: int = 2) -> Floats:
    """The same, with as many cells as make the first about `size` long."""
    mean_size = size * np.geomspace(1.0, growth, 20).mean()
    return graded(start, end, count(abs(end - start) / mean_size, least), growth)


def chain(*runs: Floats) -> Floats:
    """Runs of lines of which each starts where the one before it ends."""
    return np.concatenate([runs[0], *(run[1:] for run in runs[1:])])


def count(cells: float, least: int = 1) -> int:
    return max(least, round(cells))
