"""Full quadratic response surface round one point, from one batch of runs on a second-difference stencil."""

import numpy as np

from containrel.arrays import Floats
from containrel.methods.black_box.limit_state import Responses, Runs, resolution

QUADRATIC_STEP = 0.2 + np.e / 1000  # ten times a gradient's, for six-digit output; not a round number
WIDE_QUADRATIC_STEP = 0.6 + np.e / 1000  # for coarser output: second differences are nine times larger
MIN_SECOND_ORDER_DIGITS = 1000  # last digits in a first difference, so that a far smaller second one shows


def runs_needed(variables: int) -> int:
    return variables * (variables + 3) // 2


def quadratic_near(runs: Runs, centre: Floats) -> Responses | None:
    """A quadratic in the physical variables; None if a run round the point gave no result."""
    step = QUADRATIC_STEP
    ahead = runs(np.vstack([centre, centre + step * runs.steps]))
    if not np.isfinite(ahead).all():
        return None
    changes = np.linalg.norm(ahead - ahead[0], axis=0)
    if ((changes > 0) & (changes < MIN_SECOND_ORDER_DIGITS * resolution(ahead))).any():
        step = WIDE_QUADRATIC_STEP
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
