"""The hatch's tendons, bent round the opening and grouped elsewhere, and its rebar."""

import numpy as np

from containrel.arrays import Floats
from containrel.structures import tendons
from containrel.structures.hatch.shape import CELL, LAYERS, Shape
from containrel.structures.plane import SAME_PLACE, SIDES, Plane, count
from containrel.structures.prestressed import Rebar
from containrel.structures.solid import Solid
from containrel.structures.tendons import Route

CHORD = 1 / 9
"""In radians. Longer bars would load the wall at too few points to stand for a circle."""
PATH_STEP = 0.05
"""Between the points that trace a tendon's curve, in m."""


def hoop_routes(shape: Shape, plane: Plane, rows: Floats) -> list[Route]:
    """Each ring is jacked both ways from the buttress, and ends on the plane of symmetry."""
    buttress = np.radians(shape.buttress_angle) * shape.radius
    routes = []
    for height, width, bend in _layout(shape, shape.hoop_spacing, rows):
        for end in (0.0, np.pi * shape.radius):
            s = _steps(buttress, end)
            path = np.column_stack([s, height + bend * _bell(s / shape.hoop_bend_length)])
            area = shape.tendon_area * width / shape.hoop_spacing
            routes.append(
                _route(shape, plane, "hoop", area, path, shape.hoop_depth, 0.8 * CELL / shape.mesh_density)
            )
    return routes


def vertical_routes(shape: Shape, plane: Plane, columns: Floats) -> list[Route]:
    """Each is jacked at the top, and ends on the plane of symmetry."""
    height = _steps(shape.height, 0.0)
    routes = []
    for s, width, bend in _layout(shape, shape.vertical_spacing, columns):
        path = np.column_stack([s + bend * _bell(height / shape.vertical_bend_length), height])
        area = shape.tendon_area * width / shape.vertical_spacing
        routes.append(_route(shape, plane, "vertical", area, path, shape.vertical_depth, np.inf))
    return routes


def _layout(shape: Shape, spacing: float, lines: Floats) -> list[tuple[float, float, float]]:
    """For each tendon or group: its offset from the axis, the width it stands for, and its sideways bend.

    Those within `bent_width` of the axis are single tendons, squeezed into the band beyond the clearance.
    """
    bent = int(shape.bent_width / spacing + SAME_PLACE)
    clear = shape.opening_radius + shape.tendon_clearance
    offsets = (np.arange(bent) + 0.5) * spacing
    singles = [(offset, spacing, clear * (1 - offset / shape.bent_width)) for offset in offsets]
    return singles + [(offset, width, 0.0) for offset, width in tendons.groups(lines, bent * spacing)]


def _bell(x: Floats) -> Floats:
    """1 at 0 and 0 from 1 on, with no kink."""
    return np.cos(np.pi / 2 * np.minimum(x, 1)) ** 2


def _steps(start: float, end: float) -> Floats:
    return np.linspace(start, end, count(abs(end - start) / PATH_STEP, least=2) + 1)


def _route(
    shape: Shape, plane: Plane, family: str, area: float, path: Floats, depth: float, whole: float
) -> Route:
    curve, developed = shape.place(path, depth), tendons.distance_along(path)
    at = tendons.stations(plane, path, whole, CHORD * shape.radius if family == "hoop" else np.inf)
    s, height, length, angle = (
        np.interp(at, developed, values)
        for values in (*path.T, tendons.distance_along(curve), tendons.angle_along(curve))
    )
    points = np.column_stack([s, height])
    depths = depth + _mean_sag(at, s, shape.radius, whole)
    across = np.minimum(depths / plane.interpolate(shape.thickness_at(plane.points), points), 1.0)
    return Route(family, area, points, across, length, angle)


def _mean_sag(at: Floats, s: Floats, radius: float, whole: float) -> Floats | float:
    """Straight bars lie inside the arc through their nodes: by this much, on average, near each node."""
    long = np.diff(at) > min(whole, CHORD * radius) / 2
    if not long.any():
        return 0.0
    return np.interp(at, ((at[1:] + at[:-1]) / 2)[long], np.diff(s)[long] ** 2 / (12 * radius))


def rebar(shape: Shape, solid: Solid) -> Rebar:
    """A mat near each face, along the sides of the cells: each bar stands for the strip on either hand."""
    plane = solid.plane
    sides = plane.quads[:, SIDES].reshape(-1, 3)
    _, once, which = np.unique(sides[:, 2], return_index=True, return_inverse=True)
    start, end, middle = plane.points[sides].transpose(1, 0, 2)
    centre = np.repeat(plane.points[plane.quads[:, 4:]].mean(axis=1), 4, axis=0)
    along, inward = end - start, centre - middle
    strip = np.abs(along[:, 0] * inward[:, 1] - along[:, 1] * inward[:, 0]) / np.linalg.norm(along, axis=1)
    areas = np.bincount(which, strip) * shape.thickness_at(middle[once]) * shape.rebar_ratio / 2
    cover = 2 * count(solid.layers / LAYERS)
    ends = np.concatenate([solid.rows[sides[once, :2], level] for level in (cover, -1 - cover)])
    areas = np.tile(areas, 2)
    return Rebar(ends[areas > 0], areas[areas > 0])
