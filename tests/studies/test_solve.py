import pytest

FORMULA = """\
variables:
  R: {distribution: lognormal, mean: 10, cov: 0.1}
  S: {distribution: normal, mean: 2 * k, std: 1}
constants: {k: 2}
derived: {root: sqrt(R)}
limit_state: {strength: R - S, other: 9 - root}
"""


def test_the_default_is_the_means(cli, write):
    found = cli("solve", write("case.yaml", FORMULA), "--json").json
    assert found["margins"] == pytest.approx({"strength": 6, "other": 9 - 10**0.5})
    assert found["g"] == pytest.approx(9 - 10**0.5) and found["solver_runs"] == 0


def test_at_sets_variables_and_constants(cli, write):
    found = cli("solve", write("case.yaml", FORMULA), "--at", "R=4", "--at", "k=3", "--json").json
    assert found["g"] == pytest.approx(-2) and found["failed"] is True


@pytest.mark.parametrize(
    ("at", "message"), [("r=4", "did you mean 'R'"), ("R=1,5", "NAME=NUMBER"), ("R=nan", "finite")]
)
def test_a_bad_value_is_refused(cli, write, at, message):
    outcome = cli("solve", write("case.yaml", FORMULA), "--at", at)
    assert outcome.status == 2 and message in outcome.err


def test_an_undefined_margin_is_no_answer(cli, write):
    outcome = cli("solve", write("case.yaml", FORMULA), "--at", "R=-1", "--json")
    assert outcome.status == 4 and outcome.json["g"] is None


def test_a_response_outside_its_bounds_fails_the_run(cli):
    outcome = cli("solve", "ap1000", "--set", "responses.head_stress.bounds=[0, 100]")
    assert outcome.status == 3 and "outside its bounds" in outcome.err


def test_an_empty_selection_is_an_error(cli):
    outcome = cli("solve", "ap1000", "--set", "responses.head_stress.where=y < -1000")
    assert outcome.status == 2 and "responses.head_stress.where: no point" in outcome.err
