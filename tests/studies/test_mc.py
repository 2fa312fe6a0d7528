"""`containrel mc`."""

import pytest

from tests.methods.problems import NAMED, behind_a_command, normal_case

METHODS = ("crude", "lhs", "importance", "subset", "active")


@pytest.fixture
def mc(cli, tmp_path):
    return lambda limit_state, method, *options, **laws: cli(
        "mc", normal_case(tmp_path, limit_state, **laws), "--json", "--method", method, *options
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("limit_state", "pf"),
    [
        ("min(3 - u1, 3.2 + u1) + 0 * u2", 2.0370e-3),
        ("max(2 - u1, 2.5 - 0.6*u1 - 0.8*u2)", 2.1940e-3),
        ({"a": "2 - u1", "b": "2.5 - 0.6*u1 - 0.8*u2"}, 2.6766e-2),
        ("0.8*u1 - 0.6*u2 - 1", 0.84134),
    ],
)
def test_each_method_stops_at_its_target_with_the_right_answer(mc, method, limit_state, pf):
    outcome = mc(limit_state, method, "--target-cov", 0.02)
    result = outcome.json
    assert (outcome.status, result["warnings"]) == (0, [])
    assert result["cov"] <= 0.02
    assert result["pf"] == pytest.approx(pf, rel=3.5 * result["cov"])
    assert result["interval"][0] < result["pf"] < result["interval"][1]
    assert result["history"][-1]["pf"] == result["pf"]


@pytest.mark.parametrize("method", METHODS)
def test_undefined_points_are_counted_and_never_safe(mc, method):
    result = mc("sqrt(4 - u1) - 0.5", method, u1=(0, 1)).json
    assert result["pf"] == pytest.approx(8.8417e-5, rel=0.17)
    assert result["interval"][0] < 8.8417e-5 - 3.1671e-5 + 1e-5
    assert f"at {result['undefined']} of" in result["warnings"][0]


@pytest.mark.parametrize("method", ["crude", "lhs"])
def test_no_failure_gives_a_bound(mc, method):
    outcome = mc("5 - u1", method, "--samples", "1e4", u1=(0, 1))
    result = outcome.json
    assert (outcome.status, result["pf"], result["beta"], result["cov"], result["samples"]) == (
        0,
        0,
        None,
        None,
        10_000,
    )
    assert result["interval"] == pytest.approx([0, 3.6882e-4], rel=1e-4)
    assert "pf < 0.000369" in result["warnings"][0]


@pytest.mark.parametrize("method", ["crude", "lhs", "subset"])
def test_nothing_but_failures_gives_a_bound(mc, method):
    result = mc("-9 - u1", method, "--samples", 1000, u1=(0, 1)).json
    assert (result["pf"], result["beta"], result["samples"]) == (1, None, 1000)
    assert result["interval"] == pytest.approx([0.99632, 1], abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("samples", [1, 30, 900])
def test_running_out_of_samples_is_a_warning(mc, method, samples):
    outcome = mc("3 - u1 + 0 * u2", method, "--samples", samples, "--target-cov", 0.01)
    assert (outcome.status, outcome.json["converged"]) == (0, True)
    assert outcome.json["samples"] <= samples
    assert outcome.json["interval"][0] < outcome.json["interval"][1]
    assert outcome.json["warnings"]


@pytest.mark.parametrize(
    "limit_state",
    [
        "min(7 - u1, 100 * (4.5 - u2))",
        {"a": "7 - u1", "b": "100 * (4.5 - u2)"},
        "1 - max(u1 - 6, 100 * u2 - 449)",
    ],
)
def test_subset_simulation_scales_the_modes_alike(mc, limit_state):
    assert mc(limit_state, "subset").json["pf"] == pytest.approx(3.3977e-6, rel=0.2)


def test_subset_simulation_says_when_it_has_followed_the_wrong_mode(mc):
    laws = dict.fromkeys(("u1", "u2", "u3"), (0, 1))
    outcome = mc("min(7 - u1, 1e4 * max(3.2 - u2, 3.2 - u3))", "subset", "--samples", 50_000, **laws)
    assert outcome.status == 4
    assert "missed a mode" in outcome.json["warnings"][0]


def test_a_limit_state_that_cannot_fail(mc):
    assert mc("1 + u1^2 + u2^2", "importance").status == 4
    result = mc("1 + u1^2 + u2^2", "subset", "--target-cov", 0.2).json
    assert result["pf"] == 0
    assert 0 < result["interval"][1] < 1e-6


@pytest.mark.parametrize(
    ("option", "value"),
    [("--samples", "0"), ("--samples", "1.5"), ("--target-cov", "5"), ("--target-cov", "nan")],
)
def test_bad_options(cli, option, value):
    outcome = cli("mc", "hoop-snl", option, value)
    assert outcome.status == 2
    assert option in outcome.err


def test_the_text_gives_a_bound_in_place_of_zero(cli):
    text = cli("mc", "hoop-snl", "--set", "constants.ratio=1", "--samples", 1000).out
    assert "Pf < 3.68e-03" in " ".join(text.split())


def test_the_four_branch_system_in_80_runs(cli, tmp_path):
    path = behind_a_command(NAMED["four-branch, equal"], tmp_path)
    result = cli("mc", path, "--json", "--method", "active", "--target-cov", 0.01).json
    assert result["pf"] == pytest.approx(4.45733e-3, rel=0.05)
    assert result["cov"] <= 0.01
    assert result["solver_runs"] <= 80


@pytest.mark.parametrize("method", METHODS)
def test_a_seed_gives_one_answer_whatever_the_jobs(cli, tmp_path, method):
    path = behind_a_command(NAMED["R-S"], tmp_path)
    options = ["--json", "--method", method, "--samples", 100, "--seed", 3]
    outcomes = [cli("mc", path, *options, "--jobs", jobs, "--store", f"store{jobs}") for jobs in (1, 2)]
    one, two = ([each.json[key] for key in ("pf", "interval", "solver_runs")] for each in outcomes)
    assert one == two
    assert one[1][0] < 0.0786 < one[1][1]
    assert ("Expected cost" in outcomes[0].err) == (method != "active")


def test_the_budget_leaves_the_estimate_so_far(cli, tmp_path):
    outcome = cli("mc", behind_a_command(NAMED["R-S"], tmp_path), "--json", "--max-runs", 110)
    assert (outcome.status, outcome.json["converged"], outcome.json["samples"]) == (4, False, 100)
    assert "--method active" in outcome.err


def test_the_hatch_in_25_runs(cli):
    hatch = [
        "hatch",
        "--json",
        "--set",
        "model.solver=calculix",
        "--set",
        "model.parameters.mesh_density=0.4",
    ]
    sampled = cli("mc", *hatch, "--method", "active").json
    assert sampled["solver_runs"] <= 25
    assert sampled["pf"] == pytest.approx(cli("form", *hatch).json["pf_system"], rel=3 * sampled["cov"])
