from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import nnls

from containrel import losses
from containrel.solvers import get_solver
from containrel.structures import ageing
from tests.structures import checks

RING = Path(__file__).with_name("creep_ring.comm")
FACTORS = {"creep": 1.7, "shrinkage": 0.4, "relaxation": 2.1}


@pytest.mark.parametrize("solver", ["calculix", "code_aster"])
@pytest.mark.parametrize("name", ["hatch", "gusset"])
def test_today_the_model_factors_leave_the_deck_as_it_is(name, solver):
    deck, values = checks.deck_of(name, solver, mesh_density=0.4)
    today = deck.launch(values)
    assert deck.launch(values | FACTORS) == today != deck.launch(values | {"years": 1.0})


@pytest.mark.parametrize("name", ["hatch", "gusset"])
def test_age_reaches_the_deck_only_through_two_falling_factors(name):
    deck, values = checks.deck_of(name, "calculix")
    years = np.array([0, 10, 30, 60.0])
    inputs = deck.inputs(values | {"years": years, "chi": 0.9})
    assert {key for key, value in inputs.items() if np.ptp(value)} == {"hoop_factor", "vertical_factor"}
    for family in ("hoop_factor", "vertical_factor"):
        assert inputs[family][0] == 0.9
        assert (np.diff(inputs[family]) < 0).all()
        for factor in FACTORS:
            worse = deck.inputs(values | {"years": years, "chi": 0.9, factor: 1.5})[family]
            assert (worse[1:] < inputs[family][1:]).all()


def test_each_family_creeps_under_its_own_stress():
    """With creep alone, the strain is in proportion to the stress."""

    def lost(**parameters):
        deck, values = checks.deck_of("gusset", "calculix", **parameters)
        inputs = deck.inputs(values | {"years": 30.0, "shrinkage": 0.0, "relaxation": 0.0})
        return 1 - np.array([inputs["hoop_factor"], inputs["vertical_factor"]])

    hoop, vertical = lost(hoop_spacing=0.26) / lost()
    assert 1.8 < hoop < 2  # twice the steel also restrains the concrete more
    assert vertical == 1


def test_the_simplified_loss_matches_a_creep_analysis_of_a_ring(store):
    """A ring 0.9 m thick with 1.2 % of bonded steel, in Code_Aster's BETON_GRANGER with shrinkage."""
    stress, ratio, modulus, steel_modulus, loading_age = 1200.0, 0.012, 31_000.0, 192_000.0, 730.0
    concrete = (40, 50, 900)
    days = np.unique([0, *np.geomspace(1, 64 * 365.25, 40), 4 * 365.25, 34 * 365.25])
    delays = np.geomspace(0.4, 10_000, 8)
    creep = losses.creep_coefficient(loading_age + days, loading_age, *concrete)
    chain = -np.expm1(-days[:, None] / delays)
    compliances, _ = nnls(chain, creep)
    assert chain @ compliances == pytest.approx(creep, abs=0.01 * creep[-1])
    shrinkage = losses.shrinkage_strain(loading_age + days, ageing.CURING_DAYS, *concrete)
    given = {
        "STRESS": stress,
        "RATIO": ratio,
        "E": modulus,
        "E_STEEL": steel_modulus,
        "DAYS": days.tolist(),
        "CHAIN": list(zip((compliances / modulus).tolist(), delays.tolist(), strict=True)),
        "SHRINKAGE": (shrinkage - shrinkage[0]).tolist(),
    }
    text = "".join(f"{name} = {value!r}\n" for name, value in given.items()) + RING.read_text()
    solver = get_solver("code_aster")
    launch = solver.prepare({"ring.comm": text.encode()}, "ring.comm")
    left = np.array(checks.run_once(solver, launch, store, lambda run: checks.printed_report(run.folder)))

    p = {name: np.array(float(each.default)) for name, each in ageing.PARAMETERS.items()}
    p |= {
        "concrete_modulus": modulus,
        "steel_modulus": steel_modulus,
        "thickness": 0.9,
        "relaxation_1000": 0.0,
    }
    shortening = 1 + ratio * steel_modulus / modulus
    assert left[0] == pytest.approx(stress / shortening, rel=1e-3)
    for start, years in ((0, 4), (0, 64), (4, 30), (4, 60)):
        before, after = np.interp(365.25 * np.array([start, start + years]), days, left)
        dates = {"years_since_tensioning": start, "years": years}
        factor = ageing.force_factor(p | dates, before * shortening, ratio, 0.0)
        assert (1 - factor) * before == pytest.approx(before - after, rel=0.1)
