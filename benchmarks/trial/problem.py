"""A problem, and the scaling of its limits to a chosen β.

A family's NumPy model is `solve(x)`. It takes arrays of n values by name and gives (n, places) arrays by
name. An optional entry `regime` has columns that rise towards a yield, a contact or a lift-off.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .laws import physical, rounded
from .sphere import peak, steepest


@dataclass(frozen=True)
class Mode:
    """Fails when the largest of some columns of an output reaches a constant times `strength`."""

    name: str
    output: str
    response: dict | None = None  # how the case reads it; None for a number that a function returns
    places: list | slice = Ellipsis
    strength: str | None = None  # a variable outside the model

    def columns(self, outputs):
        values = outputs[self.output][:, self.places]
        return np.hstack([values, -values]) if (self.response or {}).get("reduce") == "absmax" else values

    def demand(self, x, outputs):
        return self.columns(outputs) / (x[self.strength][:, None] if self.strength else 1)


@dataclass(frozen=True)
class Problem:
    case: dict
    usage: Callable  # (n, dim) standard normal points to (n, components); any column at 1 or more fails
    responses: Callable  # physical values to the case's responses; for a ramp, at its end
    hints: tuple = ()  # directions that lead to other regimes
    deck: str | None = None
    noise: float = 0.0

    @property
    def dim(self):
        return len(self.case["variables"])


def draw_beta(rng):
    return rng.uniform(1.6, 4.4)


def reached(variables, f, radius, hints=()):
    """The level that f(x) first reaches at this distance from the origin."""
    return rounded(peak(lambda u: f(physical(variables, u)), len(variables), radius, hints))


def regime_hints(variables, solve, radius):
    if "regime" not in solve(physical(variables, np.zeros((1, len(variables))))):
        return ()
    return tuple(steepest(lambda u: solve(physical(variables, u))["regime"], len(variables), radius))


def limit_state(margins):
    return margins if len(margins) > 1 else next(iter(margins.values()))


def assemble(rng, beta, variables, solve, modes, model, **extras):
    """One mode is scaled to `beta`, and the others to a little more, so that they compete."""
    hints = regime_hints(variables, solve, beta)
    radii = beta + rng.permutation([0, *rng.uniform(0, 0.8, len(modes) - 1)])
    limits = {
        mode.name: reached(variables, lambda x, mode=mode: mode.demand(x, solve(x)), radius, hints)
        for mode, radius in zip(modes, radii, strict=True)
    }

    def usage(u):
        x = physical(variables, u)
        outputs = solve(x)
        return np.hstack([mode.demand(x, outputs) / limits[mode.name] for mode in modes])

    def responses(x):
        outputs = solve(x)
        return {mode.name: np.maximum(mode.columns(outputs).max(axis=1), 0) for mode in modes}

    margins = {
        f"by_{m.name}": f"limit_{m.name}{f' * {m.strength}' if m.strength else ''} - {m.name}" for m in modes
    }
    case = {
        "variables": variables,
        "constants": {f"limit_{name}": limit for name, limit in limits.items()},
        "model": model,
        "limit_state": limit_state(margins),
    }
    if read := {mode.name: mode.response for mode in modes if mode.response}:
        case["responses"] = read
    return Problem(case, usage, responses, hints, **extras)
