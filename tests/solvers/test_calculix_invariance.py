"""One structure written in many ways gives one answer, through `init --from` and `solve`.

Steel lies between two layers of concrete, and all three are stretched alike. Every node of the steel is
shared with concrete, and all displacements are prescribed, so that any element gives the exact state.
"""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from containrel.solvers.calculix.elements import NODES, family, kind_of

STRAIN, STEEL, CONCRETE = 1e-6, 2e5, 3e4
TYPES = ["C3D8", "C3D8R", "C3D8I", "C3D20", "C3D20R", "C3D6", "C3D15", "C3D4", "C3D10"]
OUTPUTS = [
    "",
    "*NODE FILE\nU\n*EL FILE\nS\n",
    "*NODE OUTPUT, DOUBLE\nU\n*ELEMENT OUTPUT, DOUBLE, POSITION=NODES\nS\n",
    "*NODE OUTPUT\nU\n*ELEMENT OUTPUT, GLOBAL=NO\nE, S\n",
    "*NODE PRINT, NSET=EVERY\nRF, U\n*EL PRINT, ELSET=BOTH\nS\n",
]


def geometry(element_type):
    """Points, and the cells of the steel and of the concrete against two of its faces."""
    kind = kind_of(element_type)
    steel = NODES[kind]
    if family(kind) == "tetra":
        mirrors = [steel[:, [1, 0, 2]] * [1, 1, -1], steel[:, [1, 0, 2]] * [-1, 1, 1]]
    else:
        mirrors = [steel + np.array([0, 0, shift]) for shift in (-2, 2)]
    points, cells = np.unique(np.vstack([steel, *mirrors]), axis=0, return_inverse=True)
    return points, cells.reshape(3, -1)


def rows(table):
    return "".join(", ".join(f"{each:.12g}" for each in row) + "\n" for row in table)


def written(seed):
    """The deck's files, and the largest displacement and stress in its units."""
    rng = np.random.default_rng(seed)
    element_type, output = TYPES[seed % len(TYPES)], OUTPUTS[seed % len(OUTPUTS)]
    length, pressure = rng.choice([1e-3, 1, 1e3]), rng.choice([1, 1e6])
    points, cells = geometry(element_type)
    turn = Rotation.random(random_state=rng)
    xyz = length * (turn.apply(points) + rng.uniform(-20, 20, 3))
    moved = length * turn.apply(STRAIN * points * [1, 0, 0])
    nodes, elements = rng.choice(9999, len(points), replace=False) + 1, rng.choice(99, 3, replace=False) + 1

    def element(index, name):
        entries = [elements[index], *nodes[cells[index]]]
        data = ",\n".join(rows([entries[i : i + 16]]).strip() for i in range(0, len(entries), 16))
        return f"*ELEMENT, TYPE={element_type}, ELSET={name}\n{data}\n"

    def step(share, period, requests):
        held = (
            [node, k + 1, k + 1, share * u[k]] for node, u in zip(nodes, moved, strict=True) for k in range(3)
        )
        return [
            f"*STEP\n*STATIC{clock}\n{period}, {period}\n*BOUNDARY\n{rows(held)}",
            f"{requests}*END STEP\n",
        ]

    sets = [
        f"*NODE, NSET=NALL\n{rows(np.column_stack([nodes, xyz]))}",
        "*NODE, NSET=NALL\n10000, 0, 0, 0\n",
        *(element(index, name) for index, name in enumerate(["PLATE", "FILL", "FILL"])),
        "*ELSET, ELSET=BOTH\nPLATE, FILL\n",
        "*NSET, NSET=EVERY\nNALL\n",
    ]
    cards = [sets[index] for index in rng.permutation(len(sets))]
    for name, members, modulus in (("STEEL", "PLATE", STEEL), ("CONCRETE", "FILL", CONCRETE)):
        cards += [f"*MATERIAL, NAME={name}\n*ELASTIC\n{modulus * pressure}, 0\n"]
        cards += [f"*SOLID SECTION, ELSET={members}, MATERIAL={name}\n"]
    clock = ""
    if rng.random() < 0.6:
        cards += step(0.3, rng.choice([1, 1.3e9]), output)
        clock, output = rng.choice(["", ", TIME RESET", ", TOTAL TIME AT START=0"]), rng.choice(["", output])
    lines = "".join([*cards, *step(1, 1, output)]).splitlines(keepends=True)
    files = {}
    for name in ("inner.inc", "outer.inc"):
        start, end = np.sort(rng.choice(len(lines), 2, replace=False))
        files[name], lines[start:end] = "".join(lines[start:end]), [f"*INCLUDE, INPUT={name}\n"]
    files["deck.inp"] = "".join(lines)
    case = rng.choice([str, str.lower])
    return {name: case(text) for name, text in files.items()}, length * STRAIN, pressure * STEEL * STRAIN


@pytest.mark.parametrize("seed", range(27))
def test_one_structure_written_in_many_ways(cli, write, seed):
    files, displacement, stress = written(seed)
    for name, text in files.items():
        write(name, text)
    assert cli("init", "--from", "deck.inp").status == 0
    solved = cli("solve", "deck.yaml", "--json").json
    assert solved["responses"] == pytest.approx({"displacement": displacement, "stress": stress}, rel=2e-4)
    assert not [each for each in solved["warnings"] if "POSITION" not in each]
