"""docs/structures.md lists every parameter and every set as the code has them."""

import re
from pathlib import Path

import pytest

from containrel.structures import ageing, get_structure, gusset, hatch, vessel, wall
from tests.structures.checks import deck_of

MANUAL = (Path(__file__).parents[2] / "docs" / "structures.md").read_text(encoding="utf-8")
TABLES = {
    "vessel": vessel.PARAMETERS,
    "The prestressed wall": {
        name: each for name, each in wall.PARAMETERS.items() if name not in ageing.PARAMETERS
    },
    "hatch": hatch.OWN_PARAMETERS,
    "gusset": gusset.OWN_PARAMETERS,
    "Ageing": ageing.PARAMETERS,
}


def section(title):
    return re.search(rf"^## `?{title}`?\n(.*?)(?=^## |\Z)", MANUAL, re.M | re.S)[1]


def table(parameters):
    rows = ["| Parameter | Default | Unit | Assumed | Meaning |", "|---|---|---|---|---|"]
    for name, each in parameters.items():
        default = "required" if each.default is None else f"{each.default:g}"
        rows.append(
            f"| `{name}` | {default} | {each.unit} | {'yes' if each.assumed else ''} | {each.meaning} |"
        )
    return "\n".join(rows) + "\n\n"


@pytest.mark.parametrize("title", TABLES)
def test_parameters(title):
    assert table(TABLES[title]) in section(title)


@pytest.mark.parametrize(("case", "name"), [("ap1000", "vessel"), ("hatch", "hatch"), ("gusset", "gusset")])
def test_node_sets(case, name):
    deck, values = deck_of(case, "calculix", mesh_density=0.3)
    mesh = get_structure(name).describe({key: float(value) for key, value in deck.inputs(values).items()})[
        "mesh"
    ]
    sets = "\n".join(re.findall(r"^\| (`[A-Z].*?) \|", section(name), re.M))
    assert set(re.findall(r"`(\w+)`", sets)) == set(mesh.node_sets)
