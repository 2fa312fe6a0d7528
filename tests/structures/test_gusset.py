import numpy as np
import pytest

from tests.structures import checks

PLAIN_CLAMPED_CYLINDER = {
    "gusset_thickness": 0.9,
    "raft_stiffness": 1e3,
    "tension_factor": 0,
    "steel_modulus": 100,
    "concrete_density": 0,
    "restrained_shrinkage": 0,
}


def base_moment(run):
    """For each metre of wall, by statics: the moment of the pressure that hoop tension does not carry."""
    p, wall = run.p, run.rows("CONCRETE")
    r, theta, z = run.places(wall)
    levels = np.unique(z[(theta < 1e-9) & (z >= 0)].round(9))
    hoop_force = []
    for level in levels:
        line = np.flatnonzero((theta < 1e-9) & (np.abs(z - level) < 1e-6) & (np.abs(r - 22.95) < 0.451))
        line = line[np.argsort(r[line])]
        hoop_force.append(np.trapezoid(run.stress[line, 1, 1], r[line]))
    unbalanced = (p["pressure"] * p["radius"] - np.array(hoop_force)) / (p["radius"] + p["thickness"] / 2)
    return np.trapezoid(unbalanced * levels, levels)


def shell_moment(p):
    """Of a long, closed, thin cylinder that is clamped at one end."""
    t, nu, middle = p["thickness"], p["concrete_poisson"], p["radius"] + p["thickness"] / 2
    hoop, axial = p["pressure"] * p["radius"], p["pressure"] * p["radius"] ** 2 / (2 * middle)
    return (hoop - nu * axial) * t / (2 * np.sqrt(3 * (1 - nu**2)))


@pytest.mark.parametrize("solver", ["calculix", "code_aster"])
def test_on_a_rigid_raft_the_base_moment_is_shell_theorys(solve, solver):
    run = solve("gusset", solver, **PLAIN_CLAMPED_CYLINDER)
    assert base_moment(run) == pytest.approx(shell_moment(run.p), rel=0.05)


def test_the_solvers_agree_away_from_the_corner(solve):
    ccx, aster = solve("gusset"), solve("gusset", "code_aster", report=True)
    rows = ccx.rows("INTRADOS")
    rows = rows[ccx.places(rows)[2] >= 0.5]
    assert np.abs(ccx.stress[rows] - aster.stress[rows]).max() < 0.1


def test_the_ground_carries_the_weight_less_the_pressure_on_the_hub(solve):
    run = solve("gusset", "code_aster", report=True)
    z = np.linspace(0, 20, 2001)
    wall = np.trapezoid((22.5 + np.interp(z, (0, 3), (1.5, 0.9))) ** 2 - 22.5**2, z)
    hub = 0.05 * 22.5
    load = checks.GRAVITY * 2500 * (np.pi * (wall + 3 * (27**2 - hub**2)) + 7000) - 0.38 * np.pi * hub**2
    assert checks.reaction(run, "BASE", 2) == pytest.approx(load / 360, rel=1e-3)


def test_the_response_converges_with_the_mesh_though_the_corner_does_not(solve):
    heights, profiles, corner = np.arange(0.5, 16, 0.25), [], []
    for density in (0.5, 1, 2):
        run = solve("gusset") if density == 1 else solve("gusset", mesh_density=density)
        rows = run.rows("INTRADOS")
        _, theta, z = run.places(rows)
        rows, z = rows[theta < 1e-9], z[theta < 1e-9]
        rows, z = rows[np.argsort(z)], np.sort(z)
        tensors = np.apply_along_axis(lambda values, z=z: np.interp(heights, z, values), 0, run.stress[rows])
        profiles.append(np.linalg.eigvalsh(tensors)[:, -1])
        corner.append(-run.stress[rows[0], 2, 2])
    first, second = np.abs(np.diff(profiles, axis=0)).max(axis=1)
    assert second < min(first, 0.1)
    assert corner[2] > 1.1 * corner[1] > 1.2 * corner[0] > 0


def test_beta_rises_with_the_band_and_falls_with_age(cli, store):
    def beta(*settings):
        options = [
            word for each in ("model.parameters.mesh_density=0.5", *settings) for word in ("--set", each)
        ]
        return cli("form", "gusset", *options, "--store", store, "--json").json["beta"]

    shipped = beta()
    assert 1 < shipped < 3
    assert beta("liner.z0=5") < shipped - 0.5
    assert beta("constants.years=30") < shipped - 0.2


@pytest.mark.parametrize("solver", ["calculix", "code_aster"])
def test_materials_that_meet_outside_the_where_condition_are_not_warned_of(cli, solver):
    coarse = ("--set", f"model.solver={solver}", "--set", "model.parameters.mesh_density=0.5", "--json")
    assert cli("solve", "gusset", *coarse).json["warnings"] == []
    everywhere = cli("solve", "gusset", *coarse, "--set", "responses.tension.where=null").json
    assert "materials" in everywhere["warnings"][0]
