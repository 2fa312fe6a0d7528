"""A prestressed concrete containment building, loaded by a pressure ramp until its rebar yields.

The wall is a layered shell: concrete that cracks, and sheets of rebar and of bonded tendons that yield.
Time runs from 0 to 1 for prestress and dead load; after that, the pressure in MPa is the time less 1.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from containrel.arrays import Floats
from containrel.structures.base import Parameter
from containrel.structures.building_mesh import BLOCK, Cell, Shape, Shell, shell
from containrel.structures.rules import not_negative, positive, require

PARAMETERS = {
    "radius": Parameter("inner radius", "m", 20.0),
    "height": Parameter("height of the cylinder", "m", 43.4),
    "wall_thickness": Parameter("thickness of the cylinder", "m", 1.15),
    "dome_thickness": Parameter("thickness of the dome", "m", 0.95),
    "concrete_modulus": Parameter("Young's modulus of the concrete", "MPa"),
    "tensile_strength": Parameter("tensile strength of the concrete", "MPa"),
    "unit_weight": Parameter("weight of the reinforced concrete", "MN/m³", 0.025),
    "softening_strain": Parameter("strain over which cracked concrete sheds its tension", "", 0.0019, True),
    "rebar_ratio": Parameter("share of the section that is rebar, in each direction", "", 0.035),
    "rebar_modulus": Parameter("Young's modulus of the rebar", "MPa"),
    "rebar_yield": Parameter("yield strength of the rebar", "MPa"),
    "rebar_ultimate": Parameter("ultimate strength of the rebar", "MPa"),
    "rebar_elongation": Parameter("plastic strain of the rebar at its ultimate strength", "", 0.075, True),
    "rebar_offset": Parameter("distance of each mat from the mid-surface, in thicknesses", "", 0.4, True),
    "vertical_force": Parameter("force in a vertical tendon", "MN"),
    "horizontal_force": Parameter("force in a horizontal tendon", "MN"),
    "dome_force": Parameter("force in a dome tendon", "MN"),
    "vertical_tendons": Parameter("number of vertical tendons, each an inverted U", "", 80.0),
    "horizontal_tendons": Parameter("number of horizontal tendons, each a whole ring", "", 110.0),
    "dome_tendons": Parameter("number of rings round the lower half of the dome", "", 22.0),
    "tendon_area": Parameter("section of one tendon", "m²", 0.00518, True),
    "tendon_modulus": Parameter("Young's modulus of the tendons", "MPa", 195_000.0, True),
    "tendon_yield": Parameter("yield strength of the tendons", "MPa", 1640.0, True),
    "tendon_hardening": Parameter("slope of the tendons' curve after yield", "MPa", 8000.0, True),
    "opening_radius": Parameter("radius of the opening; 0 for none", "m", 0.0, True),
    "opening_height": Parameter("height of the opening's centre", "m", 18.0, True),
    "collar_radius": Parameter("outer radius of the thickened collar", "m", 6.0, True),
    "collar_thickness": Parameter("thickness of the collar", "m", 1.8, True),
    "top_pressure": Parameter("pressure at the end of the ramp", "MPa", 2.2, True),
    "pressure_step": Parameter("increment of the ramp", "MPa", 0.1, True),
    "final_strain": Parameter("watched strain past which the ramp stops early", "", 0.00205, True),
    "refinement": Parameter("multiplies the number of cells in each direction", "", 1.0, True),
}
MAY_BE_ZERO = (
    "unit_weight",
    "rebar_offset",
    "vertical_force",
    "horizontal_force",
    "dome_force",
    "opening_radius",
)
FAMILIES = ("vertical", "horizontal", "dome")
MOST_STEPS = 1000
MOST_REFINEMENT = 8


@dataclass(frozen=True)
class Sheet:
    """Parallel bars or tendons, smeared over the cells of a zone."""

    name: str
    zone: str
    hoop: bool
    material: str
    section: float
    """m² of steel for each metre of width."""
    offset: float = 0.0


def deck_inputs(parameters: Mapping[str, Floats]) -> Mapping[str, Floats]:
    return parameters


def check(parameters: Mapping[str, float]) -> None:
    p = parameters
    not_negative(p, *MAY_BE_ZERO)
    positive(p, *(name for name in p if name not in MAY_BE_ZERO))
    _check_materials(p)
    whole = p["refinement"] in range(1, MOST_REFINEMENT + 1)
    require(whole, p, "refinement", f"it must be a whole number from 1 to {MOST_REFINEMENT}")
    few = p["top_pressure"] <= MOST_STEPS * p["pressure_step"]
    require(few, p, "pressure_step", f"it must reach top_pressure in at most {MOST_STEPS} steps")
    if p["opening_radius"]:
        half = BLOCK * p["collar_radius"]
        require(
            p["opening_radius"] < p["collar_radius"], p, "opening_radius", "it must be below collar_radius"
        )
        require(p["collar_radius"] < p["radius"], p, "collar_radius", "it must be below radius")
        clear = half < p["opening_height"] < p["height"] - half
        rule = f"it must be more than {half:g} m ({BLOCK} collar radii) from both ends of the cylinder"
        require(clear, p, "opening_height", rule)


def _check_materials(p: Mapping[str, float]) -> None:
    require(p["rebar_ratio"] < 0.5, p, "rebar_ratio", "it must be below 0.5; write 3.5 % as 0.035")
    require(p["rebar_offset"] < 0.5, p, "rebar_offset", "from 0.5 on, the bars lie outside the wall")
    require(p["rebar_ultimate"] > p["rebar_yield"], p, "rebar_ultimate", "it must be above rebar_yield")
    require(
        p["tendon_hardening"] < p["tendon_modulus"], p, "tendon_hardening", "it must be below tendon_modulus"
    )
    strength = p["tendon_area"] * p["tendon_yield"]
    for family in FAMILIES:
        name = f"{family}_force"
        require(p[name] < strength, p, name, f"a tendon yields at {strength:.4g} MN; forces are in MN")


def describe(inputs: Mapping[str, float]) -> Mapping[str, Any]:
    p = inputs
    middle = p["radius"] + p["wall_thickness"] / 2
    opening = (p["opening_radius"], p["opening_height"], p["collar_radius"])
    surface = shell(Shape(middle, p["height"], *opening, int(p["refinement"])))
    thickness = {zone: p[f"{_part(zone)}_thickness"] for zone in surface.zones}
    sheets = [sheet for zone in surface.zones for sheet in _steel(p, zone, middle, thickness[zone])]
    stiffness = p["tendon_modulus"] * p["tendon_area"]
    inner = p["radius"] / middle
    thrust = math.pi * p["opening_radius"] ** 2 * inner
    return {
        **p,
        "xyz": surface.xyz.tolist(),
        **_numbered(surface, sheets),
        "node_sets": surface.node_sets,
        "sector": math.degrees(surface.sector),
        "thickness": thickness,
        "sheets": sheets,
        "prestrain": {name: p[f"{name}_force"] / stiffness for name in FAMILIES},
        # The pressure acts on the inner face, which is smaller than the mid-surface that carries it here.
        "pressure": {zone: inner**2 if _part(zone) == "dome" else inner for zone in surface.zones},
        "thrust": {node: share * thrust for node, share in surface.rim_shares.items()},
        "steps": math.ceil(p["top_pressure"] / p["pressure_step"] - 1e-9),
    }


def _part(zone: str) -> str:
    return "dome" if zone in ("HAUNCH", "CROWN") else zone.lower()


def _steel(p: Mapping[str, float], zone: str, middle: float, thickness: float) -> list[Sheet]:
    """Two mats of rebar, and one sheet of tendons each way."""
    vertical = 2 * p["vertical_tendons"] / (2 * math.pi * middle)
    family, rings = {
        "HAUNCH": ("dome", p["dome_tendons"] / (middle * math.pi / 4)),
        "CROWN": ("vertical", vertical),  # the inverted U tendons cross over the top
    }.get(zone, ("horizontal", p["horizontal_tendons"] / p["height"]))
    # The tendons that would cross the opening are crowded into the collar.
    crowding = p["collar_radius"] / (p["collar_radius"] - p["opening_radius"]) if zone == "COLLAR" else 1.0
    area, mat = crowding * p["tendon_area"], p["rebar_ratio"] * thickness / 2
    return [
        Sheet(f"{zone}_HOOP_TENDONS", zone, True, family, rings * area),
        Sheet(f"{zone}_UP_TENDONS", zone, False, "vertical", vertical * area),
        *(
            Sheet(
                f"{zone}_{way}_{face}",
                zone,
                way == "HOOP",
                "rebar",
                mat,
                side * p["rebar_offset"] * thickness,
            )
            for way in ("HOOP", "UP")
            for face, side in (("INNER", -1), ("OUTER", 1))
        ),
    ]


def _numbered(surface: Shell, sheets: list[Sheet]) -> dict[str, Any]:
    """The cells of the concrete, then a copy of them on the same nodes for each sheet."""
    cells: dict[int, Cell] = {}
    groups = {}
    for name, zone in [*((zone, zone) for zone in surface.zones), *((s.name, s.zone) for s in sheets)]:
        numbered = dict(enumerate(surface.zones[zone], start=len(cells) + 1))
        groups[name] = list(numbered)
        cells |= numbered
    return {"cells": cells, "cell_sets": groups}
