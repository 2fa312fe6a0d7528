"""Three-span beams whose end bearing can lift off, or whose main span can close a gap onto a prop."""

import numpy as np

from .laws import pick, variable
from .plane_frame import Frame, contact_forces
from .problem import Mode, assemble, draw_beta, reached
from .stand_ins import field_model, reading

END, MAIN, SIDE = 1, 10, 16  # the vertical dofs of the end bearing and of two midspans
PIERS = (7, 13, 19)
PROP_AREA = 500.0


def beam_with_contacts(rng):
    beta, (lifts, propped) = draw_beta(rng), pick(rng, (True, False), (False, True), (True, True))
    spans = rng.uniform([3e3, 7e3, 4e3], [5e3, 10e3, 6e3])
    xy = [(x, 0) for x in np.cumsum([0, *np.repeat(spans / 2, 2)])]
    frame = Frame(xy, [(i, i + 1) for i in range(6)], range(0, 21, 3))
    inputs = {
        "E": variable(rng, "modulus", 210e3),
        "k": variable(rng, "spring", 10 ** rng.uniform(4.8, 5.5)),
        "Q1": variable(rng, "live", rng.uniform(5e4, 8e4)),
        "Q2": variable(rng, pick(rng, "live", "dead"), rng.uniform(3e4, 6e4)),
        "Q3": variable(rng, "live", rng.uniform(2e4, 5e4)),
    }
    inputs |= {"ballast": variable(rng, "dead")} if lifts else {}
    inputs |= {"gap": variable(rng, "gap")} if propped else {}
    prop_stiffness = 10 ** rng.uniform(4.3, 5.3)

    def state(x, ballast, gap):
        springs = dict.fromkeys(PIERS if lifts else (END, *PIERS), x["k"])
        unit = frame.influence(np.outer(x["E"], np.ones(6)), springs, [END, MAIN, SIDE])
        loads = np.column_stack([ballast * x.get("ballast", 0 * x["k"]), x["Q1"] + x["Q2"], x["Q3"]])
        moved = -np.einsum("nij,nj->ni", unit, loads)
        compliance = unit[:, [END, MAIN], :2] + np.diag([0, 1 / prop_stiffness])
        compliance[:, 0, 0] += 1 / x["k"]
        overlap = -moved[:, [END, MAIN]]
        overlap[:, 1] -= gap * x.get("gap", 1)
        forces = contact_forces(compliance, np.where([lifts, propped], overlap, -1e9))
        uplift = -overlap[:, :1] / compliance[:, 0, :1]
        return moved + np.einsum("nij,nj->ni", unit[:, :, :2], forces), forces, uplift

    ballast, gap = 0.0, 1e9
    if lifts:
        radius = beta * rng.uniform(0.4, 1.0)
        ballast = reached(inputs, lambda x: state(x, 0, 1e9)[2] / x["ballast"][:, None], radius)
    if propped:
        radius = beta * rng.uniform(0.3, 0.85)
        gap = reached(inputs, lambda x: -state(x, ballast, 1e9)[0][:, [MAIN]] / x["gap"][:, None], radius)

    def solve(x):
        moved, forces, uplift = state(x, ballast, gap)
        closing = forces[:, 1] / prop_stiffness - moved[:, MAIN] - gap * x.get("gap", 1)
        return {
            "stress": np.hstack([frame.stress(moved, x["E"]), -forces[:, 1:] / PROP_AREA]),
            "displacement": moved[:, 1::3],
            "regime": np.column_stack([uplift, closing])[:, [lifts, propped]],
        }

    bending = Mode("bending", "stress", reading("stress", range(24)), list(range(24)), "fy")
    movement = Mode("movement", "displacement", reading("displacement"))
    rise = Mode("rise", "displacement", reading("displacement", reduce="max"))
    prop = Mode("prop", "stress", reading("stress", [24]), [24])
    choices = [[bending], [movement]]
    choices += [[rise], [bending, rise]] if lifts and not propped else [[prop], [bending, prop]]
    modes = pick(rng, *choices)
    variables = inputs | ({"fy": variable(rng, "strength", 355)} if bending in modes else {})
    return assemble(rng, beta, variables, solve, modes, field_model(rng, inputs, solve, nonlinear=True))
