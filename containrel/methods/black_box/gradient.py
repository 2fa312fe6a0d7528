"""The runs that give a black box's gradient, with a step that suits its rounding."""

from dataclasses import dataclass

import numpy as np

from containrel.arrays import Floats
from containrel.methods.black_box.limit_state import BlackBox, resolution
from containrel.methods.form.design_point import length

STEP = np.e / 128
"""In standard deviations: far above six-digit rounding, and not a round number."""
WIDEST_STEP = 0.6
DIGITS_WANTED = 100
"""The step is widened until it moves the last digit of each response by this many units."""
STEEP = 4.0


@dataclass(frozen=True)
class Stencil:
    points: Floats
    """The centre, then one step along each of the deck's variables."""
    step: float
    noise: Floats
    """The rounding error of each response."""


def take_gradient(box: BlackBox, centre: Floats, step: float, *, widen_flat: bool) -> Stencil | None:
    """Forward differences in one batch; backward where a run gives nothing. None if g has no gradient here.

    If no response moves at all, the widest step is tried only with `widen_flat`.
    """
    runs = box.runs
    while np.isfinite(box.g(centre[None])[0]):
        ahead = centre + step * runs.steps
        lost = ~np.isfinite(runs(ahead)).all(axis=1)
        ahead[lost] = centre - step * runs.steps[lost]
        points = np.vstack([centre, ahead])
        responses = runs(points)
        if not np.isfinite(responses).all() or _straddles_a_jump(box, centre, ahead, step):
            break
        changes, digit = np.linalg.norm(responses - responses[0], axis=0), resolution(responses)
        blurred = (changes < DIGITS_WANTED * digit)[changes > 0].any() if changes.any() else widen_flat
        wider = step * (5 if changes.any() else 25)
        if not blurred or wider > WIDEST_STEP:
            noise = np.maximum(np.minimum(digit, changes / 10) / 3, 1e-5 * changes + 1e-150)
            return Stencil(points, step, noise)
        step = wider
    return None


def _straddles_a_jump(box: BlackBox, centre: Floats, ahead: Floats, step: float) -> bool:
    """Whether the steepest difference is far steeper than the way here, and not so on the other side."""
    if not centre.any():
        return False
    at_origin, value = box.g(np.array([np.zeros(box.dim), centre]))
    rises = np.abs(box.g(ahead) - value)
    usual = max(abs(at_origin), abs(value)) / max(length(centre), 1.0)
    if not rises.max() > STEEP * usual * step:
        return False
    behind = 2 * centre - ahead[np.argmax(rises)]
    return not abs(value - box.g(behind[None])[0]) > rises.max() / 2
