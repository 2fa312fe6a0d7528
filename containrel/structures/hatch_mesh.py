"""The wall round the hatch, with its steel. The plane is the developed inner face: s, and height above the axis."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from containrel.arrays import Floats
from containrel.structures import tendons
from containrel.structures.plane import (
    SAME_PLACE,
    SIDES,
    Plane,
    chain,
    count,
    graded,
    plane_of,
    rectangle,
    with_middles,
)
from containrel.structures.prestressed import Prestressed, Rebar, assemble
from containrel.structures.solid import Solid, cylindrical, sweep
from containrel.structures.tendons import Route

LAYERS = 6
CELL = 1.3
"""The size of the cells round the opening's patch, in m, at a mesh density of 1."""
RING = 0.7
"""The same for the width of the rings of cells inside the patch."""
FAR_GROWTH = 5.0
"""From the column of cells beside the patch to the one opposite the hatch."""
TOP_GROWTH = 0.7
"""From the row above the patch to the top one, where the support bends the wall."""
PATCH = 1.3
"""The side of the square that is meshed in rings, over the radius of all that disturbs the wall."""
PATH_STEP = 0.05
"""Between the points that trace a tendon's curve, in m."""


class Shape(NamedTuple):
    radius: float
    thickness: float
    bottom: float
    top: float
    opening_radius: float
    boss_thickness: float
    boss_radius: float
    taper_radius: float
    tendon_area: float
    hoop_spacing: float
    vertical_spacing: float
    hoop_depth: float
    vertical_depth: float
    tendon_clearance: float
    bent_width: float
    hoop_bend_length: float
    vertical_bend_length: float
    buttress_angle: float
    rebar_ratio: float
    mesh_density: float

    @property
    def height(self) -> float:
        return self.top - self.bottom

    @property
    def patch(self) -> float:
        return PATCH * max(self.taper_radius, self.bent_width)

    def thickness_at(self, points: Floats) -> Floats:
        reach = np.linalg.norm(points, axis=-1)
        return np.interp(reach, (self.boss_radius, self.taper_radius), (self.boss_thickness, self.thickness))

    def place(self, points: Floats, depth: Floats | float) -> Floats:
        s, height = points.T
        return cylindrical(self.radius + depth, s / self.radius, self.bottom + height)


@lru_cache(maxsize=2)
def build(shape: Shape) -> tuple[Prestressed, Floats]:
    """The model, and each node's share of the hatch's thrust."""
    columns, rows = _lines(shape)
    plane = _plane(shape, columns, rows)
    solid = sweep(
        plane,
        count(LAYERS * shape.mesh_density, least=2),
        lambda points, across: shape.place(points, across * shape.thickness_at(points)),
    )
    sets = {
        "INTRADOS": solid.nodes(level=0),
        "EXTRADOS": solid.nodes(level=-1),
        "RIM": solid.nodes(np.linalg.norm(plane.points, axis=1) < shape.opening_radius + SAME_PLACE),
        "BASE": solid.nodes(plane.on(1, 0)),
        "TOP": solid.nodes(plane.on(1, shape.height)),
        "SYMMETRY": solid.nodes(plane.on(0, 0) | plane.on(0, columns[-1])),
    }
    routes = [*_hoop_routes(shape, plane, rows), *_vertical_routes(shape, plane, columns)]
    surfaces = {"INNER": sets["INTRADOS"], "TOP": sets["TOP"]}
    return assemble(solid, routes, _rebar(shape, solid), sets, surfaces, {}), solid.shares(sets["RIM"])


def _lines(shape: Shape) -> tuple[Floats, Floats]:
    """The lines between the columns and between the rows of cells, which the rings meet at the patch's sides."""
    size, patch, half_turn = CELL / shape.mesh_density, shape.patch, np.pi * shape.radius
    near = graded(0, patch, count(patch / size, least=2))
    far_size = size * (FAR_GROWTH - 1) / np.log(FAR_GROWTH)
    return (
        chain(near, graded(patch, half_turn, count((half_turn - patch) / far_size, least=9), FAR_GROWTH)),
        chain(near, graded(patch, shape.height, count((shape.height - patch) / size, least=5), TOP_GROWTH)),
    )


def _plane(shape: Shape, columns: Floats, rows: Floats) -> Plane:
    near = columns[columns < shape.patch + SAME_PLACE]
    beside, above = columns[len(near) - 1 :], rows[len(near) - 1 :]
    return plane_of(_rings(shape, with_middles(near)), rectangle(beside, rows), rectangle(near, above))


def _rings(shape: Shape, side: Floats) -> Floats:
    """Circles out to the end of the taper, following the changes of thickness, then a blend to the square."""
    full = np.full_like(side, shape.patch)
    square = np.concatenate([np.column_stack([full, side]), np.column_stack([side, full])[-2::-1]])
    angle = np.linspace(0, np.pi / 2, len(square))
    circle = np.column_stack([np.cos(angle), np.sin(angle)])

    def cells(width: float) -> int:
        return count(width * shape.mesh_density / RING)

    a, b, c = shape.opening_radius, shape.boss_radius, shape.taper_radius
    radii = with_middles(chain(graded(a, b, cells(b - a)), graded(b, c, cells(c - b))))
    blend = with_middles(graded(0, 1, cells(shape.patch - c)))[1:, None, None]
    return np.concatenate([radii[:, None, None] * circle, (1 - blend) * c * circle + blend * square])


def _hoop_routes(shape: Shape, plane: Plane, rows: Floats) -> list[Route]:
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


def _vertical_routes(shape: Shape, plane: Plane, columns: Floats) -> list[Route]:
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
    shape: Shape, plane: Plane, family: str, area: float, path: Floats, depth: float, longest: float
) -> Route:
    curve, developed = shape.place(path, depth), tendons.distance_along(path)
    at = tendons.stations(plane, path, longest)
    s, height, length, angle = (
        np.interp(at, developed, values)
        for values in (*path.T, tendons.distance_along(curve), tendons.angle_along(curve))
    )
    points = np.column_stack([s, height])
    across = depth / plane.interpolate(shape.thickness_at(plane.points), points)
    return Route(family, area, points, across, length, angle)


def _rebar(shape: Shape, solid: Solid) -> Rebar:
    """A mat near each face, along the sides of the cells: each bar stands for the strip on either hand."""
    plane = solid.plane
    sides = plane.quads[:, SIDES].reshape(-1, 3)
    _, once, which = np.unique(sides[:, 2], return_index=True, return_inverse=True)
    start, end, middle = plane.points[sides].transpose(1, 0, 2)
    centre = np.repeat(plane.points[plane.quads[:, 4:]].mean(axis=1), 4, axis=0)
    along, inward = end - start, centre - middle
    strip = np.abs(along[:, 0] * inward[:, 1] - along[:, 1] * inward[:, 0]) / np.linalg.norm(along, axis=1)
    areas = np.bincount(which, strip) * shape.thickness_at(middle[once]) * shape.rebar_ratio / 2
    cover = 2 * round(solid.layers / LAYERS)
    ends = np.concatenate([solid.rows[sides[once, :2], level] for level in (cover, -1 - cover)])
    areas = np.tile(areas, 2)
    return Rebar(ends[areas > 0], areas[areas > 0])
