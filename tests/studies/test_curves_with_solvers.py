"""Fragility and vulnerability of cases that run a solver and have no ramp."""

import sys

import numpy as np
import pytest
from scipy.special import ndtr

TIP, SCATTER = 0.0111146, np.sqrt(np.log1p(0.05**2) + np.log1p(0.2**2))
MEDIAN_TIP = TIP * np.sqrt((1 + 0.05**2) / (1 + 0.2**2))
"""Of the shipped cantilever, by Timoshenko's beam, for a mean force of 1000."""
FORCE = (
    *("--set", "constants={allowed: 0.02, P: 1000}", "--set", "variables.F.mean=P"),
    *("--set", "load={name: P, levels: [800, 1200, 1600, 2000, 2400]}", "--jobs", 1, "--json"),
)


def test_the_vessels_levels_share_one_fit(cli):
    found = cli("fragility", "ap1000", "--jobs", 1, "--json").json
    levels = {level["load"]: level for level in found["levels"]}
    assert [levels[load]["beta"] for load in (0.5, 0.7, 0.9)] == pytest.approx([7.08, 3.62, 1.03], abs=0.08)
    assert ndtr(-4.36) < levels[0.7]["modes"]["cylinder"] < levels[0.7]["modes"]["head"] == levels[0.7]["pf"]
    assert all(max(each["importance"], key=each["importance"].get) == "fy" for each in levels.values())
    assert found["central_capacity"] == pytest.approx(414 / 414.9, rel=0.005)
    assert found["solver_runs"] <= 3 * len(levels)


def test_a_users_linear_deck(cli):
    found = cli("fragility", "beam", *FORCE).json
    assert (found["median"], found["beta_c"]) == pytest.approx((20 / MEDIAN_TIP, SCATTER), rel=0.01)
    assert found["central_capacity"] == pytest.approx(20 / TIP, rel=0.002)
    states = "states={response: tip, names: [stiff, bent, sagging], thresholds: [0.016, 0.02]}"
    for row in cli("vulnerability", "beam", *FORCE, "--set", states).json["table"]:
        bent, sagging = ndtr(np.log(MEDIAN_TIP * row["load"] / np.array([16, 20])) / SCATTER)
        assert list(row["probabilities"].values()) == pytest.approx(
            [1 - bent, bent - sagging, sagging], rel=0.06
        )


@pytest.mark.parametrize(
    ("deck", "margin"), [("{{ P / t }}", "fy - stress"), ("{{ 1 / t }}", "fy - P * stress")]
)
def test_a_black_box(cli, write, deck, margin):
    write("input.txt.j2", deck)
    write("solve.py", "open('out.txt', 'w').write('S = %.6g' % (10 * float(open('input.txt').read())))")
    case = f"""
        variables:
          t: {{distribution: lognormal, median: 1, log_std: 0.06}}
          fy: {{distribution: lognormal, median: 20, log_std: 0.08}}
        constants: {{P: 1}}
        model:
          solver: command
          template: input.txt.j2
          files: [solve.py]
          command: ['{sys.executable}', -S, solve.py]
        responses: {{stress: {{file: out.txt, regex: 'S = (.+)'}}}}
        limit_state: {margin}
        load: {{name: P, levels: [1.4, 1.7, 2.0, 2.3]}}
    """
    found = cli("fragility", write("c.yaml", case), "--jobs", 1, "--json").json
    assert [level["beta"] for level in found["levels"]] == pytest.approx(
        np.log(2 / np.array([1.4, 1.7, 2, 2.3])) / 0.1, abs=0.01
    )
    assert (found["median"], found["p01"]) == pytest.approx((2, 2 * np.exp(-0.232635)), rel=0.004)
    assert found["central_capacity"] == pytest.approx(2 * np.exp(0.005), rel=0.001)
    assert found["solver_runs"] <= 100 and all(level["pf_system_interval"] for level in found["levels"])
