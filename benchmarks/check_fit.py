"""How often the fit of the fields is wrong, on made-up structures whose true β a direct optimiser gives."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from containrel.engines.field_fit.engine import Adaptive
from containrel.engines.field_fit.experiments import FitRejected
from tests.engines.synthetic import Synthetic

SEEDS = range(100, 160)


def trial(folder, seed, bend):
    """The error in β, NaN if the fit gave no answer, and the runs."""
    model = Synthetic(folder, seed, bend=bend)
    try:
        beta = Adaptive(model).form(model).beta
    except FitRejected:
        beta = None
    return np.nan if beta is None else abs(beta - model.true_beta()), model.calls


if __name__ == "__main__":
    print("scatter of powers   trials  mean runs  no answer  off by 0.02  worst")
    with TemporaryDirectory() as scratch:
        for bend in (0.15, 0.5):
            errors, runs = np.array([trial(Path(scratch), seed, bend) for seed in SEEDS]).T
            print(
                f"{bend:<19}{len(runs):>7}{runs.mean():>11.1f}{np.isnan(errors).sum():>11}"
                f"{(errors > 0.02).sum():>13}{np.nanmax(errors):>7.3f}"
            )
