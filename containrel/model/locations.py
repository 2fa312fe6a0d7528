"""Where a response governs, and how it looks over the structure."""

import numpy as np

from containrel.arrays import Floats
from containrel.fields.points import Points
from containrel.model.liner import outline_of
from containrel.model.problem import Problem
from containrel.model.responses import FieldReduction, Response, Uncovered
from containrel.model.samples import Outputs, Sample, measured
from containrel.results.fields import FieldPicture, LinerPicture
from containrel.results.form import Location

_BUILT_IN_UNITS = {"displacement": "m", "stress": "MPa", "strain": "m/m", "plastic_strain": "m/m"}


def location(response: Response, sample: Sample, points: Points, point: int) -> Location:
    here = points[np.array([point])]
    x, y, z = here.interpolate(sample.xyz)[0].tolist()
    row = points.nearest_row(point)
    number = int(sample.ids[row])
    developed = response.surface(sample).sz if isinstance(response, Uncovered) else None
    return Location(
        response=response.name,
        x=x,
        y=y,
        z=z,
        node=number if sample.at_nodes else None,
        element=None if sample.at_nodes else number,
        s=None if developed is None else float(here.interpolate(developed)[0, 0]),
        on_edge=points.is_between_rows(point),
        time=None if sample.times is None else float(sample.times[row]),
    )


def locations(problem: Problem, outputs: Outputs) -> dict[str, Location]:
    """For each response that is an extreme over a field, where this run has it."""
    found = {}
    for name, sample in outputs.samples.items():
        if (response := problem.responses[name]).pointwise:
            points = response.points(sample)
            point = response.governing(response.measured(sample, points))
            found[name] = location(response, sample, points, point)
    return found


def pictures(problem: Problem, outputs: Outputs) -> dict[str, FieldPicture]:
    fields = {name: sample for name, sample in outputs.samples.items() if sample.measure is not None}
    return {name: picture(problem.responses[name], sample) for name, sample in fields.items()}


def picture(response: Response, sample: Sample, local_beta: Floats | None = None) -> FieldPicture:
    assert isinstance(response, FieldReduction) and response.case.model is not None
    spec, liner = response.spec, None
    if sample.times is not None:
        sample, local_beta = _envelope(response, sample, local_beta)
    if isinstance(response, Uncovered):
        surface = response.surface(sample)
        outline = outline_of(response.liner, surface)
        liner = LinerPicture(surface.sz, surface.triangles, surface.covered(outline), outline)
    return FieldPicture(
        response=response.name,
        label=(spec.field if spec.measure == "value" else f"{spec.field}, {spec.measure}")
        + ", at each point's worst instant" * spec.all_times,
        unit=_BUILT_IN_UNITS.get(spec.field, "") if response.case.model.structure else "",
        mesh=sample.mesh,
        nodes=sample.ids if sample.at_nodes else None,
        xyz=sample.xyz,
        values=measured(sample.measure, sample.values, sample.xyz),
        local_beta=local_beta,
        liner=liner,
    )


def _envelope(response: Response, sample: Sample, local_beta: Floats | None) -> tuple[Sample, Floats | None]:
    """Each point at the instant that is worst for it, and its least β."""
    places = sample.places()
    order = np.lexsort((-response.severity(measured(sample.measure, sample.values, sample.xyz)), places))
    firsts = np.unique(places[order], return_index=True)[1]
    least = None if local_beta is None else np.fmin.reduceat(local_beta[order], firsts)
    return sample.rows(order[firsts]), least
