import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

import containrel
from containrel import load_case

HOOP = Path(__file__).parents[1] / "data" / "problems" / "hoop.csv"
LOGNORMAL = """
    variables:
      random: {distribution: lognormal, median: 1, log_std: 0.10}
      unknown: {distribution: lognormal, median: 1, log_std: 0.15, uncertainty: epistemic}
    constants: {P: 1}
    limit_state: 1.2 * random * unknown - P
    load: {name: P, levels: [0.9, 1.2, 1.5]}
"""
BETA_C = np.hypot(0.10, 0.15)


@pytest.mark.parametrize(
    ("model", "concrete", "central"),
    [("snl", 1, 5.376), ("snl", 0, 4.739), ("barcom", 1, 9.706), ("barcom", 0, 9.085)],
)
def test_the_hoop_curves(model, concrete, central):
    with HOOP.open() as file:
        rows = [
            row
            for row in csv.DictReader(file)
            if (row["model"], row["concrete"] == "with") == (model, concrete)
        ]
    result = containrel.fragility(load_case(f"hoop-{model}", {"constants.concrete": concrete}))
    assert [level.beta for level in result.levels] == pytest.approx(
        [float(row["beta"]) for row in rows], abs=1e-3
    )
    assert result.central_capacity == pytest.approx(central, abs=1e-3)
    if (model, concrete) == ("snl", 1):
        forces = np.array([6.85 * 465, 3.7 * 1740, 1.6 * 382, 312.85 * 4.4, -2 * 0.39 * 5537.5])
        by_hand = forces.sum() / np.sqrt(2 * 0.2**2 * forces @ forces)
        assert result.levels[1].beta_mean_value == pytest.approx(by_hand, rel=1e-4)


@pytest.mark.parametrize("levels", ["[0.9, 1.2, 1.5]", "[0.9]", "[2.0, 2.1]", "[0.2, 5]"])
def test_a_lognormal_capacity_returns_itself_whatever_the_levels(cli, write, levels):
    case = write("c.yaml", LOGNORMAL)
    found = cli("fragility", case, "--set", f"load.levels={levels}", "--demand", "demand.yaml", "--json").json
    expected = {"median": 1.2, "p05": 0.89207, "p01": 0.78894, "hclpf": 0.79541}
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=2e-3)
    expected = {"beta_c": BETA_C, "beta_r": 0.10, "beta_u": 0.15, "ccfp": 5.02239e-3}
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=0.015)
    assert found["lognormal_error"] < 0.03 and not found["warnings"]


def test_confidence_curves_and_csv(cli, write):
    found = cli("fragility", write("c.yaml", LOGNORMAL), "--csv", "out.csv", "--json").json
    assert found["levels"][0]["pf_confidence"] == pytest.approx(
        {"5": 4.543e-8, "50": 2.0085e-3, "95": 0.34107}, rel=0.04
    )
    with Path("out.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [float(row["pf_system"]) for row in rows] == [level["pf_system"] for level in found["levels"]]


def test_modes_make_a_system_with_its_own_hclpf(cli, write):
    case = """
        variables:
          A: {distribution: normal, mean: 10, std: 1}
          B: {distribution: normal, mean: 10.5, std: 0.6}
          M: {distribution: normal, mean: 0, std: 0.9, uncertainty: epistemic}
        constants: {P: 1}
        limit_state: {wall: A - P, hatch: B + M - P}
        load: {name: P, levels: [6, 8, 10, 12]}
    """
    found = cli("fragility", write("c.yaml", case), "--json").json

    def modes(load):
        return {"wall": ndtr(load - 10), "hatch": ndtr((load - 10.5) / np.hypot(0.6, 0.9))}

    def system(load):
        return 1 - np.prod([1 - p for p in modes(load).values()])

    for level in found["levels"]:
        assert level["modes"] == pytest.approx(modes(level["load"]), rel=1e-3)
        assert level["pf_system"] == pytest.approx(system(level["load"]), rel=0.02)
    assert [system(found[key]) for key in ("median", "p05", "p01")] == pytest.approx(
        [0.5, 0.05, 0.01], rel=0.02
    )
    hclpf = brentq(lambda p: 0.95 - ndtr(10 - p) * ndtr((10.5 + 0.9 * ndtri(0.05) - p) / 0.6), 5, 12)
    assert found["hclpf"] == pytest.approx(hclpf, rel=3e-3)


def test_levels_with_no_design_point_are_marked(cli, write):
    case = """
        variables: {R: {distribution: uniform, lower: 1, upper: 2}}
        constants: {P: 1}
        limit_state: R - P
        load: {name: P, levels: [0.5, 1.7, 3]}
    """
    write("d.yaml", "distribution: uniform\nlower: 0\nupper: 4")
    outcome = cli("fragility", write("c.yaml", case), "--demand", "d.yaml", "--json")
    found = outcome.json
    assert outcome.status == 0 and [level["beta"] is None for level in found["levels"]] == [True, False, True]
    assert (found["median"], found["p05"], found["p01"]) == pytest.approx((1.5, 1.05, 1.01), rel=4e-3)
    assert [level["pf_system"] for level in found["levels"]] == pytest.approx([0, 0.7, 1], abs=0.005)
    assert found["ccfp"] == pytest.approx(0.625, rel=0.02)
    assert cli("fragility", "c.yaml", "--set", "limit_state=R + P").status == 4


def test_a_capacity_that_does_not_exist_is_null(cli, write):
    case = write("c.yaml", LOGNORMAL.replace("- P", "- 1.1 * P / (1 + P)"))
    found = cli("fragility", case, "--json").json
    assert found["median"] is None and found["beta_c"] is None
    assert found["p05"] == pytest.approx(0.89207 / (1.1 - 0.89207), rel=0.02)
    assert any("no median" in warning for warning in found["warnings"])


def demand_tables():
    x = np.linspace(0.2, 2.0, 181)
    z = np.log(x / 0.6) / 0.2
    density = np.exp(-(z**2) / 2) / (0.2 * x * np.sqrt(2 * np.pi))
    columns = [
        ("probability", density / density.sum()),
        ("probability", ndtr(z)),
        ("exceedance", ndtr(-z)),
        ("PDF", density),
    ]
    return [
        f"pressure;{name}\n"
        + "\n".join(f"{a:.2f};{b:.9e}".replace(".", ",") for a, b in zip(x, y, strict=True))
        for name, y in columns
    ]


@pytest.mark.parametrize("table", demand_tables(), ids=["weights", "cdf", "exceedance", "density"])
def test_a_demand_can_be_a_table(cli, write, table):
    found = cli("fragility", write("c.yaml", LOGNORMAL), "--demand", write("d.csv", table), "--json").json
    assert found["ccfp"] == pytest.approx(5.02239e-3, rel=0.015)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("p,probability\n1,0.2\n2,0.3", "sums to 0.5"),
        ("p,cdf\n1,0.2\n2,0.1\n3,1", "row 2 (p = 2): cdf must rise"),
        ("p,cdf\n1,0.2\n2,0.7", "0.3 of the demand lies above"),
        ("p,weight\n1,-1\n2,3", "negative"),
    ],
)
def test_a_bad_demand_is_refused(cli, write, table, words):
    outcome = cli("fragility", write("c.yaml", LOGNORMAL), "--demand", write("d.csv", table))
    assert outcome.status == 2 and words in outcome.err


def test_a_case_without_load_is_refused(cli, write):
    outcome = cli("fragility", write("c.yaml", LOGNORMAL.partition("load:")[0]))
    assert outcome.status == 2 and "load" in outcome.err
