"""Once-redundant trusses of bilinear steel that is elastic at the mean. No bar unloads in this model."""

import numpy as np

from .laws import alike, pick, stacked, variable
from .problem import Mode, assemble, draw_beta, reached
from .stand_ins import field_model, reading
from .warren import shared_out, sized_areas, warren


def strain(stress, modulus, fy, hardening):
    return stress / modulus + (stress - np.clip(stress, -fy, fy)) / hardening


def compatible_stress(truss, loads, area, modulus, fy, hardening):
    """Exact: the misfit is linear in the redundant between the values at which bars yield."""
    s = truss.self_stress[:, 0]
    base, rate, live = truss.released(loads) / area, s / area, np.abs(s) > 1e-9
    knots = np.hstack([(side * fy - base)[:, live] / rate[:, live] for side in (-1, 1)])
    knots = np.sort(knots, axis=1)
    knots = np.hstack([knots[:, :1] - 1e6, knots, knots[:, -1:] + 1e6])
    rows = np.arange(len(knots))

    def misfit(index):
        stress = base + knots[rows, index, None] * rate
        return strain(stress, modulus, fy, hardening) @ (s * truss.lengths)

    low, high = np.zeros_like(rows), np.full_like(rows, knots.shape[1] - 1)
    while (wide := high - low > 1).any():
        middle = (low + high) // 2
        below = misfit(middle) < 0
        low, high = np.where(wide & below, middle, low), np.where(wide & ~below, middle, high)
    at_low, at_high = misfit(low), misfit(high)
    redundant = knots[rows, low] + at_low / (at_low - at_high) * (knots[rows, high] - knots[rows, low])
    return base + redundant[:, None] * rate


def yielding_truss(rng):
    beta, panels, load = draw_beta(rng), int(rng.integers(3, 6)), rng.uniform(3e4, 9e4)
    truss, hardening = warren(rng, panels, propped=True), rng.uniform(2e3, 12e3)
    areas, count = sized_areas(rng, truss, load), len(truss.bars)
    groups = [
        alike(rng, "section", "A", int(rng.integers(1, 3))),
        alike(rng, "strength", "fy", int(rng.integers(1, 4)), 355),
        alike(rng, "dead" if rng.random() < 0.3 else "live", "P", int(rng.integers(1, panels + 1)), load),
    ]
    sections, strengths, loads = map(shared_out, groups, (count, count, panels))
    variables = {"E": variable(rng, "modulus", 210e3)} | groups[0] | groups[1] | groups[2]

    def elastic_usage(x):
        area = areas * stacked(x, sections)
        return np.abs(truss.forces(stacked(x, loads), truss.lengths / area)) / area / stacked(x, strengths)

    sag = Mode("sag", "displacement", reading("displacement"))
    plastic = Mode("plastic", "plastic_strain", reading("plastic_strain", reduce="max"))
    stretch = Mode("stretch", "strain", reading("strain"))
    modes = pick(rng, [sag], [sag], [plastic], [plastic], [stretch], [sag, plastic])
    first_yield = beta * rng.uniform(0.45, 0.85 if plastic in modes else 1.0)
    sized = areas * reached(variables, elastic_usage, first_yield)

    def solve(x):
        modulus, fy = x["E"][:, None], stacked(x, strengths)
        area = sized * stacked(x, sections)
        stress = compatible_stress(truss, stacked(x, loads), area, modulus, fy, hardening)
        total = strain(stress, modulus, fy, hardening)
        return {
            "stress": stress,
            "strain": total,
            "displacement": -truss.sag(total * truss.lengths),
            "plastic_strain": (np.abs(stress) - fy) / hardening,  # negative while elastic, to guide searches
            "regime": np.abs(stress) / fy,
        }

    return assemble(rng, beta, variables, solve, modes, field_model(rng, variables, solve, nonlinear=True))
