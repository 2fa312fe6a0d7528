"""NumPy models dressed as solvers: one point at a time, with the digits of a result file."""

import hashlib
from inspect import Parameter, Signature

import numpy as np

from tests.engines.in_memory import fields

from .laws import rounded

MEASURES = {"stress": "xx", "strain": "xx", "displacement": "x", "plastic_strain": "equivalent"}


def printed(values, digits):
    return np.reshape([rounded(value, digits) for value in np.ravel(values)], np.shape(values))


def reading(field, places=None, reduce="absmax"):
    """The response that reads a field in memory, at these columns or at all."""
    nodes = {} if places is None else {"nodes": [int(place) + 1 for place in places]}
    return {"field": field, "measure": MEASURES[field], "reduce": reduce, **nodes}


def function_model(names, run):
    """A case's `model`, whose function takes these names and no others."""

    def model(**values):
        return run({name: np.array([float(values[name])]) for name in names})

    model.__signature__ = Signature([Parameter(name, Parameter.KEYWORD_ONLY) for name in names])
    return {"function": model}


def field_model(rng, names, solve, nonlinear):
    digits = int(rng.integers(6, 8))

    def run(x):
        kinds = {kind: printed(values, digits) for kind, values in solve(x).items() if kind in MEASURES}
        if "plastic_strain" in kinds:
            # `fields` fills only xx, and such a tensor's equivalent strain is two thirds of that
            kinds["plastic_strain"] = 1.5 * np.maximum(kinds["plastic_strain"], 0)
        return fields(nonlinear=nonlinear, **kinds)

    return function_model(list(names), run)


def number_model(rng, names, solve, noise=0.0):
    """Each output's largest column, off by a share of up to `noise` that a hash of the inputs fixes."""
    digits = int(rng.integers(6, 8))

    def run(x):
        digest = hashlib.sha256(np.concatenate(list(x.values())).astype("<f8").tobytes()).digest()
        factor = 1 + noise * (int.from_bytes(digest[:4], "little") / 2**31 - 1)
        return {name: rounded(factor * values.max(), digits) for name, values in solve(x).items()}

    return function_model(list(names), run)
