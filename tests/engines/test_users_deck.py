"""A user's own deck, in which two regions compete."""

import numpy as np
import pytest

import containrel
from containrel.case.case import LinerSpec
from containrel.liner.sizing import Rating
from containrel.methods.sampling.estimate import proportion
from containrel.model import problem_of
from containrel.runs.runner import Runner
from tests.engines.brute_force import Superposed
from tests.engines.wall import write_wall

STRENGTH = 0.5


@pytest.fixture(scope="module")
def wall(tmp_path_factory):
    return write_wall(tmp_path_factory.mktemp("wall"))


@pytest.fixture(scope="module")
def context(wall):
    return containrel.Context(store=wall.parent / "store")


@pytest.fixture(scope="module")
def truth(wall, context):
    with Runner(context) as runner:
        model = problem_of(containrel.load_case(wall), runner)
        knots = {"nu": [0.11, 0.2, 0.29], "Etop": [19000, 26000, 35000, 47000]}
        return Superposed(model, ["chi", "qa", "qb"], knots)


def form(wall, context, s0, z0, **settings):
    return containrel.form(
        containrel.load_case(wall, {"liner.s0": s0, "liner.z0": z0} | settings), context=context
    )


@pytest.mark.parametrize(("s0", "z0"), [(1.8, 2), (1.8, 4), (2.2, 2.6), (3, 3), (5, 4)])
def test_form_matches_brute_force_in_17_runs(wall, context, truth, s0, z0):
    found = form(wall, context, s0, z0)
    assert found.converged and found.method == "adaptive"
    assert found.beta == pytest.approx(truth.beta(truth.bare(s0, z0), STRENGTH), abs=0.02)
    assert found.solver_runs + found.reused_runs <= 17  # three of them check pf_system


def test_the_region_that_governs_at_the_means_is_not_the_nearest(wall, context):
    case = containrel.load_case(wall, {"liner.s0": 3, "liner.z0": 3})
    assert containrel.solve(case, context=context).locations["tension"].s < 4
    found = containrel.form(case, context=context)
    assert found.modes[0].location.s > 6
    assert max(found.importance, key=found.importance.get) == "qb"
    assert containrel.solve(case, context=context, at=found.design_point).g == pytest.approx(0, abs=0.02)


def test_sweep_matches_brute_force_in_few_runs(wall, context, truth):
    steps = np.arange(1.8, 4.01, 0.1)
    sweep = containrel.sweep_liner(
        containrel.load_case(wall), context=context, s0=steps, z0=steps, target_beta=2.5
    )
    assert sweep.converged and sweep.solver_runs + sweep.reused_runs <= 28
    for row in [*sweep.liners[::75], sweep.best]:
        assert row.beta == pytest.approx(truth.beta(truth.bare(row.s0, row.z0), STRENGTH), abs=0.02)
    assert sweep.fitted.area < sweep.best.area and sweep.fitted.beta_system >= 2.5


def test_beta_has_no_jumps_unless_the_edge_rule_is_nodes(wall, context):
    def steps(edge):
        case = containrel.load_case(wall, {"liner.edge": edge})
        sweep = containrel.sweep_liner(
            case, context=context, s0=np.arange(1.7, 2.4, 0.01), z0=[4], target_beta=9
        )
        return np.diff([row.beta for row in sweep.liners])

    smooth, stepped = steps("interpolate"), steps("nodes")
    assert smooth.min() >= 0 and smooth.max() < 0.1
    assert stepped.max() > 0.5


def test_a_strength_that_never_reaches_the_deck_costs_no_run_of_its_own(wall, context):
    text = wall.read_text().replace(
        "constants: {ft: 0.5}", "  ft: {distribution: normal, mean: 0.5, std: 0.2}"
    )
    path = wall.with_name("strength.yaml")
    path.write_text(text)
    found = containrel.form(containrel.load_case(path), context=context)
    assert found.importance["ft"] > 0.02
    assert found.history[0].evaluations == 6
    assert containrel.solve(
        containrel.load_case(path), context=context, at=found.design_point
    ).g == pytest.approx(0, abs=0.01)


def test_a_sweep_without_the_fit_searches_each_liner(wall, context, truth):
    case = containrel.load_case(wall, {"model.surrogate": "off"})
    sweep = containrel.sweep_liner(case, context=context, s0=[1.8], z0=[4], target_beta=0.3)
    assert sweep.best.beta == pytest.approx(truth.beta(truth.bare(1.8, 4), STRENGTH), abs=0.02)
    assert sweep.fitted is None and "no fitted outline" in " ".join(sweep.warnings)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--s0", "0:2:1"], "no half-width"),
        (["--s0", "3:2:1"], "is empty"),
        (["--s0", "1,5"], "not a range"),
        (["--s0", "1:1000:1", "--z0", "1:1000:1"], "the limit is"),
        (["--s0", "50", "--z0", "50"], "covers the whole surface"),
        (["--set", "limit_state=1 - chi"], "no liner can change it"),
        (["--set", "liner.surface=OUTSIDE"], "liner.surface"),
    ],
)
def test_a_sweep_that_cannot_be_made_is_refused(cli, wall, context, words, message):
    outcome = cli("sweep-liner", wall, "--store", context.store, *words)
    assert outcome.status == 2 and message in outcome.err


def test_a_spent_budget_gives_no_answer(cli, wall):
    outcome = cli("sweep-liner", wall, "--max-runs", 3, "--json")
    assert outcome.status == 4
    assert (
        outcome.json["converged"] is False
        and outcome.json["best"] is None
        and outcome.json["solver_runs"] == 3
    )


def test_the_default_grid_brackets_the_best_liner_however_large_the_cases_own(wall, context):
    sweep = containrel.sweep_liner(
        containrel.load_case(wall, {"liner.s0": 5, "liner.z0": 5}), context=context
    )
    assert len(sweep.liners) >= 400
    assert sweep.best.s0 > min(row.s0 for row in sweep.liners)
    assert sweep.best.z0 > min(row.z0 for row in sweep.liners)


def test_a_second_named_mode_is_as_right_as_when_it_is_alone(context):
    both = containrel.form(containrel.load_case("ap1000"), context=context)
    case = containrel.load_case("ap1000", {"limit_state": "fy - cylinder_stress"})
    assert both.modes[1].name == "cylinder"
    assert both.modes[1].beta == pytest.approx(containrel.form(case, context=context).beta, abs=0.02)


@pytest.mark.parametrize(("pf", "may_meet"), [(0.97, False), (0.1, True)])
def test_a_liner_with_no_design_point_is_a_rival_only_if_its_probability_is_near_the_target(pf, may_meet):
    unrated = Rating(LinerSpec(surface="INNER", s0=1, z0=1), 1.0, system=proportion(round(1000 * pf), 1000))
    assert unrated.may_meet(1.5) == may_meet
