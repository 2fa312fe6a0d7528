"""Linear portal frames on flexible bases, and continuous beams on springs."""

import numpy as np

from .laws import alike, pick, stacked, variable
from .plane_frame import Frame
from .problem import Mode, assemble, draw_beta
from .stand_ins import field_model, reading
from .warren import shared_out


def portal(rng):
    """The frame, its springs' dofs and mean stiffness, the loads' dofs and means, and the dofs watched."""
    bays, width, height = int(rng.integers(1, 3)), rng.uniform(5e3, 9e3), rng.uniform(3e3, 5e3)
    top = 2 * bays + 1
    xy = [(i * width / 2, height) for i in range(top)] + [(i * width, 0) for i in range(bays + 1)]
    members = [(i, i + 1) for i in range(top - 1)] + [(top + i, 2 * i) for i in range(bays + 1)]
    feet = range(top, len(xy))
    frame = Frame(xy, members, [3 * i + d for i in feet for d in (0, 1)])
    loads = {0: rng.uniform(3e4, 8e4)} | {3 * i + 1: -rng.uniform(8e4, 12e4) for i in range(1, top, 2)}
    return frame, len(members), [3 * i + 2 for i in feet], 10 ** rng.uniform(9.7, 10.7), loads, list(loads)


def beam(rng):
    """As `portal`."""
    spans, width = int(rng.integers(2, 5)), rng.uniform(5e3, 8e3)
    nodes = range(2 * spans + 1)
    frame = Frame(
        [(i * width / 2, 0) for i in nodes], [(i, i + 1) for i in nodes[:-1]], [3 * i for i in nodes]
    )
    loads = {3 * i + 1: -rng.uniform(9e4, 12e4) for i in nodes[1::2]}
    springs = [3 * i + 1 for i in nodes[::2]]
    return frame, 2 * spans, springs, 10 ** rng.uniform(3.8, 4.7), loads, [3 * i + 1 for i in nodes]


def frame_on_springs(rng):
    frame, members, sprung, stiffness, means, watched = pick(rng, portal, beam)(rng)
    springs = alike(rng, "spring", "k", pick(rng, 1, len(sprung)), stiffness)
    loads = {f"F{i + 1}": variable(rng, "live", abs(mean)) for i, mean in enumerate(means.values())}
    sections = alike(rng, "section", "I", int(rng.integers(1, 3)))
    inputs = {"E": variable(rng, "modulus", 210e3)} | sections | springs | loads

    def solve(x):
        moduli = x["E"][:, None] * stacked(x, shared_out(sections, members))
        supports = dict(zip(sprung, stacked(x, shared_out(springs, len(sprung))).T, strict=True))
        forces = stacked(x, loads) * np.sign(list(means.values()))
        moved = np.einsum("nij,nj->ni", frame.influence(moduli, supports, list(means)), forces)
        return {"stress": frame.stress(moved, x["E"]), "displacement": moved[:, watched]}

    bending = Mode("bending", "stress", reading("stress"), strength="fy")
    movement = Mode("movement", "displacement", reading("displacement"))
    modes = pick(rng, [bending], [bending], [movement], [bending, movement])
    variables = inputs | ({"fy": variable(rng, "strength", 355)} if bending in modes else {})
    model = field_model(rng, inputs, solve, nonlinear=False)
    return assemble(rng, draw_beta(rng), variables, solve, modes, model)
