"""What does the model give at these values?"""

import math
from collections.abc import Mapping

import numpy as np

from containrel.arrays import Floats
from containrel.case import Case
from containrel.errors import CaseError, choices
from containrel.model import Model
from containrel.model.locations import locations, pictures
from containrel.model.ramp import Ramps, has_ramp
from containrel.results.solve import SolveResult
from containrel.runs.context import Context
from containrel.studies.run import run_study


def solve(
    case: Case, *, context: Context | None = None, at: Mapping[str, float] | None = None
) -> SolveResult:
    """One run, with the variables at their means except those in `at`, which may also name constants."""
    chosen = {name: float(value) for name, value in (at or {}).items()}
    for name, value in chosen.items():
        if name not in case.variables and name not in case.constants:
            known = choices(name, [*case.variables, *case.constants])
            raise CaseError(f"{case.path}: --at {name}: no variable or constant has this name; {known}")
        if not math.isfinite(value):
            raise CaseError(f"{case.path}: --at {name}: {value} is not a finite number")
    options = {"at": chosen}
    return run_study(
        "solve", case, options, context, SolveResult, lambda study: _solve(study.model(case), chosen)
    )


def _solve(model: Model, chosen: Mapping[str, float]) -> SolveResult:
    if constants := {name: value for name, value in chosen.items() if name in model.case.constants}:
        model = model.at(**constants)
    at = {name: chosen.get(name, float(mean)) for name, mean in zip(model.names, model.means, strict=True)}
    x = np.array([list(at.values())])
    [outputs] = model.outputs(x)
    values = model.case.values(x) | model.responses([outputs])
    margins = {name: margin.item() for name, margin in model.margins(values, 1).items()}
    g = float(np.min(list(margins.values()))) if margins else None
    undefined = g is not None and math.isnan(g)
    warnings = []
    if outputs.diverged:
        warnings.append("the solver diverged, which this case counts as structural failure")
    if undefined:
        warnings.append(
            "the limit state is undefined here; look for a root or a logarithm of a negative value"
        )
    return SolveResult(
        converged=not undefined,
        warnings=tuple(warnings),
        responses={name: values[name].item() for name in model.case.responses},
        g=g,
        failed=None if g is None or undefined else g <= 0,
        margins=margins,
        capacities=_capacities(model, x),
        at=at | constants,
        derived={name: np.asarray(values[name]).item() for name in model.case.derived},
        locations=locations(model.reader, outputs),
        fields=pictures(model.reader, outputs),
    )


def _capacities(model: Model, x: Floats) -> dict[str, float | None]:
    if not has_ramp(model.case):
        return {}
    [reached] = Ramps(model).capacities(x)
    return {mode: each.load if each.side == 0 else None for mode, each in reached.items()}
