"""Where a response governs, and how it looks over the structure."""

import numpy as np

from containrel.arrays import Floats
from containrel.case.case import FieldResponse
from containrel.fields.points import Points
from containrel.model.liner import outline_of
from containrel.model.reading import Outputs, Sample, is_uncovered, measured
from containrel.model.responses import Responses
from containrel.results.fields import FieldPicture, LinerPicture
from containrel.results.form import Location

_BUILT_IN_UNITS = {"displacement": "m", "stress": "MPa", "strain": "m/m", "plastic_strain": "m/m"}


def location(reader: Responses, name: str, sample: Sample, points: Points, point: int) -> Location:
    here = points[np.array([point])]
    x, y, z = here.interpolate(sample.xyz)[0].tolist()
    number = int(sample.ids[points.nearest_row(point)])
    on_liner = is_uncovered(reader.case.responses[name])
    return Location(
        response=name,
        x=x,
        y=y,
        z=z,
        node=number if sample.at_nodes else None,
        element=None if sample.at_nodes else number,
        s=float(here.interpolate(reader.surface(name, sample).sz)[0, 0]) if on_liner else None,
        on_edge=points.is_between_rows(point),
    )


def locations(reader: Responses, outputs: Outputs) -> dict[str, Location]:
    """For each response that is an extreme over a field, where this run has it."""
    found = {}
    for name, sample in outputs.samples.items():
        points = reader.points(name, sample)
        point = reader.governing(name, reader.measured(name, sample, points))
        if point is not None:
            found[name] = location(reader, name, sample, points, point)
    return found


def pictures(reader: Responses, outputs: Outputs) -> dict[str, FieldPicture]:
    fields = [name for name in outputs.samples if isinstance(reader.case.responses[name], FieldResponse)]
    return {name: picture(reader, name, outputs.samples[name]) for name in fields}


def picture(reader: Responses, name: str, sample: Sample, local_beta: Floats | None = None) -> FieldPicture:
    case = reader.case
    spec = case.responses[name]
    assert isinstance(spec, FieldResponse) and case.model is not None
    liner = None
    if case.liner is not None and is_uncovered(spec):
        surface = reader.surface(name, sample)
        outline = outline_of(case.liner, surface)
        liner = LinerPicture(surface.sz, surface.triangles, surface.covered(outline), outline)
    return FieldPicture(
        response=name,
        label=f"{spec.field}, {spec.measure}",
        unit=_BUILT_IN_UNITS.get(spec.field, "") if case.model.structure else "",
        mesh=sample.mesh,
        nodes=sample.ids if sample.at_nodes else None,
        xyz=sample.xyz,
        values=measured(sample.measure, sample.values, sample.xyz),
        local_beta=local_beta,
        liner=liner,
    )
