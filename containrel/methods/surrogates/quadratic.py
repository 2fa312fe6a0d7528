"""The responses to second order round one point, from one batch of runs."""

import numpy as np

from containrel.arrays import Floats
from containrel.methods.black_box.limit_state import Responses, Runs, resolution

STEP = 0.2 + np.e / 1000
"""In standard deviations. Second differences of six-digit output need ten times the step of first ones."""
WIDE_STEP = 0.6 + np.e / 1000
DIGITS_WANTED = 1000


def runs_needed(variables: int) -> int:
    return variables * (variables + 3) // 2


def quadratic_near(runs: Runs, centre: Floats) -> Responses | None:
    """A quadratic in the physical variables; None if a run round the point gave no result."""
    step = STEP
    ahead = runs(np.vstack([centre, centre + step * runs.steps]))
    if not np.isfinite(ahead).all():
        return None
    changes = np.linalg.norm(ahead - ahead[0], axis=0)
    if ((changes > 0) & (changes < DIGITS_WANTED * resolution(ahead))).any():
        step = WIDE_STEP
    first, second = np.triu_indices(len(runs.steps), 1)
    moves = step * np.vstack([runs.steps, -runs.steps, runs.steps[first] + runs.steps[second]])
    responses = runs(centre + moves) - ahead[0]
    if not np.isfinite(responses).all():
        return None
    x0 = runs.standardised(centre[None])

    def terms(u: Floats) -> Floats:
        d = runs.standardised(u) - x0
        return np.column_stack([d, d**2, d[:, first] * d[:, second]])

    coefficients = np.linalg.lstsq(terms(centre + moves), responses)[0]
    return lambda u: ahead[0] + terms(u) @ coefficients
