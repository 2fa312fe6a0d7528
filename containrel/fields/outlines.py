"""A polygon of few corners round the part of a surface where a value is low."""

import numpy as np
import shapely

from containrel.arrays import Floats
from containrel.fields.developed import Surface, cross

CORNERS = 10
MARKS = 2000
"""Corners are rounded to a power of ten no longer than the surface's size over this: 1 cm on a 70 m wall."""


def region_below(surface: Surface, values: Floats, level: float) -> shapely.Geometry:
    """Where the values, taken as linear on each triangle, are below the level."""
    triangles = surface.triangles[(values[surface.triangles] < level).any(axis=1)]
    start, end = triangles[:, [0, 1, 2, 1, 2, 0]], triangles[:, [1, 2, 0, 0, 1, 2]]
    with np.errstate(divide="ignore", invalid="ignore"):
        along = np.where(values[end] < level, 1.0, (level - values[start]) / (values[end] - values[start]))
    along = np.clip(np.nan_to_num(along), 0.0, 1.0)
    reached = surface.sz[start] + along[..., None] * (surface.sz[end] - surface.sz[start])
    lowest = surface.sz[np.take_along_axis(triangles, values[triangles].argmin(axis=1)[:, None], axis=1)]
    corners = np.where((values[start] < level)[..., None], reached, lowest)
    return shapely.union_all(
        shapely.convex_hull(shapely.multipoints(np.concatenate([corners, lowest], axis=1)))
    )


def outline_round(surface: Surface, region: shapely.Geometry) -> Floats | None:
    """At most `CORNERS` corners that enclose the region, and as little else of the surface as may be."""
    if region.is_empty:
        return None
    mark = 10 ** np.floor(np.log10(surface.size / MARKS))
    openings = region.envelope.difference(surface.shape)  # free to cover, and simpler than going round
    whole = _in_one_piece(region.union(openings), surface.size)
    grown = whole.buffer(2 * mark, join_style="mitre").simplify(mark)
    ring = shapely.get_coordinates(shapely.orient_polygons(grown).exterior)[:-1]
    frame = shapely.box(
        *np.floor(surface.bounds[0] / mark + 1e-6) * mark, *np.ceil(surface.bounds[1] / mark - 1e-6) * mark
    )
    free = 1e-3 * region.area
    while len(ring) > 4:
        cost, fewer = _cheapest_cut(surface, ring)
        if fewer is None or (len(ring) <= CORNERS and cost > free):
            break
        ring = fewer
    clipped = shapely.Polygon(ring).intersection(frame).simplify(mark / 10)
    if not isinstance(clipped, shapely.Polygon):
        clipped = clipped.convex_hull
    corners = np.round(np.round(shapely.get_coordinates(clipped.exterior)[:-1] / mark) * mark, 12) + 0.0
    return corners if shapely.Polygon(corners).is_valid else None


def _in_one_piece(region: shapely.Geometry, size: float) -> shapely.Polygon:
    """Closes the narrowest gaps that part it, and fills its holes."""
    for gap in (1e-6, 0.003, 0.01, 0.03):
        closed = region.buffer(gap * size).buffer(-0.99 * gap * size).union(region)
        if isinstance(closed, shapely.Polygon):
            return shapely.Polygon(closed.exterior)
    return region.buffer(1e-6 * size).convex_hull


def _cheapest_cut(surface: Surface, ring: Floats) -> tuple[float, Floats | None]:
    """The anticlockwise ring less one corner, grown by the least area of surface; and that area.

    A hollow corner is bridged. A side between two jutting corners gives way to the point where
    its neighbours meet.
    """
    before, after, beyond = (np.roll(ring, shift, axis=0) for shift in (1, -1, -2))
    arriving, side, leaving = ring - before, after - ring, beyond - after
    hollow = cross(arriving, side) <= 0
    with np.errstate(divide="ignore", invalid="ignore"):
        run_on = cross(side, leaving) / cross(arriving, leaving)
    meets = ~hollow & ~np.roll(hollow, -1) & np.isfinite(run_on) & (run_on > 0)
    apex = ring + np.where(meets, run_on, 0.0)[:, None] * arriving
    added = shapely.polygons(np.stack([np.where(hollow[:, None], before, apex), ring, after], axis=1))
    costs = np.full(len(ring), np.inf)
    solid = (hollow | meets) & (shapely.area(added) > 0)
    costs[hollow | meets] = 1e-4 * shapely.area(added[hollow | meets])
    costs[solid] += shapely.area(shapely.intersection(added[solid], surface.shape))
    for i in np.argsort(costs)[: np.count_nonzero(hollow | meets)]:
        fewer = ring.copy()
        fewer[(i + 1) % len(ring)] = after[i] if hollow[i] else apex[i]
        fewer = np.delete(fewer, i, axis=0)
        if shapely.Polygon(fewer).is_valid:
            return float(costs[i]), fewer
    return np.inf, None
