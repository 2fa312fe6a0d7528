"""The building's fitted capacities against fresh solver runs and hand equilibrium: about 55 ramps.

Usage: python benchmarks/check_building.py [CASE] [--store DIR] [--jobs N]. Exits 1 on a miss.
"""

import argparse
import sys
import tempfile

import numpy as np

import containrel
from containrel.engines.select import engine_for
from containrel.model import problem_of
from containrel.runs.runner import Runner

FRESH = 20
MOST_RUNS = 150
STATES = {"limit_state": {"breakdown": "0.0003 - strain", "collapse": "0.002 - strain"}}


def by_hand(x):
    """The pressure that rebar and bonded tendons carry at 2 mm/m."""
    fy, force = x[:, 1], x[:, 3]
    return (0.035 * 1.15 * fy * 0.002 / 0.00214 + 110 / 43.4 * (force + 0.00518 * 195e3 * 0.002)) / 20


def check(name, context):
    result = containrel.vulnerability(containrel.load_case(name), context=context)
    runs = result.capacities[0].runs
    print(f"vulnerability {name}: {runs} ramps, converged: {result.converged}")
    print(f"5 % collapse at {result.failure_load_observed:.3f} MPa; by regression, {result.failure_load:.3f}")
    passed = result.converged and runs <= MOST_RUNS
    with Runner(context) as runner:
        model = problem_of(containrel.load_case(name, STATES), runner)
        engine = engine_for(model)
        engine.plan(model, model.load_name, model.case.load.levels)
        fit = engine.surrogate(model).capacities
        assert [each.noise for each in fit.summaries] == [each.noise for each in result.capacities]
        u = np.random.default_rng(2015).standard_normal((FRESH, model.dim))
        rows = model.capacities(model.transform.to_physical(u))
        solver = {name: np.array([row[name].load for row in rows]) for name in model.case.modes}
    print(f"{'state':<10} {'std':>7} {'noise':>7} {'rms miss':>9} {'worst':>7}   (MPa, {FRESH} fresh runs)")
    for state, fitted in fit(u).items():
        own, miss = fit.fits[state], np.abs(fitted - solver[state])
        rms = np.sqrt(np.mean(miss**2))
        print(f"{state:<10} {own.spread:7.4f} {own.noise:7.4f} {rms:9.4f} {miss.max():7.4f}")
        passed &= rms <= 1.5 * own.noise and rms <= 0.01 * fitted.mean()
    if name == "building":
        off = np.abs(solver["collapse"] / by_hand(model.transform.to_physical(u)) - 1).max()
        print(f"largest departure from hand equilibrium at 2 mm/m: {off:.2%}")
        passed &= off <= 0.03
    return passed


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", default="building", choices=["building", "building-hatch"])
    parser.add_argument("--store")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as empty:
        sys.exit(not check(options.case, containrel.Context(store=options.store or empty, jobs=options.jobs)))
