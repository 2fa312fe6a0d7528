"""The hatch's mesh: rings of cells round the opening, in a square patch of a grid."""

from functools import lru_cache

import numpy as np

from containrel.arrays import Floats
from containrel.structures.hatch import steel
from containrel.structures.hatch.shape import CELL, LAYERS, Shape
from containrel.structures.plane import (
    SAME_PLACE,
    Plane,
    chain,
    count,
    graded,
    plane_of,
    rectangle,
    widening,
    with_middles,
)
from containrel.structures.prestressed import Prestressed, assemble
from containrel.structures.solid import sweep

RING = 0.7
"""The width of the rings, in m, at a mesh density of 1."""
FAR_GROWTH = 5.0
"""From the column of cells beside the patch to the one opposite the hatch."""
WIDEST = 0.28
"""In radians. Stress turns with the wall, and extrapolating it over wider cells shows false tension."""
TOP_GROWTH = 0.8
"""From the row above the patch to the top one, where the support bends the wall."""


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
    routes = [*steel.hoop_routes(shape, plane, rows), *steel.vertical_routes(shape, plane, columns)]
    surfaces = {"INNER": sets["INTRADOS"], "TOP": sets["TOP"]}
    return assemble(solid, routes, steel.rebar(shape, solid), sets, surfaces, {}), solid.shares(sets["RIM"])


def _lines(shape: Shape) -> tuple[Floats, Floats]:
    """The lines between columns and between rows of cells, which the rings meet at the patch's sides."""
    size, patch, half_turn = CELL / shape.mesh_density, shape.patch, np.pi * shape.radius
    near = graded(0, patch, count(patch / size, least=2))
    far_size = min(FAR_GROWTH * size, WIDEST * shape.radius)
    first = min(size, far_size)
    return (
        chain(near, widening(patch, half_turn, first, far_size / first)),
        chain(near, widening(patch, shape.height, size, TOP_GROWTH, least=4)),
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
