"""The cost of `update`: runs of `hatch-monitored` from an empty store, and our time for many readings."""

import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import containrel
from containrel.resources import CASES

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.studies.updating_problems import lognormal, normal


def seconds(count):
    """Each reading is at an age of its own, which is the dearest kind."""
    rng, ages = np.random.default_rng(0), np.linspace(1, 30, count)
    values = 100 * (1 - 0.05 * np.log1p(ages)) + 3 * rng.standard_normal(count)
    start = time.process_time()
    case = {
        "variables": {"F": normal(100, 8), "rate": lognormal(0.05, 0.4), "least": normal(70, 3)},
        "constants": {"years": 60},
        "derived": {"force": "F * (1 - rate * log(1 + years))"},
        "limit_state": "force - least",
        "observations": [
            {"quantity": "force", "value": value, "error": 3, "at": {"years": age}}
            for value, age in zip(values, ages, strict=True)
        ],
    }
    assert containrel.update(containrel.case_from(case)).converged
    return time.process_time() - start


def hatch(folder):
    for path in CASES.glob("hatch-monitored*"):
        shutil.copy(path, folder)

    def study(title, **options):
        case = containrel.load_case(folder / "hatch-monitored.yaml", {"model.solver": "calculix"})
        start = time.process_time()
        found = containrel.update(case, context=containrel.Context(store=folder / "store"), **options)
        own = time.process_time() - start
        print(f"{title}: new runs {found.runs_by_mesh}, and {own:.0f} s of our own", *found.warnings)
        for row in found.rows or [found]:
            low, high = row.interval
            print(
                f"  β {row.beta:.3f}, pf {row.pf:.3g} ({low:.3g} to {high:.3g}), prior {row.prior.beta:.3f}"
            )

    study("hatch-monitored")
    with (folder / "hatch-monitored-liftoff.csv").open("a") as table:
        table.write("H51,20,5750\n")
    study("one more lift-off test")
    study("a forecast", over={"years": [25, 30, 40]})


if __name__ == "__main__":
    seconds(10)  # loads the modules
    few, many = seconds(100), seconds(1000)
    print(f"100 readings: {few:.1f} s; 1,000: {many:.1f} s, or {many / few:.1f} times as long", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        hatch(Path(scratch))
