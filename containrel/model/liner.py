"""The liner of a case, laid on the solver's mesh."""

import numpy as np

from containrel.arrays import Floats
from containrel.case.case import Case, LinerSpec
from containrel.fields.developed import Surface
from containrel.fields.points import Points
from containrel.model.samples import Sample


def surface_of(case: Case, sample: Sample) -> Surface:
    assert case.liner is not None
    azimuth, instants = case.liner.azimuth, map(sample.rows, sample.by_instant())
    surface = Surface.stacked(
        [Surface.developed(each.mesh, each.ids, azimuth, each.watched) for each in instants]
    )
    if case.liner.edge != "nodes" and not len(surface.triangles):
        raise case.error(
            "liner.surface",
            f"no face of an element has all its corners in {case.liner.surface!r}, so the liner's edge "
            "cannot be placed between nodes; name the nodes of a whole surface, or set `edge: nodes`",
        )
    if rule := sample.gauge.quadrature:
        if rule.simplices.shape[1] != 3:
            raise case.error("liner", "a plane model has no area for it to cover; use `where` in its place")
        return surface.tiled(sample.xyz[rule.simplices], azimuth)
    return surface


def outline_of(liner: LinerSpec, surface: Surface) -> Floats:
    """The corners of the liner, in (s, z)."""
    if liner.outline is not None:
        return np.array(liner.outline, dtype=float)
    (s_low, z_low), (s_high, z_high) = surface.bounds
    side = max(-s_low, s_high) if liner.s0 is None else liner.s0
    top = z_high if liner.z0 is None else liner.z0
    bottom = min(z_low, top - 1e-3 * surface.size) if liner.z_min is None else liner.z_min
    return np.array([[-side, bottom], [side, bottom], [side, top], [-side, top]])


def uncovered(liner: LinerSpec, surface: Surface, *, with_edge: bool = True) -> Points:
    """The watched nodes outside the liner and, unless the rule is `nodes`, the liner's own edge."""
    outline = outline_of(liner, surface)
    nodes = Points.at(np.flatnonzero(surface.watched & ~surface.covered(outline)))
    return (
        nodes
        if liner.edge == "nodes" or not with_edge
        else Points.joined([nodes, surface.edge_points(outline)])
    )
