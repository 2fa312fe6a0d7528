"""Models that give only numbers: smooth, with a hidden least or greatest, or noisy.

Each formula gives its variables, its model, and the mean of a strength outside the model, if it has one.
The columns of an output are hidden: the product sees only the greatest.
"""

import numpy as np

from .laws import alike, pick, rounded, stacked, variable
from .problem import Mode, assemble, draw_beta, reached
from .stand_ins import number_model


def cantilever(rng, beta):
    """Tip deflection under point loads."""
    loads = alike(rng, "live", "F", int(rng.integers(1, 7)), 2e3)
    at = np.linspace(1, 0.3, len(loads))
    sizes = {name: variable(rng, "size", mean) for name, mean in {"h": 120, "b": 60, "L": 2e3}.items()}
    sizes = dict(list(sizes.items())[: rng.integers(1, 4)])

    def solve(x):
        bending = stacked(x, loads) @ (at**2 * (3 - at)) * x.get("L", 2e3) ** 3
        return {"response": (2 * bending / (x["E"] * x.get("b", 60) * x["h"] ** 3))[:, None]}

    return {"E": variable(rng, "modulus", 210e3)} | sizes | loads, solve, None


def biaxial_bending(rng, beta):
    """Stress and tip deflection of a cantilever that is loaded in two planes."""
    inputs = {"X": variable(rng, "live", 2e3), "Y": variable(rng, "live", 4e3)}
    inputs |= {"b": variable(rng, "size", 60), "h": variable(rng, "size", 100)}

    def solve(x):
        across, down, area = x["X"] / x["b"], x["Y"] / x["h"], x["b"] * x["h"]
        tip = 4 * 2.5e3**3 / (x["E"] * area) * np.hypot(across / x["b"], down / x["h"])
        return {"stress": (6 * 2.5e3 * (across + down) / area)[:, None], "tip": tip[:, None]}

    return inputs | {"E": variable(rng, "modulus", 210e3)}, solve, 355


def shaft(rng, beta):
    """Von Mises stress under bending, torsion and tension."""
    moments = alike(rng, "live", "M", int(rng.integers(1, 5)), 4e5)
    inputs = {
        "T": variable(rng, "live", 1.2e6),
        "N": variable(rng, "dead", 5e4),
        "d": variable(rng, "size", 45),
    }

    def solve(x):
        modulus = np.pi * x["d"] ** 3 / 32
        direct = (stacked(x, moments).sum(axis=1) + x["N"] * x["d"] / 8) / modulus
        return {"response": np.hypot(direct, np.sqrt(3) / 2 * x["T"] / modulus)[:, None]}

    return inputs | moments, solve, 355


def resonance(rng, beta):
    """The amplitude of a machine on springs that runs below or above its natural frequency."""
    inputs = {"k": variable(rng, "strength", 4e6), "m": variable(rng, "dead", 1e3)}
    inputs |= {"zeta": variable(rng, "spring", rng.uniform(0.02, 0.08)), "F": variable(rng, "dead", 2e3)}
    inputs |= {"speed": variable(rng, "size")}
    side, nearness = pick(rng, 1, -1), rng.uniform(0.8, 0.96)

    def ratio(x):
        return (x["speed"] * np.sqrt(x["m"] / x["k"]))[:, None]

    omega = (nearness / reached(inputs, lambda x: ratio(x) ** side, beta)) ** side

    def solve(x):
        r = omega * ratio(x)
        return {"response": (x["F"] / x["k"])[:, None] / np.hypot(1 - r**2, 2 * x["zeta"][:, None] * r)}

    return inputs, solve, None


def hoop(rng, beta):
    """The hoop stress in a pipe."""
    inputs = {"p": variable(rng, "live", 6), "t": variable(rng, "section", 12)}
    return inputs, lambda x: {"response": (x["p"] * (400 / x["t"] + 0.5))[:, None]}, pick(rng, None, 355)


def mechanisms(rng, beta):
    """Load over collapse load of a portal frame: the worst of its beam, sway and combined mechanisms."""
    hinges = alike(rng, "strength", "M", 5, 135)
    inputs = {
        "H": variable(rng, "live", rng.uniform(40, 65)),
        "V": variable(rng, "live", rng.uniform(40, 65)),
    }
    turns = np.array([[0, 1, 2, 1, 0], [1, 1, 0, 1, 1], [1, 0, 2, 2, 1]])

    def solve(x):
        work = 5 * np.column_stack([x["V"], x["H"], x["H"] + x["V"]])
        return {"response": work / (stacked(x, hinges) @ turns.T)}

    return inputs | hinges, solve, None


def weakest_link(rng, beta):
    """A connection whose parts differ in scatter, so that the weakest at the mean need not govern."""
    parts = {f"R{i + 1}": variable(rng, "strength", 500) for i in range(rng.integers(2, 6))}
    for spec in list(parts.values())[1:]:
        spec["cov"] = round(rng.uniform(0.08, 0.28), 2)
        spec["mean"] = rounded(
            500 * np.exp((spec["cov"] - parts["R1"]["cov"]) * beta * rng.uniform(0.4, 1.1))
        )
    inputs = {"G": variable(rng, "dead", 150), "Q": variable(rng, "live", rng.uniform(40, 150))}
    return inputs | parts, lambda x: {"response": (x["G"] + x["Q"])[:, None] / stacked(x, parts)}, None


def two_paths(rng, beta):
    """The worse of wind and snow, on the better of two load paths, the first of which has two links."""
    inputs = {"G": variable(rng, "dead", 100), "W": variable(rng, "live", rng.uniform(60, 120))}
    inputs |= {"S": variable(rng, "live", rng.uniform(60, 120))}
    inputs |= {f"R{i}": variable(rng, "strength", rng.uniform(380, 450)) for i in (1, 2, 3)}

    def solve(x):
        paths = np.maximum(stacked(x, ["R1", "R2"]), x["R3"][:, None])
        return {"response": np.hstack([(x["G"] + x[name])[:, None] / paths for name in "WS"])}

    return inputs, solve, None


def black_box(rng, formulas, noise=0.0):
    beta = draw_beta(rng)
    inputs, solve, strength = pick(rng, *formulas)(rng, beta)
    first, *others = solve({name: np.ones(1) for name in inputs})
    modes = [Mode(first, first, strength=strength and "fy"), *(Mode(name, name) for name in others)]
    variables = inputs | ({"fy": variable(rng, "strength", strength)} if strength else {})
    return assemble(rng, beta, variables, solve, modes, number_model(rng, inputs, solve, noise), noise=noise)


def smooth(rng):
    return black_box(rng, (cantilever, biaxial_bending, shaft, resonance, resonance, hoop))


def kinked(rng):
    return black_box(rng, (mechanisms, weakest_link, two_paths))


def noisy(rng):
    noise = np.exp(rng.uniform(np.log(1e-4), np.log(3e-3)))
    return black_box(rng, (cantilever, cantilever, biaxial_bending, shaft), noise)
