"""What one run gives for each response, before any measure is taken."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from containrel.arrays import Bools, Floats, Ints
from containrel.case.case import UNCOVERED, Case, FieldResponse, FileResponse
from containrel.fields.errors import SelectionError
from containrel.fields.measures import adapt, coordinates, measure
from containrel.fields.mesh import Mesh
from containrel.fields.select import select
from containrel.fields.solution import Field, Solution
from containrel.runs.job import Run
from containrel.solvers.files import read_value

_NO_MESH = Mesh(np.zeros(0, dtype=np.int64), np.zeros((0, 3)))


@dataclass(frozen=True, eq=False)
class Sample:
    """A response's vectors or tensors at the rows that it selects; a number from a file is one row."""

    values: Floats
    ids: Ints
    xyz: Floats
    watched: Bools
    """The rows that meet `where`. Others are kept only on a liner's surface."""
    at_nodes: bool = True
    mesh: Mesh = _NO_MESH
    measure: str | None = None
    """As it applies to this field; None for a plain number."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Outputs:
    samples: Mapping[str, Sample]
    """Empty for a run that diverged."""
    diverged: bool = False


def is_uncovered(spec: FieldResponse | FileResponse) -> bool:
    return isinstance(spec, FieldResponse) and spec.nodes == UNCOVERED


def measured(name: str | None, values: Floats, xyz: Floats) -> Floats:
    return values[..., 0] if name is None else measure(name, values, xyz)


def read_outputs(case: Case, run: Run) -> Outputs:
    if run.diverged:
        return Outputs({}, diverged=True)
    has_fields = any(isinstance(spec, FieldResponse) for spec in case.responses.values())
    solution = run.job.solver.read(run.folder, run.job.launch) if has_fields else None
    return Outputs({name: read_response(case, name, run, solution) for name in case.responses})


def read_response(
    case: Case, name: str, run: Run, solution: Solution | None, time: float | None = None
) -> Sample:
    """`time`, if given, replaces the response's own."""
    spec = case.responses[name]
    if isinstance(spec, FileResponse):
        value = read_value(run.folder, spec.file, regex=spec.regex, json=spec.json)
        return Sample(np.array([[value]]), np.zeros(1, np.int64), np.zeros((1, 3)), np.ones(1, bool))
    assert solution is not None
    liner = case.liner if is_uncovered(spec) else None
    try:
        field = select(
            solution,
            spec.field,
            nodes=liner.surface if liner else spec.nodes,
            elements=spec.elements,
            source=spec.source,
            time=spec.time if time is None else time,
        )
        adapted, warnings = adapt(spec.measure, spec.field, field)
    except SelectionError as error:
        key = "liner.surface" if liner and error.key == "nodes" else f"responses.{name}.{error.key}"
        raise case.error(key, str(error)) from None
    watched = _meets_where(case, name, spec, field)
    kept = np.ones_like(watched) if liner else watched
    if liner and liner.edge != "nodes" and (np.diff(field.ids) == 0).any():
        warnings += ("nodes have several values each, and the liner's edge takes one; prefer a nodal field",)
    return Sample(
        values=field.values[kept],
        ids=field.ids[kept],
        xyz=field.xyz[kept],
        watched=watched[kept],
        at_nodes=field.at_nodes,
        mesh=solution.mesh,
        measure=adapted,
        warnings=tuple(f"{name}: {warning}" for warning in warnings),
    )


def _meets_where(case: Case, name: str, spec: FieldResponse, field: Field) -> Bools:
    count = len(field.ids)
    if spec.where is None:
        return np.ones(count, dtype=bool)
    meets = np.broadcast_to(np.nan_to_num(spec.where(coordinates(field))) != 0, count)
    if not meets.any():
        low, high = (", ".join(f"{c:.6g}" for c in end) for end in (field.xyz.min(0), field.xyz.max(0)))
        raise case.error(
            f"responses.{name}.where",
            f"no point meets this condition; the {count} points span (x, y, z) from ({low}) "
            f"to ({high}), and theta is in radians",
        )
    return meets
