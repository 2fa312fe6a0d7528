"""A steel containment vessel under internal pressure: a clamped cylinder with an ellipsoidal head.

The model is axisymmetric, with x radial and y along the axis. The dimensions are those of the inner face.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from containrel.arrays import Bools, Floats
from containrel.fields.mesh import Cells, Mesh
from containrel.structures import rules
from containrel.structures.base import Parameter
from containrel.structures.plane import SIDES, chain, count, graded, plane_of, rectangle

PARAMETERS = {
    "pressure": Parameter("internal gauge pressure", "MPa"),
    "modulus": Parameter("Young's modulus of the steel", "MPa", 206_000),
    "poisson": Parameter("Poisson's ratio of the steel", "", 0.3),
    "radius": Parameter("inner radius", "m", 19.812),
    "cylinder_height": Parameter("from the clamp to the tangent line", "m", 42.698),
    "head_height": Parameter("from the tangent line to the crown", "m", 11.468),
    "cylinder_thickness": Parameter("plate of the cylinder", "m", 0.04445),
    "head_thickness": Parameter("plate of the head", "m", 0.04127),
    "taper": Parameter("top of the cylinder over which one thickness becomes the other", "m", 0.2, True),
    "mesh_density": Parameter("multiplies the number of cells along the meridian", "", 1),
}

CYLINDER_CELLS, HEAD_CELLS = 36, 60
"""In each half of the cylinder, and in the head."""
GROWTH = 12.0
"""From the cells at the clamp and at the tangent line, where the shell bends, to the longest."""


class Shape(NamedTuple):
    radius: float
    cylinder_height: float
    head_height: float
    cylinder_thickness: float
    head_thickness: float
    taper: float
    mesh_density: float


def deck_inputs(parameters: Mapping[str, Floats]) -> Mapping[str, Floats]:
    return parameters


def check(p: Mapping[str, float]) -> None:
    rules.positive(p, "modulus", *Shape._fields)
    rules.poisson_ratio(p, "poisson")
    rules.within(p, "mesh_density", 0.1, 50)
    rules.require(
        p["taper"] < p["cylinder_height"] / 2, p, "taper", "it must be less than half of cylinder_height"
    )
    for name in ("cylinder_thickness", "head_thickness"):
        rules.require(p[name] < p["radius"] / 2, p, name, "it must be less than half of radius, in metres")


def describe(inputs: Mapping[str, float]) -> Mapping[str, Any]:
    return {**inputs, "mesh": _mesh(Shape(*(inputs[name] for name in Shape._fields)))}


@lru_cache(maxsize=2)
def _mesh(shape: Shape) -> Mesh:
    """Two cells through the plate, so that a line of nodes lies on the mid-surface."""
    plane = plane_of(rectangle(np.array([0.0, 0.5, 1.0]), _stations(shape)))
    depth, station = plane.points.T
    ids = np.arange(1, len(depth) + 1)

    def at(values: Floats, value: float) -> Bools:
        return np.abs(values - value) < 1e-9

    middle = at(depth, 0.5)
    sets = {
        "HEAD": middle & (station > 1 - 1e-9),
        "CYLINDER": middle & (station < 1 + 1e-9),
        "MID_CYLINDER": middle & at(station, 0.5),
        "INTRADOS": at(depth, 0),
        "EXTRADOS": at(depth, 1),
        "BASE": at(station, 0),
        "BASE_MIDDLE": middle & at(station, 0),
        "AXIS": at(station, 2),
    }
    cells = np.arange(1, len(plane.quads) + 1)
    inner = sets["INTRADOS"][plane.quads[:, SIDES[3, 2]]]
    skin = Cells("line3", len(cells) + cells[: inner.sum()], ids[plane.quads[inner][:, SIDES[3]]])
    return Mesh(
        ids,
        _place(shape, depth, station),
        (Cells("quad8", cells, ids[plane.quads]), skin),
        {name: ids[members] for name, members in sets.items()},
        {"STEEL": cells, "INNER_CELLS": cells[inner], "INNER_SKIN": skin.ids},
    )


def _stations(shape: Shape) -> Floats:
    """Along the meridian: 0 at the clamp, 1 at the tangent line and 2 at the crown."""
    half = count(CYLINDER_CELLS * shape.mesh_density)
    taper = 1 - shape.taper / shape.cylinder_height
    return chain(
        graded(0, 0.5, half, GROWTH),
        graded(0.5, taper, half, 1 / GROWTH),
        graded(taper, 1, count(2 * shape.mesh_density)),
        graded(1, 2, count(HEAD_CELLS * shape.mesh_density), GROWTH / 3),
    )


def _place(shape: Shape, depth: Floats, station: Floats) -> Floats:
    """Out from the inner face along its normal."""
    a, b = shape.radius, shape.head_height
    angle = np.maximum(station - 1, 0) * np.pi / 2
    cos, sin = np.sin(np.pi / 2 - angle), np.sin(angle)  # exactly 0 on the axis
    height = np.minimum(station, 1) * shape.cylinder_height
    thickness = np.interp(
        shape.cylinder_height - height, (0, shape.taper), (shape.head_thickness, shape.cylinder_thickness)
    )
    offset = depth * thickness / np.hypot(b * cos, a * sin)
    return np.column_stack([(a + offset * b) * cos, height + (b + offset * a) * sin, np.zeros_like(depth)])
