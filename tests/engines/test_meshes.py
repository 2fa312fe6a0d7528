"""A user's own deck on several meshes, with CalculiX."""

import numpy as np
import pytest

import containrel
from containrel.model import problem_of
from containrel.runs.runner import Runner
from tests.engines.brute_force import Superposed
from tests.engines.wall import write_wall

STRENGTH = 0.5
CELLS = {"coarse": (12, 12, 1), "main": (20, 12, 2), "finer": (24, 12, 3)}


@pytest.fixture(scope="module")
def wall(tmp_path_factory):
    return write_wall(
        tmp_path_factory.mktemp("wall"), CELLS["main"], coarse=CELLS["coarse"], finer=CELLS["finer"]
    )


@pytest.fixture(scope="module")
def context(wall):
    return containrel.Context(store=wall.parent / "store")


@pytest.fixture(scope="module")
def guided(wall, context):
    return containrel.form(containrel.load_case(wall), context=context)


@pytest.fixture(scope="module")
def truth(wall, context, guided):
    with Runner(context) as runner:
        model = problem_of(containrel.load_case(wall), runner)
        knots = {"nu": [0.11, 0.2, 0.29], "Etop": [19000, 26000, 35000, 47000]}
        return Superposed(model, ["chi", "qa", "qb"], knots)


def form(wall, context, settings, **options):
    return containrel.form(containrel.load_case(wall, settings), context=context, **options)


def codes(result):
    return {note.code for note in result.notes}


def test_a_coarse_twin_leaves_fewer_runs_than_a_gradient_and_a_check(guided, truth):
    assert guided.converged and guided.beta == pytest.approx(
        truth.beta(truth.bare(2.2, 2.6), STRENGTH), abs=0.02
    )
    assert guided.runs_by_mesh["main"] <= 6 < guided.runs_by_mesh["coarse"]
    assert guided.runs_by_mesh["finer"] == 0
    assert sum(guided.runs_by_mesh.values()) == guided.solver_runs
    assert {"gap_bounded", "mesh_unchecked"} <= codes(guided) and guided.mesh_check is None


def test_the_design_point_is_that_of_the_cases_own_mesh(wall, context, guided):
    solved = containrel.solve(containrel.load_case(wall), at=guided.design_point, context=context)
    assert abs(solved.g) < 0.01 and "mesh_unchecked" not in codes(solved)


def test_a_sweep_is_guided_too(wall, context, truth):
    case = containrel.load_case(wall)
    swept = containrel.sweep_liner(case, context=context, s0=[1.8, 2.2, 3, 5], z0=[2, 2.6, 4])
    assert swept.converged and all(row.converged for row in swept.liners)
    for row in swept.liners:
        assert row.beta == pytest.approx(truth.beta(truth.bare(row.s0, row.z0), STRENGTH), abs=0.03)
    assert "co-Kriging" in swept.checks[0]


@pytest.mark.parametrize(
    "response",
    [
        {"nodes": "INSIDE", "measure": "hoop", "section": "membrane"},
        {"nodes": "INSIDE", "measure": "hoop", "section": "max"},
        {"nodes": "INSIDE", "measure": "hoop", "reduce": "weighted_mean", "formula": "max(value, -3) + 3"},
    ],
)
def test_sections_and_integrals_are_guided(wall, context, response):
    settings = {"responses.tension": {"field": "stress", **response}, "liner": None}
    at = {"chi": 0.9, "qa": 62, "qb": 13, "nu": 0.22}
    limit = containrel.solve(containrel.load_case(wall, settings), at=at, context=context).responses[
        "tension"
    ]
    settings |= {"constants.ft": limit}
    two, one = form(wall, context, settings), form(wall, context, settings | {"meshes": None})
    assert two.converged and two.beta == pytest.approx(one.beta, abs=0.02)
    assert "guide_dropped" not in codes(two)


def test_the_mesh_check_gives_the_index_that_each_mesh_has_alone(wall, context, guided):
    checked = form(wall, context, {}, mesh_check=True)
    assert checked.beta == guided.beta
    for name in ("coarse", "finer"):
        own = {"model.template": f"{name}-wall.inp.j2", "model.files": [f"{name}-mesh.inp"], "meshes": None}
        assert getattr(checked.mesh_check, f"beta_{name}") == pytest.approx(
            form(wall, context, own).beta, abs=0.02
        )
    assert checked.mesh_check.change == checked.mesh_check.beta_finer - checked.beta
    assert checked.runs_by_mesh["main"] == 0 < checked.runs_by_mesh["finer"] <= 7
    assert "mesh_checked" in codes(checked) and "mesh_unchecked" not in codes(checked)
    assert ("mesh_sensitive" in codes(checked)) == (abs(checked.mesh_check.change) > 0.1)


def test_the_check_is_in_the_text_the_report_and_the_archive(cli, wall, context, tmp_path):
    made = cli(
        "form", wall, "--mesh-check", "--store", context.store, "--report", "r.html", "--archive", "a.zip"
    )
    replayed = cli("replay", "a.zip", "--json").json
    assert made.status == 0 and replayed["provenance"]["replay"]["matches"]
    for text in (made.out, (tmp_path / "r.html").read_text()):
        assert f"{replayed['mesh_check']['beta_finer']:.4f}" in text
    assert replayed["runs_by_mesh"] == {"coarse": 0, "main": 0, "finer": 0}


def test_a_replay_reads_no_mesh_from_outside_its_archive(cli, wall, context, tmp_path):
    cli("form", wall, "--store", context.store, "--archive", "a.zip")
    outcome = cli("replay", "a.zip", "--set", f"meshes.finer.model.files=[{tmp_path}/secret.inp]")
    assert outcome.status == 2 and "not among the archive's inputs" in outcome.err


@pytest.mark.parametrize("study", [containrel.sample, containrel.update])
def test_a_sample_and_an_update_are_guided_and_replayed(wall, tmp_path, study):
    reading = {"observations": [{"quantity": "tension", "value": 0.3, "error": 0.15}]}
    found, alone = (
        study(containrel.load_case(wall, reading | more), context=containrel.Context(store=tmp_path / name))
        for name, more in (("guided", {}), ("alone", {"meshes": None}))
    )
    assert found.converged and found.runs_by_mesh["main"] < alone.solver_runs
    if study is containrel.update:
        assert found.beta == pytest.approx(alone.beta, abs=0.03)
    else:
        own, other = (each.quantities["tension"] for each in (found, alone))
        assert (own.mean, own.std) == pytest.approx((other.mean, other.std), abs=0.04 * other.std)
    containrel.write_archive(found, tmp_path / "a.zip", containrel.Context(store=tmp_path / "guided"))
    assert containrel.replay(tmp_path / "a.zip").provenance["replay"]["matches"]


def test_the_best_liner_is_checked(wall, context):
    case = containrel.load_case(wall)
    swept = containrel.sweep_liner(case, context=context, s0=[1.8, 2.2], z0=[2.6], mesh_check=True)
    lined = form(wall, context, {"liner.s0": swept.best.s0}, mesh_check=True)
    assert swept.mesh_check.beta_finer == pytest.approx(lined.mesh_check.beta_finer, abs=0.02)


@pytest.mark.parametrize("name", ["finer", "main"])
def test_a_coarse_mesh_that_is_no_coarser_is_never_run(wall, context, guided, name):
    prefix = "finer-" * (name == "finer")
    coarse = {"model.template": f"{prefix}wall.inp.j2", "model.files": [f"{prefix}mesh.inp"]}
    found = form(wall, context, {"meshes.coarse": coarse})
    assert found.runs_by_mesh["coarse"] == 0 and "guide_skipped" in codes(found)
    assert found.beta == pytest.approx(guided.beta, abs=0.02)


def test_a_finer_mesh_that_is_no_finer_is_refused_with_a_warning(wall, context):
    finer = {"model.template": "coarse-wall.inp.j2", "model.files": ["coarse-mesh.inp"]}
    found = form(wall, context, {"meshes.finer": finer}, mesh_check=True)
    assert found.converged and found.mesh_check.beta_finer is None and found.mesh_check.change is None
    assert {"mesh_check_failed", "mesh_unchecked"} <= codes(found)


@pytest.mark.parametrize(
    ("old", "new"), [("INSIDE", "WITHIN"), ("*STATIC", "*STATIC\n*BOUNDARY\nNOWHERE, 1")]
)
def test_a_broken_coarse_deck_costs_runs_and_not_the_answer(wall, context, guided, old, new):
    for name in ("wall.inp.j2", "mesh.inp"):
        text = (wall.parent / f"coarse-{name}").read_text()
        (wall.parent / f"broken-{name}").write_text(text.replace("coarse-", "broken-").replace(old, new))
    broken = {"model.template": "broken-wall.inp.j2", "model.files": ["broken-mesh.inp"]}
    found = form(wall, context, {"meshes.coarse": broken})
    assert found.converged and found.beta == pytest.approx(guided.beta, abs=0.02)
    assert "guide_dropped" in codes(found)
    containrel.write_archive(found, wall.parent / "broken.zip", context)
    assert containrel.replay(wall.parent / "broken.zip").provenance["replay"]["matches"]


def test_a_check_with_no_other_mesh_is_refused_before_any_run(cli, wall, tmp_path):
    outcome = cli("form", wall, "--mesh-check", "--set", "meshes=null")
    assert outcome.status == 2 and "meshes: {finer:" in outcome.err
    assert not (tmp_path / ".containrel").exists()


def test_a_built_in_structure_has_a_finer_mesh_of_its_own(tmp_path):
    context = containrel.Context(store=tmp_path)
    checked = containrel.form(containrel.load_case("ap1000"), context=context, mesh_check=True)
    denser = containrel.form(
        containrel.load_case("ap1000", {"model.parameters.mesh_density": 1.4}), context=context
    )
    assert checked.mesh_check.beta_coarse is None and checked.runs_by_mesh["finer"] > 0
    assert np.isclose(checked.mesh_check.beta_finer, denser.beta, atol=0.01)
