"""`sample` and `update` with coarse meshes that are good and plainly wrong, against closed forms."""

from inspect import Parameter, Signature

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

import containrel
from tests.engines.in_memory import fields
from tests.engines.test_guide import CENTRE, LIMIT, SLOPES, case, changed, linear

FIRST = {"peak": {"field": "stress", "measure": "xx", "nodes": [1]}}
MEAN, STD = CENTRE[0], np.linalg.norm(SLOPES[0])
READING = {"quantity": "peak", "value": 15.0, "error": 2.0}
GOOD = linear(0.9 * CENTRE, 0.95 * SLOPES)


def broken(a):
    raise ValueError("no such mesh")


WRONG = [
    *(linear(CENTRE, changed(column, factor)) for column in (0, 2) for factor in (0, -1)),
    linear(-CENTRE, -SLOPES),
    linear(0 * CENTRE, 0 * SLOPES),
    linear(CENTRE, SLOPES, bend=0.1),
    broken,
]


def codes(result):
    return {note.code for note in result.notes}


def sampled(coarse, main=None, **options):
    return containrel.sample(case(main or linear(CENTRE, SLOPES), coarse, responses=FIRST), **options)


def updated(coarse, **options):
    made = case(linear(CENTRE, SLOPES), coarse, responses=FIRST, observations=[READING])
    return containrel.update(made, **options)


def assert_normal(found, mean=MEAN, std=STD):
    peak = found.quantities["peak"]
    assert found.converged and (peak.mean, peak.std) == pytest.approx((mean, std), abs=0.02 * std)
    for each in peak.quantiles:
        assert each.interval[0] <= mean + std * ndtri(each.p) <= each.interval[1]


def assert_conjugate(found):
    gain = STD**2 / (STD**2 + READING["error"] ** 2)
    pf = ndtr((MEAN + gain * (READING["value"] - MEAN) - LIMIT) / (STD * np.sqrt(1 - gain)))
    assert found.converged and found.pf == pytest.approx(pf, rel=0.05)


def test_a_good_guide_spares_a_sample_the_runs_along_each_axis():
    found = sampled(GOOD)
    assert_normal(found)
    assert found.runs_by_mesh["main"] == 9 and "guide_dropped" not in codes(found)


def test_a_good_guide_spares_an_update_the_same():
    found = updated(GOOD)
    assert_conjugate(found)
    assert found.runs_by_mesh["main"] <= 13 and "guide_dropped" not in codes(found)


@pytest.mark.parametrize("coarse", WRONG)
def test_a_wrong_guide_costs_runs_and_not_the_answer(coarse):
    assert_normal(sampled(coarse))
    assert_conjugate(updated(coarse))


@pytest.mark.parametrize("study", [sampled, updated])
@pytest.mark.parametrize("coarse", [broken, linear(CENTRE, -SLOPES)])
def test_a_dropped_guide_is_warned_of(study, coarse):
    assert "guide_dropped" in codes(study(coarse))


def test_a_slope_that_only_the_fine_mesh_has_is_found_among_places_that_agree():
    """The two meshes differ too little over the whole field for the guide to be dropped."""

    def mesh(first):
        slopes = np.vstack([first, np.tile(SLOPES[0], (400, 1))])
        return lambda a, b, c, d, e, f: fields(stress=MEAN + slopes @ [a, b, c, d, e, f])

    peak = {"peak": {"field": "stress", "measure": "xx", "reduce": "max"}}
    own = SLOPES[0] * [-1, 1, 1, 1, 1, 1]
    found = containrel.sample(case(mesh(own), mesh(SLOPES[0]), responses=peak))
    mean = MEAN + np.linalg.norm(own - SLOPES[0]) / np.sqrt(2 * np.pi)  # of the greater of two normals
    assert found.quantities["peak"].mean == pytest.approx(mean, abs=0.02 * STD)
    assert found.converged and "guide_dropped" not in codes(found)


def test_the_coarse_mesh_alone_learns_what_both_share():
    """The exponential of a normal sum is lognormal, and takes many runs to fit."""
    weights = 0.12 * SLOPES[0]

    def mesh(factor):
        return lambda a, b, c, d, e, f: fields(stress=factor * np.exp(weights @ [a, b, c, d, e, f]))

    found = sampled(mesh(0.97), mesh(1.0))
    alone = containrel.sample(case(mesh(1.0), None, responses=FIRST, meshes=None))
    for each in found.quantities["peak"].quantiles:
        assert each.interval[0] <= np.exp(np.linalg.norm(weights) * ndtri(each.p)) <= each.interval[1]
    assert 9 <= found.runs_by_mesh["main"] < alone.solver_runs / 2
    runs = found.provenance["options"]["runs"]
    assert any("coarse" in run for batch in runs for run in batch)
    assert not any("coarse" in run for run in runs[-1])
    assert sampled(mesh(0.97), mesh(1.0), runs=runs).quantities["peak"].mean == found.quantities["peak"].mean


def test_wilks_runs_are_not_repeated_on_a_guide():
    assert sampled(GOOD, wilks="95/95").runs_by_mesh["coarse"] == 0


def aged(rate, bend=0.0):
    """Its two constants add to the first place, and scale the slope of `a`."""

    def model(a, b, c, d, e, f, load, age):
        u = np.array([a, b, c, d, e, f])
        return fields(stress=CENTRE + SLOPES @ u + load + rate * age + bend * age * a)

    return model


@pytest.mark.parametrize(("rate", "bend"), [(0.02, 0.0), (0.0, 0.01)])
def test_a_guide_that_is_exact_but_for_a_constant_misleads_no_row(rate, bend):
    made = case(aged(rate, bend), aged(0.0), responses=FIRST, constants={"load": 0.0, "age": 0.0})
    over = {"load": [0.0, 1.0, 2.0, 3.0, 4.0], "age": [0.0, 10.0, 20.0]}
    for row in containrel.sample(made, over=over).rows:
        slopes = SLOPES[0] + bend * row.at["age"] * np.eye(6)[0]
        assert_normal(row, MEAN + row.at["load"] + rate * row.at["age"], np.linalg.norm(slopes))


@pytest.mark.parametrize("effect", [0.0, 2.0])
def test_the_cases_own_mesh_is_run_toward_every_condition(effect):
    """The guide is exact but for the last condition. The 16 readings are worth the one `READING`."""
    names, effects, seen = [f"c{i}" for i in range(16)], effect * np.eye(16)[-1], []

    def main(a, **conditions):
        seen.append([conditions[name] for name in names])
        return fields(stress=MEAN + STD * a + effects @ seen[-1])

    main.__signature__ = Signature([Parameter(name, Parameter.KEYWORD_ONLY) for name in ["a", *names]])
    readings = [
        READING | {"value": READING["value"] + shift, "error": 4 * READING["error"], "at": {name: 1}}
        for name, shift in zip(names, effects.tolist(), strict=True)
    ]
    constants = dict.fromkeys(names, 0.0)
    made = case(main, lambda a: fields(stress=MEAN + STD * a), constants=constants, observations=readings)
    assert_conjugate(containrel.update(made))
    assert np.any(seen, axis=0).all()
