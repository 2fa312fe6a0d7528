"""CalculiX cards for ties along z, each one brick in uniform tension."""

CORNERS = ((0, 0), (1, 0), (1, 1), (0, 1))
WIDTH = 10.0


def tip(k):
    """The node that carries tie k's load; the rest of its end face follows."""
    return 8 * k + 5


def follows(node, leader):
    return ["*EQUATION", "2", f"{node}, 3, 1., {leader}, 3, -1."]


def tie(k, length, area, modulus, fy, hardening):
    """`area`, `modulus` and `fy` are formulas. `hardening` is the slope against plastic strain."""
    nodes = range(8 * k + 1, 8 * k + 9)
    lines = ["*NODE, NSET=NALL"]
    for node, (z, (i, j)) in zip(nodes, [(z, each) for z in (0.0, length) for each in CORNERS], strict=True):
        lines.append(f"{node}, {WIDTH * (2 * k + i)}, {{{{ {j / WIDTH} * {area} }}}}, {z}")
    lines += [f"*ELEMENT, TYPE=C3D8, ELSET=B{k}", ", ".join(map(str, [k + 1, *nodes]))]
    lines += ["*ELSET, ELSET=EALL", f"{k + 1},", f"*MATERIAL, NAME=M{k}"]
    lines += ["*ELASTIC", f"{{{{ {modulus} }}}}, 0."]
    lines += ["*PLASTIC", f"{{{{ {fy} }}}}, 0.", f"{{{{ {fy} + {10 * hardening} }}}}, 10."]
    lines += [f"*SOLID SECTION, ELSET=B{k}, MATERIAL=M{k}", "*BOUNDARY"]
    for node, (i, j) in zip(nodes, CORNERS * 2, strict=True):
        lines += [
            f"{node}, {dof}, {dof}" for dof, held in enumerate((not i, not j, node < tip(k)), 1) if held
        ]
    return lines + [line for node in nodes[5:] for line in follows(node, tip(k))]


def deck(lines, loads, increment):
    """One step, with formulas for the loads by node."""
    step = ["*STEP, INC=1000", "*CONTROLS, PARAMETERS=FIELD", "1e-7, 1e-7"]
    step += ["*STATIC", f"{increment}, 1., 1e-5, {increment}", "*CLOAD"]
    step += [f"{node}, 3, {{{{ {load} }}}}" for node, load in loads.items()]
    step += ["*NODE PRINT, NSET=NALL", "U", "*EL PRINT, ELSET=EALL", "S, E, PEEQ", "*END STEP"]
    return "\n".join(lines + step) + "\n"
