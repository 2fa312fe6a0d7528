"""The warning that the flow in a crack is turbulent, where `crack_flow` overstates it."""

from collections.abc import Iterator, Mapping

import numpy as np

from containrel.arrays import Floats
from containrel.case import Case
from containrel.expressions import Expression
from containrel.flows import TURBULENT, crack_flow, reynolds
from containrel.model.gauge import Values
from containrel.model.responses import Response
from containrel.model.samples import Sample
from containrel.results.notes import Note


def turbulence(
    case: Case, values: Values, responses: Mapping[str, Response], samples: Mapping[str, Sample], where: str
) -> tuple[Note, ...]:
    """At one point of the case. A call is passed over if `values` lacks a response that it needs."""
    flows = [call(values) for call in _calls(case) if call.names <= values.keys()]
    flows += (
        flow for name, sample in samples.items() for flow in _of_points(responses[name], sample, values)
    )
    highest = max((float(np.nan_to_num(reynolds(flow)).max(initial=0.0)) for flow in flows), default=0.0)
    text = (
        f"{where} the flow in a crack is turbulent, with a Reynolds number of {highest:.2g}; above "
        f"{TURBULENT:g}, crack_flow's laminar friction overstates the leak"
    )
    return (Note("turbulent_flow", text),) if highest > TURBULENT else ()


def has_cracks(case: Case) -> bool:
    return bool(_calls(case))


def _calls(case: Case) -> list[Expression]:
    formulas = (*case.derived.values(), *case.modes.values(), *case.after_run.values())
    return [call for formula in formulas for call in formula.calls(crack_flow.__name__)]


def _of_points(response: Response, sample: Sample, given: Values) -> Iterator[Floats]:
    gauge = sample.gauge
    for call in gauge.formula.calls(crack_flow.__name__) if gauge.formula else ():
        points, weights = response.points(sample), response.weights(sample)
        if weights is not None and gauge.quadrature:
            terms = np.flatnonzero(weights)
            points = points[np.unique(gauge.quadrature.simplices[terms]) if gauge.by_simplex else terms]
        geometry = points.interpolate(sample.geometry)
        yield call(
            gauge.names(call, gauge.value(points.interpolate(sample.values), geometry), geometry, given)
        )
