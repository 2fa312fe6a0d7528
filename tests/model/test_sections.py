"""Sections, formulas and integrals of an exact field, on meshes of every kind."""

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

import containrel
from containrel.errors import CaseError
from containrel.fields.cuts import cuts_from
from containrel.fields.mesh import Cells, Mesh
from containrel.fields.solution import Field, Record, Solution
from containrel.model.function import Returned
from tests.fields.cylinder import ANGLE, FLAT, HEIGHT, SOLIDS, A, B, cylinder, hoop_sections, lame

MESHES = [*((kind, False) for kind in (*SOLIDS, *FLAT)), *((kind, True) for kind in FLAT)]
LOAD = {"distribution": "normal", "mean": 1, "std": 0.1}
HOOP = {"field": "stress", "measure": "hoop"}


def mesh_of(kind, axisymmetric=False, **options):
    counts = (4, 6, 2) if kind[-1].isdigit() else (10, 16, 2)
    return cylinder(kind, counts, axisymmetric=axisymmetric, **options)


def solution(mesh, p, *, shift=0.0, tilt=0.0, axisymmetric=False, outer=B, times=(1.0,), plane=None):
    """Lamé's stresses, with `shift` taken off the hoop stress and `tilt` times the height added to it."""
    x, y, z = mesh.xyz.T
    r, theta = (x, 0 * x) if axisymmetric else (np.hypot(x, y), np.arctan2(y, x))
    (c, d), cos, sin = lame(p, outer), np.cos(theta), np.sin(theta)
    radial, hoop = c - d / r**2, c + d / r**2 - shift + tilt * (y if axisymmetric else z)
    in_plane = (
        radial * cos**2 + hoop * sin**2,
        radial * sin**2 + hoop * cos**2,
        0 * r,
        (radial - hoop) * cos * sin,
    )
    values = np.column_stack([*((radial, 0 * r, hoop, 0 * r) if axisymmetric else in_plane), 0 * r, 0 * r])
    records = [
        Record("stress", "", t, True, lambda t=t: Field(mesh.ids, mesh.xyz, t * values, True, axisymmetric))
        for t in times
    ]
    plane = not z.any() if plane is None else plane
    return Returned(Solution(mesh, tuple(records), plane=plane, axisymmetric=axisymmetric))


def case_of(function, responses, **more):
    first = next(iter(responses))
    document = {"variables": {"p": LOAD}, "model": {"function": function}, "limit_state": f"10 - {first}"}
    return containrel.case_from(document | {"responses": responses} | more)


def solved(mesh, responses, more=(), **options):
    return containrel.solve(case_of(lambda p: solution(mesh, p, **options), responses, **dict(more)))


@pytest.mark.parametrize(("kind", "axisymmetric"), MESHES)
def test_every_cut_gives_lame_s_sections(kind, axisymmetric):
    exact = hoop_sections(1.0)
    responses = {
        f"{name}_{end}": HOOP | {"nodes": "INNER", "section": name, "reduce": end}
        for name in exact
        for end in ("min", "max")
    }
    result = solved(mesh_of(kind, axisymmetric), responses, axisymmetric=axisymmetric)
    assert result.responses == pytest.approx({key: exact[key[:-4]] for key in responses}, rel=0.02)
    assert not result.warnings


@pytest.mark.parametrize(("kind", "axisymmetric"), MESHES)
def test_a_cut_from_outside_has_the_opposite_moment_and_the_same_compressed_depth(kind, axisymmetric):
    c, d = lame(1.0)
    neutral = 1.23
    responses = {
        f"{name}_{end}": HOOP | {"nodes": "OUTER", "section": name, "reduce": end}
        for name in ("moment", "compressed_depth")
        for end in ("min", "max")
    }
    found = solved(
        mesh_of(kind, axisymmetric), responses, shift=c + d / neutral**2, axisymmetric=axisymmetric
    )
    exact = {"moment": -hoop_sections(1.0)["moment"], "compressed_depth": B - neutral}
    assert found.responses == pytest.approx({key: exact[key[:-4]] for key in responses}, rel=0.02)


def test_components_are_linearised_before_they_are_measured():
    (c, d), hoop = lame(1.0), hoop_sections(1.0)["membrane"]
    radial = c - d / (A * B)
    mises = {"field": "stress", "measure": "mises", "nodes": "INNER"}
    found = solved(
        mesh_of("hexahedron20"), {"m": mises | {"section": "membrane"}, "peak": mises | {"section": "max"}}
    )
    assert found.responses["m"] == pytest.approx(np.sqrt(hoop**2 - hoop * radial + radial**2), rel=2e-3)
    assert found.responses["peak"] == pytest.approx(np.sqrt((c + d) ** 2 + (c + d) + 1), rel=2e-3)


@pytest.mark.parametrize("start", ["INNER", "OUTER"])
def test_a_cut_counts_only_the_elements_that_it_keeps_to(start):
    middle, (c, d) = A + (B - A) / 3, lame(1.0)  # the cells grow by √2
    cut = HOOP | {"nodes": start, "through": "OUTSIDE", "section": "force"}
    found = solved(mesh_of("hexahedron20"), {"n": cut, "t": cut | {"formula": "length"}}).responses
    assert found == pytest.approx(
        {"n": c * (B - middle) + d * (1 / middle - 1 / B), "t": B - middle}, rel=1e-3
    )


@pytest.mark.parametrize("kind", ["hexahedron", "hexahedron20"])
def test_a_dome_of_collapsed_bricks_is_cut_at_its_pole_too(kind):
    wall = cylinder(kind, (3, 8, 8))
    x, y, z = wall.xyz.T
    up = z * np.pi / 2 / HEIGHT
    xyz = np.column_stack([x * np.cos(up), y * np.cos(up), np.hypot(x, y) * np.sin(up)]).round(12)
    _, first, same = np.unique(xyz + 0.0, axis=0, return_index=True, return_inverse=True)
    merged, [cells] = wall.ids[first][same], wall.cells
    dome = Mesh(wall.ids, xyz, (Cells(kind, cells.ids, merged[cells.nodes - 1]),))
    inner = np.unique(merged[wall.node_sets["INNER"] - 1])
    assert cuts_from(dome, dome.cells, inner, inner, None).lengths.sum(axis=1) == pytest.approx(
        B - A, rel=0.01
    )


def test_damage_states_of_a_value_derived_from_a_section():
    mesh, mean = mesh_of("quad8"), hoop_sections(1.0)["membrane"]
    more = {
        "constants": {"P": 1},
        "derived": {"use": "sm / 2"},
        "load": {"name": "P", "levels": [1, 1.1, 1.2]},
    }
    more["states"] = {"response": "use", "names": ["sound", "cracked"], "thresholds": [1]}
    cut = HOOP | {"nodes": "INNER", "section": "membrane"}
    case = case_of(lambda p, P: solution(mesh, p * P), {"sm": cut}, limit_state=None, **more)
    rows = containrel.fragility(case).levels
    assert [row.beta for row in rows] == pytest.approx(
        [(2 / mean / P - 1) / 0.1 for P in (1, 1.1, 1.2)], abs=0.02
    )


def test_a_cut_crosses_two_meshes_that_share_no_node():
    inner, outer = (
        cylinder("hexahedron20", (2, 6, 2), outer=1.25),
        cylinder("tetra10", (3, 7, 3), outer=B / 1.25),
    )
    cells = Cells("tetra10", outer.cells[0].ids + 10_000, outer.cells[0].nodes + 10_000)
    xyz = np.vstack([inner.xyz, outer.xyz * (1.25, 1.25, 1)])
    mesh = Mesh(np.hstack([inner.ids, outer.ids + 10_000]), xyz, (*inner.cells, cells), inner.node_sets)
    found = solved(mesh, {"n": HOOP | {"nodes": "INNER", "section": "force", "reduce": "min"}})
    assert found.responses["n"] == pytest.approx(hoop_sections(1.0)["force"], rel=5e-3)


@pytest.mark.parametrize(("kind", "axisymmetric"), MESHES)
def test_areas_volumes_and_means_follow_the_true_geometry(kind, axisymmetric):
    sweep = 2 * np.pi * HEIGHT if axisymmetric else ANGLE * (HEIGHT if kind in SOLIDS else 1)
    c, d = lame(1.0)
    one = HOOP | {"formula": "1", "reduce": "integral"}
    responses = {
        "area": one | {"nodes": "OUTER"},
        "volume": one | {"elements": "WALL"},
        "part": one | {"elements": "WALL", "where": "r < 1.31"},
        "mean": HOOP | {"elements": "WALL", "reduce": "weighted_mean"},
        "high": one | {"elements": "WALL", "formula": f"value > {c + d / 1.31**2}"},
    }
    ring, part = (B**2 - A**2) / 2, (1.31**2 - A**2) / 2
    exact = {"area": sweep * B, "volume": sweep * ring, "part": sweep * part}
    found = solved(mesh_of(kind, axisymmetric), responses, axisymmetric=axisymmetric).responses
    assert found.pop("high") == pytest.approx(sweep * part, rel=0.01)  # a threshold is linear between nodes
    assert found == pytest.approx(exact | {"mean": c + d * np.log(B / A) / ring}, rel=5e-3)


@pytest.mark.parametrize("kind", ["hexahedron20", "tetra10", "wedge15"])
def test_a_quadratic_field_is_integrated_exactly(kind):
    responses = {"i": HOOP | {"nodes": "FIRST", "formula": "z^2 + z * x", "reduce": "integral"}}
    exact = (B - A) * HEIGHT**3 / 3 + HEIGHT**2 * (B**2 - A**2) / 4
    assert solved(cylinder(kind, (1, 3, 1)), responses).responses["i"] == pytest.approx(exact, rel=1e-9)


def test_a_face_inside_the_solid_counts_once():
    mesh = cylinder("hexahedron20")
    level = np.unique(mesh.xyz[:, 2])[2]
    nodes = mesh.ids[mesh.xyz[:, 2] == level].tolist()
    found = solved(mesh, {"a": HOOP | {"nodes": nodes, "formula": "1", "reduce": "integral"}})
    assert found.responses["a"] == pytest.approx(ANGLE * (B**2 - A**2) / 2, rel=1e-3)


def test_an_arm_of_a_condition_need_not_be_defined_on_the_other_side():
    formula = "sqrt(z - 0.9) if z > 0.9 else 0"
    found = solved(
        cylinder("hexahedron20", (1, 4, 12)),
        {"i": HOOP | {"nodes": "INNER", "formula": formula, "reduce": "integral"}},
    )
    assert found.responses["i"] == pytest.approx(ANGLE * A * 2 / 3 * 1.1**1.5, rel=0.02)


@pytest.mark.parametrize("kind", ["hexahedron20", "tetra"])
def test_a_liner_takes_its_own_area_out_of_an_integral(kind):
    liner = {"liner": {"surface": "INNER", "s0": 0.83, "z0": 1.17}}
    one = HOOP | {"nodes": "uncovered", "reduce": "integral"}
    responses = {
        "a": one | {"formula": "1"},
        "z": one | {"formula": "z"},
        "top": one | {"formula": "z > 0.3"},
    }
    area, moment = ANGLE * HEIGHT - 0.83 * 1.17, (ANGLE * HEIGHT**2 - 0.83 * 1.17**2) / 2
    found = solved(mesh_of(kind), responses, liner).responses
    assert [found["a"], found["z"]] == pytest.approx([area, moment], rel=1e-3)
    assert found["top"] == pytest.approx(ANGLE * 1.7 - 0.83 * 0.87, rel=5e-3)


def test_a_formula_sees_the_case_and_a_derived_value_sees_the_responses():
    more = {
        "variables": {"p": LOAD, "ft": LOAD},
        "constants": {"k": 3},
        "derived": {"f": "k * ft", "use": "over / f"},
    }
    over = HOOP | {"nodes": "INNER", "formula": "value - f + z"}
    result = solved(
        mesh_of("hexahedron20"), {"over": over, "n": over | {"formula": "1", "reduce": "sum"}}, more
    )
    exact = hoop_sections(1.0)["max"] - 3 + HEIGHT
    assert result.responses == pytest.approx({"over": exact, "n": 13 * 5 - 6 * 2})
    assert result.derived["use"] == pytest.approx(exact / 3)
    assert result.locations["over"].z == HEIGHT


def test_a_case_keeps_a_name_that_a_point_has_too():
    more = {"constants": {"value": 7, "length": 2}}
    cut = HOOP | {"nodes": "INNER", "section": "force", "formula": "value * length"}
    result = solved(mesh_of("quad8"), {"n": cut}, more)
    assert result.responses["n"] == pytest.approx(2.0, rel=1e-3)
    assert any("value is each point's own" in each for each in result.warnings)


def test_the_worst_instant_of_a_section():
    cut = HOOP | {"nodes": "INNER", "section": "min", "time": "all", "reduce": "min"}
    result = solved(mesh_of("quad8"), {"s": cut}, times=(0.5, 1.0))
    assert result.responses["s"] == pytest.approx(hoop_sections(0.5)["min"], rel=1e-3)
    assert result.locations["s"].time == 0.5


@pytest.mark.parametrize(
    ("response", "message"),
    [
        ({"nodes": "WALL", "section": "membrane"}, r"nodes.*node \d+ or \d+ more"),
        ({"nodes": [49], "section": "membrane"}, "node 49: it is on no face"),
        ({"nodes": [1], "section": "membrane"}, "node 1: it is on an edge"),
        ({"nodes": "INER", "section": "membrane"}, "no set or group 'INER'.*INNER"),
        ({"nodes": "INNER", "section": "membrane", "through": "WAL"}, "through.*'WAL'.*WALL"),
        ({"section": "membrane"}, "give that face as `nodes`"),
        ({"nodes": "INNER", "through": "WALL"}, "add `section`"),
        ({"nodes": "WALL", "reduce": "integral"}, "fill a volume"),
        ({"nodes": [1, 2], "reduce": "integral"}, "no area to integrate over"),
        ({"nodes": "INNER", "reduce": "membrane"}, "write `section: membrane`"),
        ({"reduce": "weighted_mean"}, "does not say over what"),
        ({"nodes": "INNER", "reduce": "integral", "time": "all"}, "add the instants together"),
        ({"formula": "value - fy"}, "formula.*unknown name 'fy'"),
        ({"formula": "value - s"}, "cannot use a response"),
    ],
)
def test_what_cannot_be_made_is_refused_with_its_cause(response, message):
    with pytest.raises(CaseError, match=message):
        solved(cylinder("hexahedron", (4, 6, 4)), {"s": HOOP | response})


def test_a_shell_has_an_area_but_no_wall_to_cut():
    mesh = cylinder("quad8")
    area = solved(mesh, {"a": HOOP | {"nodes": "WALL", "formula": "1", "reduce": "integral"}}, plane=False)
    assert area.responses["a"] == pytest.approx(ANGLE * (B**2 - A**2) / 2, rel=1e-3)
    with pytest.raises(CaseError, match=r"node 1 .*a shell, beam or bar has no wall"):
        solved(mesh, {"s": HOOP | {"nodes": "INNER", "section": "membrane"}}, plane=False)


def test_a_strength_in_a_formula_costs_no_run_and_each_cut_has_its_own_beta():
    mesh, mean = mesh_of("hexahedron20"), hoop_sections(1.0)["membrane"]
    variables = {"p": LOAD, "ft": {"distribution": "normal", "mean": 3, "std": 0.3}}
    over = HOOP | {"nodes": "INNER", "section": "membrane", "formula": "max(value - ft, 0)"}
    case = case_of(
        lambda p: solution(mesh, p, tilt=0.1), {"over": over}, variables=variables, limit_state="0.01 - over"
    )
    result, spread = containrel.form(case), np.hypot(0.1 * mean, 0.3)
    assert result.converged and result.method == "adaptive" and result.solver_runs <= 1 + 8
    assert result.beta == pytest.approx((3.01 - mean - 0.1 * HEIGHT) / spread, abs=0.01)
    picture = result.fields["over"]
    np.testing.assert_allclose(
        picture.local_beta, (3.01 - mean - 0.1 * picture.xyz[:, 2]) / spread, atol=0.01
    )
    assert picture.cut.linearised[[0, -1]].mean() == pytest.approx(picture.cut.values.mean(), rel=0.1)


@pytest.mark.parametrize("surrogate", [True, False])
def test_an_area_in_tension_has_its_exact_beta(surrogate):
    mesh, peak = mesh_of("hexahedron20"), hoop_sections(1.0)["max"]
    variables = {"p": LOAD, "ft": {"distribution": "normal", "mean": 4.3, "std": 0.3}}
    area = HOOP | {"nodes": "INNER", "formula": "value > ft", "reduce": "integral"}
    model = {"function": lambda p: solution(mesh, p, tilt=0.6), "surrogate": surrogate}
    result = containrel.form(
        case_of(None, {"a": area}, variables=variables, model=model, limit_state="1 - a")
    )
    exact = (4.3 - peak - 0.6 * (HEIGHT - 1 / ANGLE)) / np.hypot(0.1 * peak, 0.3)
    assert result.converged and result.beta == pytest.approx(exact, abs=0.01)
    assert (
        result.method == "adaptive" and result.solver_runs <= 10 if surrogate else result.method == "global"
    )


def test_a_compressed_depth_is_fitted_where_the_wall_s_thickness_is_random():
    def wall(p, t):
        return solution(cylinder("quad8", outer=A + t), p, shift=2.9, outer=A + t)

    variables = {"p": LOAD, "t": {"distribution": "lognormal", "mean": 0.6, "cov": 0.05}}
    depth = HOOP | {"nodes": "INNER", "section": "compressed_depth", "reduce": "min"}
    result = containrel.form(case_of(wall, {"d": depth}, variables=variables, limit_state="d - 0.5"))
    c = f"(p * {A}^2 / (({A} + t)^2 - {A}^2))"
    neutral = f"sqrt({c} * ({A} + t)^2 / (2.9 - {c}))"
    exact = containrel.form(
        containrel.case_from({"variables": variables, "limit_state": f"{A} + t - max({neutral}, {A}) - 0.5"})
    )
    assert result.converged and result.method == "adaptive" and result.solver_runs <= 16
    assert result.beta == pytest.approx(exact.beta, abs=0.02)


def test_a_formula_follows_the_load_along_a_ramp():
    mesh, mean = mesh_of("quad8"), hoop_sections(1.0)["membrane"]
    ramp = {"name": "P", "levels": [0.8], "ramp": {"time": [0.25, 1], "value": [0.25, 1]}}
    over = HOOP | {"nodes": "INNER", "section": "membrane", "formula": "value + P - ft"}
    more = {
        "variables": {"p": LOAD, "ft": {"distribution": "normal", "mean": 2.4, "std": 0.05}},
        "load": ramp,
    }
    case = case_of(
        lambda p: solution(mesh, p, times=(0.25, 0.5, 0.75, 1.0)),
        {"over": over},
        constants={"P": 0.8},
        limit_state="-over",
        **more,
    )
    result = containrel.form(case)
    assert result.method == "ramp"
    assert result.beta == pytest.approx((2.4 - 0.8 * (mean + 1)) / np.hypot(0.08 * mean, 0.05), abs=0.02)


@pytest.mark.parametrize("reduce", ["integral", "weighted_mean"])
def test_each_liner_of_a_sweep_has_the_beta_of_its_own_integral(reduce):
    mesh, peak = mesh_of("hexahedron20"), hoop_sections(1.0)["max"]
    leak = HOOP | {"nodes": "uncovered", "formula": "k * value * (3 - z)", "reduce": reduce}
    variables = {name: {"distribution": "lognormal", "median": 1, "log_std": 0.1} for name in ("p", "k")}
    limit = 14 if reduce == "integral" else 5.6
    more = {
        "variables": variables,
        "liner": {"surface": "INNER", "s0": 1, "z0": 1},
        "limit_state": f"log({limit} / q)",
    }
    case = case_of(lambda p: solution(mesh, p), {"q": leak}, **more)
    result = containrel.sweep_liner(case, s0=[0.4, 0.9, 1.4], z0=[0.5, 1.0, 1.5], target_beta=2)
    for row in result.liners:
        bare = ANGLE * (3 * HEIGHT - HEIGHT**2 / 2) - row.s0 * (3 * row.z0 - row.z0**2 / 2)
        bare /= 1 if reduce == "integral" else ANGLE * HEIGHT - row.area
        exact = np.log(limit / (peak * bare)) / np.hypot(0.1, 0.1)
        assert row.converged and row.beta == pytest.approx(exact, abs=0.02)
        assert -ndtri(row.pf_system) == pytest.approx(exact, abs=0.05) or exact > 4
    assert result.converged and result.best.area == min(row.area for row in result.liners if row.beta >= 2)


def test_a_leak_that_is_nothing_until_the_wall_cracks():
    mesh, peak = mesh_of("hexahedron20"), hoop_sections(1.0)["max"]
    variables = {"p": LOAD, "ft": {"distribution": "normal", "mean": 3.2, "std": 0.2}}
    leak = HOOP | {
        "nodes": "INNER",
        "section": "max",
        "formula": "max(value - ft, 0)^3",
        "reduce": "integral",
    }
    case = case_of(lambda p: solution(mesh, p), {"q": leak}, variables=variables, limit_state="log(1e-3 / q)")
    exact = (3.2 + (1e-3 / (ANGLE * HEIGHT)) ** (1 / 3) - peak) / np.hypot(0.1 * peak, 0.2)
    result = containrel.form(case)
    assert result.converged and result.solver_runs <= 1 + 8 and result.beta == pytest.approx(exact, abs=0.005)


def test_samples_that_differ_only_in_a_formula_share_one_run():
    mesh, peak = mesh_of("quad8"), hoop_sections(1.0)["max"]
    variables = {"ft": {"distribution": "normal", "mean": peak + 0.2, "std": 0.2}}
    over = HOOP | {"nodes": "INNER", "formula": "value - ft"}
    result = containrel.mc(
        case_of(lambda: solution(mesh, 1.0), {"q": over}, variables=variables, limit_state="-q")
    )
    assert result.solver_runs == 1 and result.interval[0] < ndtr(-1) < result.interval[1]
