import numpy as np
import pytest

DECAY = """\
variables:
  R: {distribution: normal, mean: 10, std: 0.8}
  S: {distribution: normal, mean: 6, std: 0.6}
constants: {years: 0}
limit_state: R - S - 0.4 * sqrt(years)
"""


def test_beta_and_service_life_follow_the_closed_form(cli, write):
    found = cli("ageing", write("case.yaml", DECAY), "--years", "0:60:10", "--target-beta", 3, "--json").json
    assert [row["year"] for row in found["years"]] == list(range(0, 61, 10))
    assert [row["beta"] for row in found["years"]] == pytest.approx(
        4 - 0.4 * np.sqrt(range(0, 61, 10)), abs=1e-3
    )
    assert found["service_life"] == pytest.approx(6.25, abs=0.1)


@pytest.mark.parametrize(
    ("years", "target", "life"),
    [("0:60:10", 5, 0), ("0:60:10", 0.5, None), ("30:60:10", 2, pytest.approx(25, abs=0.2))],
)
def test_a_target_that_is_not_crossed_between_two_rows(cli, write, years, target, life):
    found = cli("ageing", write("case.yaml", DECAY), "--years", years, "--target-beta", target, "--json").json
    assert found["service_life"] == life


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DECAY.replace("years", "age"), "nothing here ages"),
        (DECAY.replace("sqrt(years)", "1"), "nothing uses it"),
    ],
)
def test_a_case_that_cannot_age_is_refused(cli, write, text, message):
    outcome = cli("ageing", write("case.yaml", text))
    assert outcome.status == 2 and message in outcome.err
