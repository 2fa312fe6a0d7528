"""Frequencies and buckling factors from CalculiX, against closed forms."""

import math

import pytest

from containrel.case import load_case
from containrel.fields.select import SelectionError, select
from tests.solvers.test_studies import lognormal_beta

FREQUENCY = "*STEP\n*FREQUENCY\n{}\n*NODE FILE\nU\n*EL PRINT, ELSET=BEAM\nS\n*END STEP\n"
BUCKLE = "*STEP\n*BUCKLE\n2\n*CLOAD\n17, 1, {}\n*NODE FILE\nU\n*EL FILE\nS\n*END STEP\n"
STIFFNESS = 210000 * 20 * 10**3 / 12
EULER = math.pi**2 * STIFFNESS / (2 * 1000) ** 2
FIRST = 1.875104**2 / (2 * math.pi * 1000**2) * math.sqrt(STIFFNESS / (7.8e-9 * 200))


def column(steps, supports="*BOUNDARY\n1, 1, 6\n"):
    """A cantilever 1000 long, of 10 by 20."""
    nodes = "".join(f"{k + 1}, {62.5 * k}, 0, 0\n" for k in range(17))
    cells = "".join(f"{k + 1}, {2 * k + 1}, {2 * k + 2}, {2 * k + 3}\n" for k in range(8))
    return (
        f"*NODE, NSET=NALL\n{nodes}*ELEMENT, TYPE=B32R, ELSET=BEAM\n{cells}*MATERIAL, NAME=M\n*ELASTIC\n"
        "210000, 0\n*DENSITY\n7.8e-9\n*BEAM SECTION, ELSET=BEAM, MATERIAL=M, SECTION=RECT\n10, 20\n0, 0, 1\n"
        f"{supports}{steps}"
    )


def value(solution, kind, **selection):
    field = select(solution, kind, **selection)
    return field.values.item(), " ".join(field.warnings)


@pytest.fixture
def solved(cli, write):
    def run(steps, response="{field: buckling_factor}"):
        write("deck.inp.j2", column(steps).replace("210000", "{{ E }}"))
        case = (
            "variables: {E: {distribution: normal, mean: 210000, cov: 0.05}}\n"
            f"model: {{solver: calculix, template: deck.inp.j2}}\n"
            f"responses: {{r: {response}}}\nlimit_state: r\n"
        )
        return cli("solve", write("case.yaml", case), "--json")

    return run


def test_frequencies_are_in_cycles_and_their_shapes_are_no_states(ccx):
    solution = ccx(column(FREQUENCY.format(3))).solution
    assert value(solution, "frequency") == (pytest.approx(FIRST, rel=2e-3), "")
    assert value(solution, "frequency", mode=2)[0] == pytest.approx(2 * FIRST, rel=2e-3)
    with pytest.raises(SelectionError, match="up to mode 3, so there is no mode 4"):
        select(solution, "frequency", mode=4)
    for kind, selection in (("displacement", {}), ("stress", {"elements": "BEAM"})):
        with pytest.raises(SelectionError, match="mode shapes are no states"):
            select(solution, kind, **selection)


def test_rigid_motions_are_named(ccx):
    solution = ccx(column(FREQUENCY.format(8), "")).solution
    assert "`mode: 7`" in value(solution, "frequency", mode=6)[1]
    assert value(solution, "frequency", mode=7) == (
        pytest.approx(FIRST * (4.73004 / 1.875104) ** 2, rel=5e-3),
        "",
    )
    assert "rigid" in value(ccx(column(FREQUENCY.format(3), "")).solution, "frequency", mode=3)[1]


def test_a_lower_limit_is_named(ccx):
    found, warning = value(ccx(column(FREQUENCY.format(f"4, {1.5 * FIRST}, 1e4"))).solution, "frequency")
    assert found == pytest.approx(2 * FIRST, rel=2e-3) and "lower limit" in warning


@pytest.mark.parametrize("factor", [300, 1.4, 0.7, 0.3, 0.01])
def test_eulers_load_is_found_however_far_the_load_is_beyond_it(solved, factor):
    found = solved(BUCKLE.format(-EULER / factor)).json
    assert (found["responses"]["r"], found["warnings"]) == (pytest.approx(factor, rel=2e-3), [])


def test_the_solver_alone_skips_a_low_factor(ccx):
    found, warning = value(ccx(column(BUCKLE.format(-EULER / 0.3))).solution, "buckling_factor")
    assert found == pytest.approx(1.2, rel=5e-3) and "can skip" in warning


def test_a_step_is_named_as_in_the_users_deck(solved):
    steps = BUCKLE.format(-EULER / 2) + FREQUENCY.format(1) + BUCKLE.format(-EULER / 0.2)
    assert "name one as `source`: step 1, step 3" in " ".join(solved(steps).err.split())
    found = solved(steps, "{field: buckling_factor, source: step 3, mode: 2}").json
    assert found["responses"]["r"] == pytest.approx(0.8, rel=5e-3)


def test_a_preload_is_not_multiplied(solved):
    preload = f"*STEP\n*STATIC\n*CLOAD\n17, 1, {-EULER / 2}\n*END STEP\n"
    found = solved(preload + BUCKLE.format(-2 * EULER).replace("*STEP", "*STEP, PERTURBATION", 1)).json
    assert found["responses"]["r"] == pytest.approx(0.25, rel=5e-3)


def test_a_load_that_pulls_is_refused_or_doubted(solved):
    outcome = solved(BUCKLE.format(EULER))
    assert "load reversed" in outcome.err if outcome.status else "at random" in outcome.json["warnings"][0]


def test_a_huge_factor_is_doubted(solved):
    assert "loses digits" in solved(BUCKLE.format(-1e-4)).json["warnings"][0]


def test_the_starter_of_a_buckling_deck_gives_beta_in_few_runs(cli, write):
    assert cli("init", "--from", write("deck.inp", column(BUCKLE.format(-EULER / 1.6)))).status == 0
    assert list(load_case("deck.yaml").variables) == ["E", "load"]
    found = cli("form", "deck.yaml", "--json", "--jobs", 1, "--report", "r.html").json
    assert found["beta"] == pytest.approx(lognormal_beta(1.6, 0.15, 0.05), abs=0.02)
    assert found["solver_runs"] <= 10 and not found["warnings"]


def test_the_starter_of_a_modal_deck_gives_beta_in_few_runs(cli, write):
    assert cli("init", "--from", write("deck.inp", column(FREQUENCY.format(2)))).status == 0
    assert list(load_case("deck.yaml").variables) == ["E", "rho"]
    found = cli("form", "deck.yaml", "--json", "--jobs", 1, "--set", f"constants.allowed={FIRST / 1.1}").json
    assert found["beta"] == pytest.approx(lognormal_beta(1.1**2, 0.03, 0.05), abs=0.03)
    assert found["solver_runs"] <= 10 and not found["warnings"]
