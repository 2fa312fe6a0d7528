"""Whether `update` is right: on four problems with exact answers, on made-up models, and in its 90 % bands.

Seeds below 100 are for development.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import containrel

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from benchmarks.check_answers import seeds
from benchmarks.trial.attempt import staged
from benchmarks.trial.families import generate
from benchmarks.trial.guides import ERRORS, LINEAR, with_guide
from benchmarks.trial.updates import observed, updated_truth
from tests.studies.updating_problems import FRAME_AS_BLACK_BOX, PROBLEMS, band_holds

EXACT = PROBLEMS | {"U3, black box": (FRAME_AS_BLACK_BOX, PROBLEMS["U3"][1])}
FAMILIES = ("truss", "frame", "smooth", "kinked", "yield", "contact")
USABLE = 0.1  # the truth's own coefficient of variation, past which a problem is left out


def exact(name, seed):
    case, pf = EXACT[name]
    return containrel.update(containrel.case_from(case), context=containrel.Context(seed=seed)), pf, 0.0


def made_up(family, seed, guide=None):
    problem, rng = generate(family, seed), np.random.default_rng(seed)
    problem = with_guide(problem, guide, seed)[0] if guide else problem
    problem.case["observations"], log_likelihood = observed(problem, rng)
    pf, cov = updated_truth(problem, log_likelihood, rng)
    if not cov < USABLE:
        return None
    with TemporaryDirectory() as folder:
        case, context = staged(problem, folder)
        return containrel.update(case, context=context), pf, cov


def row(task):
    work, name, seed = task
    if not (found := work(name, seed)):
        return None
    result, pf, cov = found
    low, high = result.interval if result.converged else (np.nan, np.nan)
    is_covered = low <= pf * (1 + 1.96 * cov) and pf * (1 - 1.96 * cov) <= high
    runs = result.runs_by_mesh["main"]
    return seed, result.converged, (result.pf or np.nan) / pf - 1, is_covered, high / low, runs


def report(pool, work, names, numbers, verbose):
    print("problem        studies  answered  covered  median error  worst  high/low  mean runs  most")
    for name in names:
        rows = list(filter(None, pool.map(row, [(work, name, seed) for seed in numbers])))
        _, answered, errors, covered, widths, runs = np.array(rows, dtype=float).T
        errors = np.abs(errors[answered > 0])
        print(
            f"{name:<15}{len(rows):>7}{answered.sum():>10.0f}{covered.sum():>9.0f}{np.median(errors):>14.1%}"
            f"{errors.max(initial=0):>7.1%}{np.nanmedian(widths):>10.2f}{runs.mean():>11.1f}{runs.max():>6.0f}",
            *(f"\n  {np.round(each, 3).tolist()}" for each in rows if verbose),
            flush=True,
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("exact", "models", "bands"))
    parser.add_argument("--seeds", type=seeds, default="100:200", metavar="A:B")
    parser.add_argument("--only", nargs="+", choices=dict.fromkeys((*EXACT, *FAMILIES, *LINEAR)))
    parser.add_argument("--guide", choices=ERRORS, help="for `models`: with such a coarse mesh")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--verbose", action="store_true", help="a line for every study")
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as pool:
        if options.part == "bands":
            held = np.array(list(pool.map(band_holds, options.seeds)))
            print(f"In {len(held)} studies, each variable's 90 % band held the truth in {held.mean(axis=0)}")
        else:
            models = partial(made_up, guide=options.guide), LINEAR if options.guide else FAMILIES
            work, names = (exact, EXACT) if options.part == "exact" else models
            report(pool, work, options.only or names, options.seeds, options.verbose)


if __name__ == "__main__":
    main()
