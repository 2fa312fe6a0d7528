"""Bilinear hangers under one rigid crosshead, which may meet a stop, on CalculiX."""

from itertools import product

import numpy as np

from . import brick_ties
from .laws import alike, pick, rounded, stacked, variable
from .problem import Mode, assemble, draw_beta, reached
from .trusses import CALCULIX


def stop_cards(head, stiffness, gap):
    """A spring that carries nothing until the crosshead has moved by the gap."""
    lines = ["*NODE", "101, -50., 0., 0.", "102, -50., 0., 1000.", "*ELEMENT, TYPE=SPRINGA, ELSET=STOP"]
    lines += ["101, 101, 102", "*SPRING, ELSET=STOP, NONLINEAR", "0., -1000.", f"0., {{{{ {gap} * gap }}}}"]
    lines += [f"{{{{ {stiffness} * 1000.0 }}}}, {{{{ {gap} * gap + 1000.0 }}}}"]
    return [*lines, "*BOUNDARY", "101, 1, 3", "102, 1, 2", *brick_ties.follows(102, head)]


def hangers(rng):
    beta, count, hardening = draw_beta(rng), int(rng.integers(1, 5)), 1e3 * rng.integers(2, 13)
    lengths, areas = 10.0 * rng.integers(80, 131, count), 10.0 * rng.integers(8, 21, count)
    strengths = alike(rng, "strength", "fy", count, 355)
    loads = alike(rng, pick(rng, "live", "live", "dead"), "F", int(rng.integers(1, 5)), 2e4)
    variables = {"E": variable(rng, "modulus", 210e3), "A": variable(rng, "section")} | strengths | loads
    states = np.array(list(product((0.0, 1.0), repeat=count)))  # which hangers have yielded

    def lines(x):
        """The load is intercept + slope × travel in each state, and truly the least of these."""
        modulus, area = x["E"][:, None], areas * x["A"][:, None]
        lost = modulus / (modulus + hardening)
        stiffness = modulus * area / lengths
        intercept = (lost * area * stacked(x, strengths)) @ states.T
        return intercept, stiffness.sum(axis=1, keepdims=True) - (lost * stiffness) @ states.T

    def force(x):
        return stacked(x, loads).sum(axis=1, keepdims=True)

    def yield_travel(x):
        return stacked(x, strengths) * lengths / x["E"][:, None]

    in_deck = {"field": "displacement", "nodes": "NALL", "measure": "z"}
    travel = Mode("travel", "travel", in_deck)
    plastic = Mode(
        "plastic", "plastic", {"field": "plastic_strain", "elements": "EALL", "measure": "equivalent"}
    )
    modes = pick(rng, [travel], [travel], [plastic], [travel, plastic])
    first_yield = beta * rng.uniform(0.45, 0.85 if plastic in modes else 1.0)
    scale = rounded(
        1 / reached(variables, lambda x: force(x) / lines(x)[1][:, :1] / yield_travel(x), first_yield)
    )

    def free_travel(x):
        intercept, slope = lines(x)
        return (scale * force(x) - intercept) / slope

    cards, head = [], brick_ties.tip(0)
    for k, fy in enumerate(strengths):
        cards += brick_ties.tie(k, lengths[k], f"{areas[k]} * A", "E", fy, hardening)
        cards += brick_ties.follows(brick_ties.tip(k), head) if k else []
    if stopped := rng.random() < 0.35:
        stiffness = rounded(rng.uniform(0.2, 1.5) * 210e3 * (areas / lengths).sum())
        gap = reached(variables, free_travel, rng.uniform(first_yield, beta))
        variables["gap"] = variable(rng, "gap")
        cards += stop_cards(head, stiffness, gap)

    def solve(x):
        moved = free_travel(x)
        if stopped:
            relief = stiffness / (stiffness + lines(x)[1])
            moved = moved - relief * np.maximum(moved - gap * x["gap"][:, None], 0)
        beyond = (moved[:, :, None] - yield_travel(x)[:, None]) / lengths
        return {
            "travel": moved,
            "plastic": beyond.reshape(len(moved), -1) / (1 + hardening / x["E"][:, None]),
        }

    deck = brick_ties.deck(cards, {head: f"{scale} * ({' + '.join(loads)})"}, increment=0.5)
    return assemble(rng, beta, variables, solve, modes, CALCULIX, deck=deck)
