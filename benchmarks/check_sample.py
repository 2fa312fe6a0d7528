"""Whether `sample` is right on the trial's linear problems, on one mesh and with guides of each quality.

Seeds below 100 are for development. The truth is plain sampling of each problem's NumPy model.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import containrel

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from benchmarks.check_answers import seeds
from benchmarks.trial.attempt import staged
from benchmarks.trial.families import generate
from benchmarks.trial.guides import ERRORS, LINEAR, with_guide
from benchmarks.trial.laws import physical

LEVELS = (0.05, 0.5, 0.99)
SAMPLES, BATCH = 200_000, 20_000
GUIDES = (None, *ERRORS)


def true_samples(problem, rng):
    batches = [
        problem.responses(physical(problem.case["variables"], rng.standard_normal((BATCH, problem.dim))))
        for _ in range(SAMPLES // BATCH)
    ]
    return {name: np.concatenate([each[name] for each in batches]) for name in batches[0]}


def judged(problem, truth):
    """Errors are in the response's standard deviations. Moments that the result disowns are left out."""
    with TemporaryDirectory() as folder:
        case, context = staged(problem, folder)
        result = containrel.sample(case, context=context, quantile=LEVELS)
    errors, covered, codes = [], [], {note.code for note in result.notes}
    is_heavy = "heavy_tails" in codes
    for name, values in truth.items():
        found = result.quantities[name]
        figures = [(found.mean, found.mean_interval), (found.std, found.std_interval)]
        figures += [(each.value, each.interval) for each in found.quantiles]
        expected = values.mean(), values.std(), *np.quantile(values, LEVELS)
        for (value, (low, high)), true in list(zip(figures, expected, strict=True))[2 * is_heavy :]:
            errors.append(abs(value - true) / values.std())
            covered.append(low <= true <= high)
    return (
        result.converged,
        max(errors),
        np.mean(covered),
        "guide_dropped" in codes,
        result.runs_by_mesh["main"],
    )


def rows(family, seed):
    problem = generate(family, seed)
    truth = true_samples(problem, np.random.default_rng(seed))
    return [judged(with_guide(problem, guide, seed)[0] if guide else problem, truth) for guide in GUIDES]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=seeds, default="100:110", metavar="A:B")
    parser.add_argument("--only", nargs="+", choices=LINEAR, default=LINEAR)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    print("problem  guide  studies  answered  worst error  covered  dropped  mean runs")
    with ProcessPoolExecutor(options.jobs) as pool:
        for family in options.only:
            table = np.array(list(pool.map(rows, [family] * len(options.seeds), options.seeds)), dtype=float)
            for guide, columns in zip(GUIDES, table.transpose(1, 2, 0), strict=True):
                answered, errors, covered, dropped, runs = columns
                print(
                    f"{family:<9}{guide or 'none':<7}{len(runs):>7}{answered.sum():>10.0f}"
                    f"{errors.max():>13.3f}{covered.mean():>9.1%}{dropped.sum():>9.0f}{runs.mean():>11.1f}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
