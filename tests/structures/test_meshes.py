"""Whatever geometry the checks let through gives bricks that are not inside out, holding all the tendons."""

import numpy as np
import pytest

from containrel.fields.shapes import shape_functions
from containrel.structures import get_structure
from containrel.structures.base import ParameterError
from containrel.structures.solid import HEXAHEDRON20

DRAWS = 5


def possible_inputs(structure, rng):
    """Every dimension multiplied by up to 2.5 either way, again until the checks pass."""
    while True:
        p = {name: float(each.default) for name, each in structure.PARAMETERS.items()}
        lengths = [name for name, each in structure.PARAMETERS.items() if each.unit in ("m", "degrees")]
        p |= {name: p[name] * 2.5 ** rng.uniform(-1, 1) for name in lengths}
        p["mesh_density"] = rng.uniform(0.2, 0.5)
        try:
            structure.check(p)
        except ParameterError:
            continue
        return {name: float(value) for name, value in structure.deck_inputs(p).items()}


def jacobians(mesh):
    points = HEXAHEDRON20[:8] / np.sqrt(3)
    slopes = [
        shape_functions("hexahedron20", HEXAHEDRON20, points + step)
        - shape_functions("hexahedron20", HEXAHEDRON20, points - step)
        for step in 1e-3 * np.eye(3)
    ]
    return np.linalg.det(np.einsum("apn,cnx->cpax", slopes, mesh.xyz[mesh.cells[0].nodes - 1]))


@pytest.mark.parametrize("seed", range(DRAWS))
@pytest.mark.parametrize("name", ["hatch", "gusset"])
def test_a_possible_geometry_has_a_sound_mesh(name, seed):
    structure = get_structure(name)
    p = structure.describe(possible_inputs(structure, np.random.default_rng(seed)))
    assert jacobians(p["mesh"]).min() > 0
    assert max(abs(weight) for _, hosts in p["model"].ties for _, weight in hosts) <= 1 + 1e-9
    assert np.isfinite([force for _, _, force in p["tendon_forces"]]).all()
    for tendon in p["model"].tendons:
        depth = np.hypot(*p["mesh"].xyz[tendon.nodes - 1, :2].T) - p["radius"]
        assert depth == pytest.approx(p[f"{tendon.route.family}_depth"], abs=0.06)
