"""The block `liner`."""

import math
from typing import Literal, cast

from containrel.case import schema
from containrel.case.case import LinerSpec
from containrel.case.scope import Scope


def read_liner(scope: Scope, file: schema.CaseFile) -> LinerSpec | None:
    block = file.liner
    if block is None:
        return None
    if file.model is None:
        raise scope.error("liner", "there is no mesh for it to lie on; add `model`, or remove `liner`")
    s0, z0, z_min, azimuth = (
        scope.maybe(f"liner.{key}", getattr(block, key)) for key in ("s0", "z0", "z_min", "azimuth")
    )
    if block.outline is not None and (s0, z0, z_min) != (None, None, None):
        raise scope.error("liner.outline", "it takes the place of s0, z0 and z_min; keep either it or them")
    if block.outline is None and s0 is None and z0 is None:
        raise scope.error("liner", "it has no extent; add s0 and z0, or outline")
    if s0 is not None and s0 < 0:
        raise scope.error("liner.s0", f"it is {s0:g}; give the half-width, which is not negative")
    if z_min is not None and z0 is not None and z_min >= z0:
        raise scope.error("liner.z_min", f"{z_min:g} is not below z0, {z0:g}; lower it")
    if azimuth is not None and abs(azimuth) > 2 * math.pi:
        message = f"{azimuth:g} is more than a full turn; give radians, as in {azimuth:g} * pi / 180"
        raise scope.error("liner.azimuth", message)
    return LinerSpec(
        surface=block.surface,
        s0=s0,
        z0=z0,
        z_min=z_min,
        outline=_outline(scope, block),
        azimuth=azimuth or 0.0,
        edge=cast(Literal["interpolate", "nodes"], block.edge),
    )


def _outline(scope: Scope, block: schema.Liner) -> tuple[tuple[float, float], ...] | None:
    if block.outline is None:
        return None
    corners = tuple(
        (scope.number(f"liner.outline.{i}", s), scope.number(f"liner.outline.{i}", z))
        for i, (s, z) in enumerate(block.outline)
    )
    from shapely import Polygon  # few cases need it, and it is slow to import

    if not Polygon(corners).is_valid:
        message = "it crosses itself or has no area; list the corners in their order round the liner"
        raise scope.error("liner.outline", message)
    return corners
