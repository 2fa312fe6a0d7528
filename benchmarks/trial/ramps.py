"""One to three ties under a rising load, each a way to fail. A later one may govern only in the tail."""

import numpy as np

from tests.engines.in_memory import fields

from . import brick_ties
from .laws import physical, pick, rounded, stacked, variable
from .problem import Problem, draw_beta, limit_state, reached
from .stand_ins import function_model, printed, reading
from .trusses import CALCULIX
from .yielding import strain

MODULUS = 200e3
LAST_STEP = 2e-4  # how near to collapse a solver gets by cutting its increments


def branches(rng, count, beta):
    """The ties' variables and areas. A widely scattered tie is stronger at the mean."""
    variables, areas = {}, []
    for k in range(count):
        fy = variable(rng, "strength", 400)
        if k and rng.random() < 0.6:
            fy["cov"] = rounded(rng.uniform(0.16, 0.28), 2)
        variables |= {f"fy{k + 1}": fy, f"A{k + 1}": variable(rng, "section")}
        wider = fy["cov"] - variables["fy1"]["cov"]
        spare = wider * beta * rng.uniform(0.6, 1.2) + rng.uniform(-0.03, 0.08) if k else 0
        areas.append(rounded(100 * np.exp(spare)))
    return variables, np.array(areas)


def ramp_responses(rng, count, on_calculix):
    def read(k):
        if on_calculix:
            return {"field": "strain", "elements": "EALL" if k is None else f"B{k}", "measure": "zz"}
        return reading("strain", None if k is None else [k], "max")

    if count > 1 and rng.random() < 0.35:
        return {f"e{k + 1}": read(k) for k in range(count)}, [[k] for k in range(count)]
    return {"e": read(None)}, [list(range(count))]


def ramp(rng, on_calculix=False):
    beta, count, hardening = draw_beta(rng), pick(rng, 1, 2, 2, 3, 3), 1e3 * rng.integers(3, 13)
    inputs, areas = branches(rng, count, beta)
    strengths, sections = list(inputs)[::2], list(inputs)[1::2]
    inputs |= {"Q": variable(rng, "dead")} if rng.random() < 0.5 else {}
    if buckles := not on_calculix and count < 3 and rng.random() < 0.3:
        inputs["buckling"] = variable(rng, "strength", rng.uniform(4.4e4, 5.4e4))
    allowed = rounded(rng.uniform(0.008, 0.02), 2)
    outside = {"allowed": variable(rng, "strength", allowed)} if rng.random() < 0.35 else {}
    variables, steps = inputs | outside, pick(rng, 25, 40, 50)
    top = rounded(100 * (400 + hardening * allowed) * rng.uniform(1.6, 2.4), 2)

    def stress_per_load(x):
        return np.reshape(x.get("Q", 1), (-1, 1)) / (areas * stacked(x, sections))

    def strains(x, load):
        return strain(load * stress_per_load(x), MODULUS, stacked(x, strengths), hardening)

    def over_capacity(x):
        limit, fy = np.reshape(x.get("allowed", allowed), (-1, 1)), stacked(x, strengths)
        stress = np.minimum(MODULUS * limit, (limit + fy / hardening) / (1 / MODULUS + 1 / hardening))
        return np.column_stack(
            [stress_per_load(x) / stress, *([x.get("Q", 1) / x["buckling"]] if buckles else [])]
        )

    def run(x):
        times = np.arange(1, steps + 1) / steps
        end = (1 - LAST_STEP) * (x["buckling"] / x.get("Q", 1))[0] / top if buckles else np.inf
        if diverged := bool(end < 1):
            times = np.append(times[times < end], end)
        loads = top * times[:, None]
        kinds = {"strain": printed(strains(x, loads), 7), "stress": printed(loads * stress_per_load(x), 7)}
        return fields(times, nonlinear=True, diverged=diverged, **kinds)

    def at_end(x):
        ended = {name: strains(x, top)[:, each].max(axis=1) for name, each in zip(read, places, strict=True)}
        return {} if buckles else ended

    load = rounded(1 / reached(variables, over_capacity, beta))
    read, places = ramp_responses(rng, count, on_calculix)
    model = CALCULIX if on_calculix else function_model(list(inputs), run)
    case = {
        "variables": variables,
        "constants": {"P": load} | ({} if outside else {"allowed": allowed}),
        "model": model | ({"on_divergence": "failure"} if buckles else {}),
        "responses": read,
        "limit_state": limit_state({f"by_{name}": f"allowed - {name}" for name in read}),
        "load": {"name": "P", "levels": [load], "ramp": {"time": [0, 1], "value": [0, top]}},
    }
    cards = [
        line
        for k in range(count)
        for line in brick_ties.tie(k, 100.0, f"{areas[k]} * {sections[k]}", MODULUS, strengths[k], hardening)
    ]
    pulls = {brick_ties.tip(k): f"{top} * Q" if "Q" in inputs else top for k in range(count)}
    deck = brick_ties.deck(cards, pulls, 1 / steps) if on_calculix else None
    return Problem(case, lambda u: load * over_capacity(physical(variables, u)), at_end, deck=deck)


def ramp_on_calculix(rng):
    return ramp(rng, on_calculix=True)
