import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import expit, ndtr

LOADS = np.linspace(0.4, 1.0, 7)
HAZARD = stats.lognorm(0.3, scale=0.6)
RISK = """
    lifetime: 50
    hazard: {rate: 0.02, magnitude: {distribution: lognormal, median: 0.6, log_std: 0.3}}
    designs:
      thin: {vulnerability: t.csv, design: 1, cost: 10, state_costs: {sound: 0, failed: 500}}
      thick: {vulnerability: t.csv, design: 2, cost: 40, state_costs: {Failed: 500, sound: 1}}
"""


def failed(load, design):
    return expit(14 * load - 8 - 3 * design)


@pytest.fixture
def risk_file(write):
    rows = [f"{x},{1 - failed(x, d)},{failed(x, d)},{d}" for d in (1, 2) for x in LOADS]
    write("study/t.csv", "\n".join(["load,sound,failed,design", *rows]))
    return write("study/risk.yaml", RISK)


def test_risk_agrees_with_quadrature(cli, risk_file):
    found = cli("risk", risk_file, "--json").json
    for each, (design, cost, sound) in zip(found["designs"], [(1, 10, 0), (2, 40, 1)], strict=True):

        def mean(function, low, high):
            return integrate.quad(lambda x: function(x) * HAZARD.pdf(x), low, high, epsabs=1e-13)[0]

        def price(x, design=design, sound=sound):
            return sound + (500 - sound) * failed(x, design)

        count = mean(lambda x, design=design: failed(x, design), 0, 20)
        name = next(state for state in each["expected_counts"] if state.lower() == "failed")
        assert each["expected_counts"][name] == pytest.approx(count, rel=1e-7)
        assert each["at_least_one"][name] == pytest.approx(1 - np.exp(-count), rel=1e-7)
        assert each["risk"] == pytest.approx(cost + mean(price, 0, 20), rel=1e-7)
        beyond = mean(price, 0, 0.4) + mean(price, 1, 20)
        assert each["extrapolated_share"] == pytest.approx(beyond / each["risk"], rel=1e-6)
    assert found["best"] == "thick"
    assert cli("risk", risk_file, "--set", "hazard.rate=1e-4", "--json").json["best"] == "thin"


def test_a_design_outside_the_table_is_all_extrapolation(cli, risk_file):
    outcome = cli("risk", risk_file, "--set", "designs.thick.design=3", "--json")
    assert outcome.json["designs"][1]["extrapolated_damage_share"] == pytest.approx(1)
    assert "thick: 100%" in outcome.err


def test_a_case_can_give_the_vulnerability(cli, write, risk_file):
    write(
        "study/c.yaml",
        """
        variables: {R: {distribution: lognormal, median: 0.9, log_std: 0.15}}
        constants: {P: 1}
        derived: {usage: P / R}
        load: {name: P, levels: {from: 0.4, to: 1.6, step: 0.1}}
        states: {response: usage, names: [sound, failed], thresholds: [1]}
        """,
    )
    design = "designs={only: {vulnerability: c.yaml, cost: 0, state_costs: {sound: 0, failed: 1}}}"
    [found] = cli("risk", risk_file, "--set", design, "--json").json["designs"]
    exact = ndtr(np.log(0.6 / 0.9) / np.hypot(0.3, 0.15))
    assert found["risk"] == pytest.approx(exact, rel=0.01) and not found["regression"]
    regressed = cli("risk", risk_file, "--set", design, "--set", "designs.only.regression=on", "--json")
    assert regressed.json["designs"][0]["risk"] == pytest.approx(found["risk_regressed"])
    assert found["risk_regressed"] < 0.75 * exact
    assert "the table, interpolated, gives" in regressed.err


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("sound: 0, ", "", "line 4: designs.thin.state_costs: give the cost of sound"),
        ("sound: 0", "sond: 0", "did you mean 'sound'?"),
        ("design: 1, ", "", "choose one with `design`"),
        ("cost: 10", "cost: 10, exclude: b1:0.45", "line 4: designs.thin"),
        ("cost: 10", "cost: -10", "0 or more"),
        ("lifetime: 50", "lifetime: 0", "line 1: lifetime"),
        ("lifetime", "life", "life"),
        ("t.csv, design: 1", "u.csv, design: 1", "there is no file"),
        ("log_std: 0.3", "log_std: -1", "hazard.magnitude.log_std"),
    ],
)
def test_a_bad_file_is_refused_by_line_and_key(cli, risk_file, old, new, words):
    risk_file.write_text(risk_file.read_text().replace(old, new, 1))
    outcome = cli("risk", risk_file)
    assert outcome.status == 2 and words in outcome.err


def test_the_shipped_example_runs_and_replays(cli):
    assert "Least risk: filtered" in cli("risk", "musolas-risk.yaml", "--archive", "r.zip").out
    assert cli("replay", "r.zip", "--json").json["provenance"]["replay"]["matches"]
