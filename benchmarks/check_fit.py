"""How often the fit of the fields is wrong, on made-up structures whose true β a direct optimiser gives."""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from containrel.engines.field_fit.experiments import FitRejected
from tests.engines.synthetic import Synthetic

SEEDS = range(100, 160)


def trial(seed, bend):
    """The error in β, NaN if the fit gave no answer, and the runs."""
    model = Synthetic(seed, bend=bend)
    try:
        beta = model.form().beta
    except FitRejected:
        beta = None
    return np.nan if beta is None else abs(beta - model.true_beta()), len(model.runs)


if __name__ == "__main__":
    print("scatter of powers   trials  mean runs  no answer  off by 0.02  worst")
    for bend in (0.15, 0.5):
        errors, runs = np.array([trial(seed, bend) for seed in SEEDS]).T
        print(
            f"{bend:<19}{len(runs):>7}{runs.mean():>11.1f}{np.isnan(errors).sum():>11}"
            f"{(errors > 0.02).sum():>13}{np.nanmax(errors):>7.3f}"
        )
