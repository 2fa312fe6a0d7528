"""The prestressed inner wall of a 1300 MWe containment, round its equipment hatch, at the pressure test.

The model is the half cylinder y ≥ 0 above the hatch's axis, which lies along +x at z = `bottom`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from containrel.arrays import Floats
from containrel.structures import ageing, rules
from containrel.structures.base import Parameter
from containrel.structures.hatch_mesh import PATCH, Shape, build
from containrel.structures.prestressed import GRAVITY, listed, prestress
from containrel.structures.tendons import Jacking

PARAMETERS = {
    "pressure": Parameter("test pressure, gauge", "MPa", 0.38),
    "concrete_modulus": Parameter("Young's modulus of the concrete", "MPa", 31_000),
    "concrete_poisson": Parameter("Poisson's ratio of the concrete", "", 0.22),
    "concrete_density": Parameter("density of the concrete with its steel", "kg/m³", 2500),
    "steel_modulus": Parameter("Young's modulus of tendons and rebar", "MPa", 192_000),
    "radius": Parameter("inner radius", "m", 22.5),
    "thickness": Parameter("of the plain wall", "m", 0.9),
    "bottom": Parameter("level of the hatch's axis", "m", 30.3),
    "top": Parameter("level of the cut under the dome", "m", 54.15),
    "dome_volume": Parameter("concrete above that cut, for the whole building", "m³", 2500, True),
    "opening_radius": Parameter("of the hatch, on the developed inner face", "m", 4, True),
    "boss_thickness": Parameter("of the wall at the opening, thickened outward", "m", 2, True),
    "boss_radius": Parameter("from the hatch's axis to the start of the taper", "m", 6, True),
    "taper_radius": Parameter("from the hatch's axis to the plain wall", "m", 9, True),
    "tendon_area": Parameter("steel in one tendon", "m²", 0.00555, True),
    "hoop_spacing": Parameter("between hoop tendons in the plain wall", "m", 0.52, True),
    "vertical_spacing": Parameter("between vertical tendons, on the inner face", "m", 0.9, True),
    "hoop_depth": Parameter("from the inner face to the hoop tendons", "m", 0.65, True),
    "vertical_depth": Parameter("from the inner face to the vertical tendons", "m", 0.45, True),
    "tendon_clearance": Parameter("from the opening to the band of bent tendons", "m", 0.3, True),
    "bent_width": Parameter("tendons that aim this near the hatch's axis are bent round it", "m", 9, True),
    "hoop_bend_length": Parameter(
        "from the hatch's axis to where hoop tendons start to bend", "m", 11.5, True
    ),
    "vertical_bend_length": Parameter("the same for vertical tendons", "m", 15, True),
    "buttress_angle": Parameter("from the hatch to the hoop tendons' jacks", "degrees", 90, True),
    "jacking_stress": Parameter("stress at the jack", "MPa", 1488, True),
    "friction": Parameter("BPEL's f", "1/rad", 0.17, True),
    "wobble": Parameter("BPEL's φ", "1/m", 0.0015, True),
    "draw_in": Parameter("slip at the anchorage", "m", 0.008, True),
    "rebar_ratio": Parameter("rebar over concrete in each direction, both faces together", "", 0.005, True),
    "mesh_density": Parameter("multiplies the number of cells in each direction", "", 1),
    **ageing.PARAMETERS,
}


def deck_inputs(p: Mapping[str, Floats]) -> Mapping[str, Floats]:
    height, hoop_radius = p["top"] - p["bottom"], p["radius"] + p["hoop_depth"]
    to_hatch = np.radians(p["buttress_angle"]) * hoop_radius
    hoop_stress = _mean_stress(p, p["friction"] / hoop_radius + p["wobble"], to_hatch)
    vertical_stress = _mean_stress(p, p["wobble"], height)
    weight = _dome_weight(p) / _section(p) + GRAVITY * p["concrete_density"] * height / 2
    vertical_ratio = 2 * np.pi * p["radius"] / p["vertical_spacing"] * p["tendon_area"] / _section(p)
    return ageing.folded(
        p,
        hoop=ageing.force_factor(
            p, hoop_stress, p["tendon_area"] / (p["hoop_spacing"] * p["thickness"]), 0.0
        ),
        vertical=ageing.force_factor(p, vertical_stress, vertical_ratio, weight),
    )


def _mean_stress(p: Mapping[str, Any], decay: Any, length: Any) -> Any:
    """Over a tendon of even curvature, after friction and draw-in."""
    fall = np.maximum(decay * length, 1e-12)
    return p["jacking_stress"] * -np.expm1(-fall) / fall - p["steel_modulus"] * p["draw_in"] / length


def _section(p: Mapping[str, Any]) -> Any:
    return np.pi * p["thickness"] * (2 * p["radius"] + p["thickness"])


def _dome_weight(p: Mapping[str, Any]) -> Any:
    return GRAVITY * p["concrete_density"] * p["dome_volume"]


def check(p: Mapping[str, float]) -> None:
    rules.positive(p, "concrete_modulus", "steel_modulus", "radius", "thickness", "opening_radius")
    rules.positive(p, "tendon_area", "hoop_spacing", "vertical_spacing", "jacking_stress", "tendon_clearance")
    rules.not_negative(p, "concrete_density", "dome_volume", "friction", "wobble", "draw_in")
    rules.poisson_ratio(p, "concrete_poisson")
    rules.within(p, "rebar_ratio", 0, 0.2)
    rules.within(p, "mesh_density", 0.2, 4)
    ageing.check(p)
    _check_wall(p)
    _check_tendons(p)


def _check_wall(p: Mapping[str, float]) -> None:
    rules.require(p["top"] > p["bottom"], p, "top", f"it must be above bottom, {p['bottom']:.6g} m")
    room = min(p["top"] - p["bottom"], np.pi * p["radius"] / 2) / (PATCH + 0.1)
    for name in ("opening_radius", "boss_radius", "taper_radius", "bent_width"):
        rules.require(p[name] < room, p, name, f"a wall of this height and radius has room for {room:.3g} m")
    rules.require(p["thickness"] < p["radius"] / 2, p, "thickness", "it must be under half of radius")
    rules.require(
        p["boss_thickness"] < p["radius"] / 2, p, "boss_thickness", "it must be under half of radius"
    )
    rules.require(p["boss_thickness"] >= p["thickness"], p, "boss_thickness", "it must be at least thickness")
    rules.below(p, "opening_radius", "boss_radius")
    rules.below(p, "boss_radius", "taper_radius")


def _check_tendons(p: Mapping[str, float]) -> None:
    for name in ("hoop_depth", "vertical_depth"):
        inside = 0 < p[name] < p["thickness"]
        rules.require(inside, p, name, f"the tendons would be outside a wall {p['thickness']:.6g} m thick")
    clear = p["opening_radius"] + p["tendon_clearance"]
    rules.require(
        p["bent_width"] > clear,
        p,
        "bent_width",
        f"the bent tendons need room beyond {clear:.6g} m, opening_radius plus tendon_clearance",
    )
    for name in ("hoop_spacing", "vertical_spacing"):
        rules.within(p, name, 0.1, p["bent_width"])
    shortest = np.pi / np.sqrt(2) * clear  # the bend's top is then no sharper than the circle that it clears
    for name in ("hoop_bend_length", "vertical_bend_length"):
        rules.require(
            p[name] >= shortest, p, name, f"under {shortest:.3g} m, tendons would cut into the opening"
        )
    rules.require(
        p["vertical_bend_length"] <= p["top"] - p["bottom"],
        p,
        "vertical_bend_length",
        "the bend would pass top",
    )
    rules.within(p, "buttress_angle", 10, 170)
    to_buttress = np.radians(p["buttress_angle"]) * p["radius"]
    rules.require(
        p["hoop_bend_length"] <= to_buttress, p, "hoop_bend_length", "the bend would pass the buttress"
    )
    shortest = min(p["top"] - p["bottom"], to_buttress, np.pi * p["radius"] - to_buttress)
    slack = p["steel_modulus"] * p["draw_in"] / shortest > p["jacking_stress"] / 2
    rules.require(not slack, p, "draw_in", "it would take most of the jack's stress; give it in metres")


def describe(p: Mapping[str, float]) -> Mapping[str, Any]:
    model, shares = build(Shape(*(p[name] for name in Shape._fields)))
    jacking = Jacking(p["jacking_stress"], p["friction"], p["wobble"], p["draw_in"])
    factors = {"hoop": p["hoop_factor"], "vertical": p["vertical_factor"]}
    tendon_forces = prestress(model, jacking, p["steel_modulus"], factors)

    # The vertical tendons are anchored above the cut, so their force reaches it spread over the section.
    jacks = model.mesh.rows(np.array([t.nodes[0] for t in model.tendons if t.route.family == "vertical"]))
    point_forces = np.zeros_like(tendon_forces)
    point_forces[jacks, 2] = -tendon_forces[jacks, 2]
    on_top = 2 * point_forces[:, 2].sum() + _dome_weight(p) - p["pressure"] * np.pi * p["radius"] ** 2
    point_forces[: len(shares), 0] = shares * p["pressure"] * _projected_opening(p)
    return {
        **p,
        "model": model,
        "mesh": model.mesh,
        "jacking": jacking,
        "factors": factors,
        "tendon_forces": listed(tendon_forces),
        "point_forces": listed(point_forces),
        "pressures": {"INNER": p["pressure"], "TOP": on_top / _section(p)},
        "gravity": GRAVITY,
    }


def _projected_opening(p: Mapping[str, float]) -> float:
    """The modelled quarter of the opening, seen along x: the series of ∫ cos(s/R) over a quarter disc."""
    ratio = p["opening_radius"] / p["radius"]
    return np.pi * p["opening_radius"] ** 2 / 4 * (1 - ratio**2 / 8 + ratio**4 / 192)
