"""Linear trusses in which many bars compete, in memory or on CalculiX."""

from .laws import alike, pick, stacked, variable
from .problem import Mode, assemble, draw_beta
from .stand_ins import field_model, reading
from .warren import shared_out, sized_areas, warren

CALCULIX = {"solver": "calculix", "template": "deck.inp.j2"}


def truss_deck(truss, areas, moduli, sections, loads):
    lines = ["*NODE, NSET=NALL", *(f"{i + 1}, {x}, {y}, 0." for i, (x, y) in enumerate(truss.xy))]
    for k, (i, j) in enumerate(truss.bars + 1):
        lines += [f"*ELEMENT, TYPE=T3D2, ELSET=B{k}", f"{k + 1}, {i}, {j}"]
        lines += [f"*MATERIAL, NAME=M{k}", "*ELASTIC", f"{{{{ {moduli[k]} }}}}, 0."]
        lines += [f"*SOLID SECTION, ELSET=B{k}, MATERIAL=M{k}", f"{{{{ {areas[k]} * {sections[k]} }}}}"]
    for name, bars in {"CHORDS": truss.chords, "WEBS": truss.webs, "EALL": truss.chords + truss.webs}.items():
        lines += [f"*ELSET, ELSET={name}", *(f"{k + 1}," for k in bars)]
    lines += ["*BOUNDARY", "NALL, 3, 3", "1, 1, 1", *(f"{node + 1}, 2, 2" for node in truss.supports)]
    lines += ["*STEP", "*STATIC", "*CLOAD"]
    lines += [f"{truss.panels + 2 + i}, 2, {{{{ -{name} }}}}" for i, name in enumerate(loads)]
    lines += ["*NODE PRINT, NSET=NALL", "U", "*EL PRINT, ELSET=EALL, GLOBAL=YES", "S", "*END STEP"]
    return "\n".join(lines) + "\n"


def truss_modes(rng, truss, on_calculix):
    def stress(name, elements, places, strength):
        in_deck = {"field": "stress", "elements": elements, "measure": "mises", "reduce": "absmax"}
        return Mode(name, "stress", in_deck if on_calculix else reading("stress", places), places, strength)

    in_deck = {"field": "displacement", "nodes": "NALL", "measure": "y", "reduce": "absmax"}
    sag = Mode("sag", "displacement", in_deck if on_calculix else reading("displacement"))
    bars = stress("bars", "EALL", truss.chords + truss.webs, "fy")
    apart = [stress("chords", "CHORDS", truss.chords, "fy"), stress("webs", "WEBS", truss.webs, "fy_web")]
    return pick(rng, [bars], [bars], [sag], [bars, sag], apart)


def linear_truss(rng, panels, n_sections, n_loads, on_calculix=False):
    truss, load = warren(rng, panels, propped=panels > 3 and rng.random() < 0.5), rng.uniform(3e4, 9e4)
    groups = [
        alike(rng, "modulus", "E", int(rng.integers(1, 3)), 210e3),
        alike(rng, "section", "A", n_sections),
        alike(rng, "live", "P", n_loads, load),
    ]
    areas, count = sized_areas(rng, truss, load), len(truss.bars)
    moduli, sections, loads = map(shared_out, groups, (count, count, panels))
    inputs = {name: spec for group in groups for name, spec in group.items()}

    def solve(x):
        area = areas * stacked(x, sections)
        flexibility = truss.lengths / (stacked(x, moduli) * area)
        forces = truss.forces(stacked(x, loads), flexibility)
        return {"stress": forces / area, "displacement": -truss.sag(forces * flexibility)}

    modes = truss_modes(rng, truss, on_calculix)
    variables = inputs | {mode.strength: variable(rng, "strength", 355) for mode in modes if mode.strength}
    model = CALCULIX if on_calculix else field_model(rng, inputs, solve, nonlinear=False)
    deck = truss_deck(truss, areas, moduli, sections, loads) if on_calculix else None
    return assemble(rng, draw_beta(rng), variables, solve, modes, model, deck=deck)


def truss(rng):
    panels = int(rng.integers(3, 9))
    return linear_truss(rng, panels, int(rng.integers(1, 4)), int(rng.integers(1, min(panels, 6) + 1)))


def girder(rng):
    """From 20 to 50 variables."""
    panels = int(rng.integers(6, 13))
    return linear_truss(rng, panels, int(rng.integers(19 - panels, min(4 * panels, 47 - panels))), panels)


def truss_on_calculix(rng):
    panels = int(rng.integers(3, 7))
    sections = pick(rng, 1, 2, 2, 3, 4 * panels - 1)
    return linear_truss(rng, panels, sections, int(rng.integers(1, panels + 1)), on_calculix=True)
