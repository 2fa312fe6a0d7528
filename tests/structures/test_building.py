"""The building on Code_Aster, against the equilibrium of a ring."""

import numpy as np
import pytest

from containrel import CaseError, Context, load_case
from containrel.model import problem_of
from containrel.runs.runner import Runner
from containrel.structures.building_mesh import Shape, shell


def ring_pressure(em, fy, force, strain):
    """Rebar, bonded tendons and what tension the cracked concrete keeps, against the pressure on 20 m."""
    ft = 0.3 * ((em - 1550) / 697 - 8) ** (2 / 3)
    concrete = 1.15 * ft * max(1 - (strain - ft / em) / 0.0019, 0)
    return (
        0.035 * 1.15 * fy / 0.00214 * strain + 110 / 43.4 * (force + 0.00518 * 195e3 * strain) + concrete
    ) / 20


def capacities(tmp_path, name, x):
    modes = {"limit_state": {"breakdown": "0.0003 - strain", "collapse": "0.002 - strain"}}
    with Runner(Context(store=tmp_path, jobs=1)) as runner:
        ramps = problem_of(load_case(name, modes), runner)
        found, histories = ramps.capacities(np.array(x)), ramps.histories(np.array(x))
    assert not any(history.diverged for history in histories)
    return np.array([[each.load for each in row.values()] for row in found])


def test_the_plain_shell_is_in_ring_equilibrium(tmp_path):
    x = [[41100, 430, 4.79, 5.5, 5.57], [33000, 370, 5.1, 2.5, 3.1]]
    by_hand = [[ring_pressure(em, fy, force, e) for e in (0.0003, 0.002)] for em, fy, _, force, _ in x]
    errors = capacities(tmp_path, "building", x) / by_hand - 1
    assert np.abs(errors[:, 1]).max() < 0.01
    assert np.abs(errors[:, 0]).max() < 0.04  # the ring leaves out the damage that vertical strain adds


def test_the_opening_fails_long_before_the_wall(tmp_path):
    [[breakdown, collapse]] = capacities(tmp_path, "building-hatch", [[41100, 430, 4.79, 5.5, 5.57]])
    assert 0.3796 < breakdown < collapse < 0.7 * ring_pressure(41100, 430, 5.5, 0.002)


@pytest.mark.parametrize("refinement", [1, 2])
def test_the_mesh_covers_the_sector_once_and_faces_outward(refinement):
    mesh = shell(Shape(20.0, 40.0, 3.0, 18.0, 6.0, refinement))
    corners = [mesh.xyz[np.array(cell) - 1] for cells in mesh.zones.values() for cell in cells]
    areas = np.array([np.cross(each, np.roll(each, -1, axis=0)).sum(axis=0) / 2 for each in corners])
    assert (np.einsum("ij,ij->i", areas, [each.mean(axis=0) for each in corners]) > 0).all()
    exact = np.pi / 2 * (20 * 40 + 20**2) - np.pi * 3**2 / 2
    assert np.linalg.norm(areas, axis=1).sum() == pytest.approx(exact, rel=0.02 / refinement**2)
    assert sum(mesh.rim_shares.values()) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("opening_radius", 7),
        ("opening_height", 5),
        ("horizontal_force", 5500),
        ("rebar_ratio", 3.5),
        ("refinement", 1.5),
    ],
)
def test_impossible_values_are_refused_by_name(name, value):
    with Runner(Context()) as runner, pytest.raises(CaseError, match=f"model.parameters.{name}"):
        problem_of(load_case("building-hatch", {f"model.parameters.{name}": value}), runner)
