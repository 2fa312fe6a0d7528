"""A wall's surface rolled out flat, and what a polygon on it leaves uncovered.

The axis is z, and s = r (θ − azimuth) with each node's own r. A field is taken as linear on each
triangle, so a convex measure of it is greatest at a node, where the polygon's edge crosses a
triangle's side, or at a corner of the polygon. These points are all that need be looked at.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np
import shapely

from containrel.arrays import Bools, Floats, Ints
from containrel.fields.faces import triangles_within
from containrel.fields.mesh import Mesh
from containrel.fields.points import Points

SLACK = 1e-6
"""A node this near a polygon, as a share of the surface's size, is under it."""


@dataclass(frozen=True, eq=False)
class Surface:
    sz: Floats
    triangles: Ints
    watched: Bools
    """The nodes whose values count."""
    tiles: Floats | None = None
    """For an integral: the corners of its own triangles, (triangles, 3, 2)."""

    @classmethod
    def developed(cls, mesh: Mesh, nodes: Ints, azimuth: float, watched: Bools) -> "Surface":
        x, y, z = mesh.xyz[mesh.rows(nodes)].T
        theta = _angles(x, y, azimuth)
        triangles = triangles_within(mesh, nodes)
        whole = np.ptp(theta[triangles], axis=1) < np.pi
        return cls(np.column_stack([np.hypot(x, y) * theta, z]), triangles[whole], watched)

    @classmethod
    def stacked(cls, sheets: Sequence["Surface"]) -> "Surface":
        """One sheet over another, as for the instants of one surface."""
        starts = accumulate((len(each.sz) for each in sheets[:-1]), initial=0)
        triangles = np.vstack([each.triangles + start for each, start in zip(sheets, starts, strict=True)])
        return cls(
            np.vstack([each.sz for each in sheets]), triangles, np.hstack([each.watched for each in sheets])
        )

    def tiled(self, corners: Floats, azimuth: float) -> "Surface":
        """With triangles given in space. One that spans the seam goes whole to the side of its centre."""
        x, y, z = np.moveaxis(corners, -1, 0)
        centre = _angles(x.mean(axis=1), y.mean(axis=1), azimuth)[:, None]
        theta = centre + np.angle((x + 1j * y) * np.exp(-1j * (azimuth + centre)))
        return replace(self, tiles=np.stack([np.hypot(x, y) * theta, z], axis=-1))

    def bare_parts(self, outline: Floats) -> tuple[Ints, Floats]:
        """The tiles that a polygon touches, and the share left of each times its centre's coordinates."""
        assert self.tiles is not None
        polygon = self._widened(outline)
        rows = self._tile_tree.query(polygon, predicate="intersects")
        is_cut = np.isin(rows, self._tile_tree.query(polygon.exterior, predicate="intersects"))
        tiles, (a, b, c) = (
            self._tile_tree.geometries[rows[is_cut]],
            self.tiles[rows[is_cut]].transpose(1, 0, 2),
        )
        bare = shapely.difference(tiles, polygon)
        is_left = shapely.area(bare) > 0
        offset = np.zeros_like(a)
        offset[is_left] = shapely.get_coordinates(shapely.centroid(bare[is_left])) - a[is_left]
        twice_area = np.where(is_left, cross(b - a, c - a), np.inf)
        wb, wc = cross(offset, c - a) / twice_area, cross(b - a, offset) / twice_area
        kept = np.zeros((len(rows), 3))
        kept[is_cut] = (
            np.column_stack([1 - wb - wc, wb, wc]) * (2 * shapely.area(bare) / np.abs(twice_area))[:, None]
        )
        return rows, kept

    @cached_property
    def _tile_tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.polygons(self.tiles))

    @cached_property
    def bounds(self) -> Floats:
        """[[least s, least z], [greatest s, greatest z]]"""
        return np.array([self.sz.min(axis=0), self.sz.max(axis=0)])

    @cached_property
    def size(self) -> float:
        return float(np.ptp(self.bounds, axis=0).max())

    @cached_property
    def shape(self) -> shapely.Geometry:
        tiles = shapely.polygons(self.sz[self.triangles])
        return shapely.union_all(tiles[shapely.area(tiles) > 0]).simplify(1e-9 * self.size)

    def area_under(self, outline: Floats) -> float:
        return float(self.shape.intersection(shapely.Polygon(outline)).area)

    def covered(self, outline: Floats) -> Bools:
        return shapely.contains_xy(self._widened(outline), *self.sz.T)

    def edge_points(self, outline: Floats) -> Points:
        """The crossings and corners of the outline on the watched part of the surface."""
        ring = shapely.get_coordinates(self._widened(outline).exterior)
        return Points.joined([self._crossings(ring[:-1], ring[1:]), self._located(ring[:-1])])

    def _widened(self, outline: Floats) -> shapely.Polygon:
        """Widening also takes an edge that runs along the model's boundary off the surface."""
        return shapely.Polygon(outline).buffer(SLACK * self.size, join_style="mitre")

    @cached_property
    def _watched_triangles(self) -> Ints:
        return self.triangles[self.watched[self.triangles].all(axis=1)]

    @cached_property
    def _sides(self) -> Ints:
        sides = self._watched_triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
        return np.unique(np.sort(sides, axis=1), axis=0)

    def _crossings(self, starts: Floats, ends: Floats) -> Points:
        a, b = self.sz[self._sides[:, 0]], self.sz[self._sides[:, 1]]
        along, offset = (ends - starts)[:, None], starts[:, None] - a
        with np.errstate(divide="ignore", invalid="ignore"):
            turn = cross(b - a, along)
            t, v = cross(offset, along) / turn, cross(offset, b - a) / turn
        segment, side = np.nonzero((t >= 0) & (t <= 1) & (v >= 0) & (v <= 1))
        t = t[segment, side]
        return Points(self._sides[side][:, [0, 1, 1]], np.column_stack([1 - t, t, np.zeros_like(t)]))

    def _located(self, corners: Floats) -> Points:
        a, b, c = (self.sz[self._watched_triangles[:, k]] for k in range(3))
        offset = corners[:, None] - a
        with np.errstate(divide="ignore", invalid="ignore"):
            twice_area = cross(b - a, c - a)
            wb, wc = cross(offset, c - a) / twice_area, cross(b - a, offset) / twice_area
            inside = np.nonzero((wb >= 0) & (wc >= 0) & (wb + wc <= 1))
        wb, wc = wb[inside], wc[inside]
        return Points(self._watched_triangles[inside[1]], np.column_stack([1 - wb - wc, wb, wc]))


def _angles(x: Floats, y: Floats, azimuth: float) -> Floats:
    theta = np.angle((x + 1j * y) * np.exp(-1j * azimuth))
    seam = np.abs(theta) > np.pi - 1e-5
    theta[seam] = np.copysign(np.pi, theta[~seam].sum())  # keep a half model's far edge on its side
    return theta


def cross(p: Floats, q: Floats) -> Floats:
    return p[..., 0] * q[..., 1] - p[..., 1] * q[..., 0]
