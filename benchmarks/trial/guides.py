"""Made-up coarse twins of the models in memory: good, poor, and plainly wrong in one of several ways."""

from dataclasses import replace

import numpy as np

from tests.engines.in_memory import fields

from .laws import physical, pick
from .stand_ins import function_model, printed

ERRORS = {"good": (0.04, 0.03), "poor": (0.2, 0.15), "wrong": (0.04, 0.03)}
"""The scatter of each place's value, and of each input's effect on it, as shares."""
FAULTS = ("ignores", "reverses", "swaps", "hides", "flattens", "bends", "scales")
VIEWS = 3  # of the model through distorted inputs; each place of the twin is its own blend of them
LINEAR = ("truss", "girder", "frame")
GUIDED = (*LINEAR, "yield", "contact")


def with_guide(problem, quality, seed):
    """The same problem, with a coarse mesh of this quality."""
    rng, model = np.random.default_rng([seed, problem.dim]), problem.case["model"]["function"]
    variables, names = problem.case["variables"], list(model.__signature__.parameters)
    centre, ahead = (physical(variables, np.full((1, problem.dim), step)) for step in (0.0, 1.0))
    x0, spread = (np.array([each[name][0] for name in names]) for each in (centre, ahead))
    spread = spread - x0

    def solved(x):
        returned = model(**dict(zip(names, x, strict=True)))
        kinds = {each.kind: each.load().values[:, 0] for each in returned.fields.records}
        return kinds, returned.nonlinear

    at_centre = solved(x0)[0]
    stepped = [solved(x0 + step)[0] for step in np.diag(spread)]
    slopes = {kind: np.array([each[kind] - y for each in stepped]) for kind, y in at_centre.items()}
    effect = sum((each**2).sum(axis=1) / max((each**2).sum(), 1e-300) for each in slopes.values()) ** 0.5
    of_values, of_slopes = ERRORS[quality]
    gains = 1 + of_slopes * VIEWS**0.5 * rng.standard_normal((VIEWS, len(names)))
    blends = {kind: rng.dirichlet(np.full(VIEWS, 2.0), len(y)).T for kind, y in at_centre.items()}
    factors = {
        kind: np.exp(of_values * (rng.normal() + rng.standard_normal(len(y))))
        for kind, y in at_centre.items()
    }
    fault = pick(rng, *FAULTS) if quality == "wrong" else None
    one, other = rng.choice(len(names), 2, replace=False, p=(effect + 0.01) / (effect + 0.01).sum())
    if fault in ("ignores", "reverses"):
        gains[:, one] = 0.0 if fault == "ignores" else -0.5
    for kind, y in at_centre.items():
        hidden = np.abs(y) + np.linalg.norm(slopes[kind], axis=0) * rng.uniform(0, 4, len(y))
        factors[kind] *= np.where(hidden > np.quantile(hidden, 0.7), 0.15, 1) if fault == "hides" else 1
        factors[kind] *= pick(rng, 0.3, 3.0, -1.0) if fault == "scales" else 1

    def run(x):
        z = (np.concatenate(list(x.values())) - x0) / spread
        if fault == "swaps":
            z[[one, other]] = z[[other, one]]
        if fault == "bends":
            z[one] += 0.15 * (z[one] ** 2 + z[other] ** 2) / (1 + 0.02 * z @ z)
        inputs = x0 + spread * gains * z
        inputs = np.where((x0 > 2 * spread) & (inputs < 0.1 * x0), 0.1 * x0, inputs)
        views = list(map(solved, inputs))
        twin = {
            kind: (blend * [each[kind] for each, _ in views]).sum(axis=0) for kind, blend in blends.items()
        }
        if fault == "flattens":
            twin = {kind: y + z @ slopes[kind] for kind, y in at_centre.items()}
        twin = {kind: printed(factors[kind] * y, 6) for kind, y in twin.items()}
        return fields(nonlinear=views[0][1], **twin)

    meshes = {"coarse": {"model.function": function_model(names, run)["function"]}}
    return replace(problem, case=problem.case | {"meshes": meshes}), fault
