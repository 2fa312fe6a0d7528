"""Forward-difference gradient of a black box, with a step adapted to the rounding of its output."""

from dataclasses import dataclass

import numpy as np

from containrel.arrays import Floats
from containrel.methods.black_box.limit_state import BlackBox, resolution
from containrel.methods.form.design_point import length

FORWARD_STEP = np.e / 128  # 0.02 standard deviations: far above six-digit rounding, and not a round number
MAX_FORWARD_STEP = 0.6  # admits two fivefold widenings (0.53); a wider difference is no longer local
MIN_CHANGE_IN_DIGITS = 100  # units of a response's last digit, so that rounding is about 1 % of a difference
JUMP_RATIO = 4.0  # this many times the secant slope from the origin may be a jump; a false alarm is a run


@dataclass(frozen=True)
class Stencil:
    points: Floats  # the centre, then one step along each of the deck's variables
    step: float
    noise: Floats  # the rounding error of each response


def take_gradient(box: BlackBox, centre: Floats, step: float, *, widen_flat: bool) -> Stencil | None:
    """Forward differences in one batch; backward where a run gives nothing. None if g has no gradient here.

    If no response moves at all, the widest step is tried only with `widen_flat`.
    """
    runs = box.runs
    while np.isfinite(box.g(centre[None])[0]):
        ahead = centre + step * runs.steps
        undefined = ~np.isfinite(runs(ahead)).all(axis=1)
        ahead[undefined] = centre - step * runs.steps[undefined]
        points = np.vstack([centre, ahead])
        responses = runs(points)
        if not np.isfinite(responses).all() or _straddles_a_jump(box, centre, ahead, step):
            break
        changes, digit = np.linalg.norm(responses - responses[0], axis=0), resolution(responses)
        noisy = (changes < MIN_CHANGE_IN_DIGITS * digit)[changes > 0].any() if changes.any() else widen_flat
        wider = step * (5 if changes.any() else 25)
        if not noisy or wider > MAX_FORWARD_STEP:
            noise = np.maximum(np.minimum(digit, changes / 10) / 3, 1e-5 * changes + 1e-150)
            if runs.blur:  # which is taken to grow with the response
                sizes = np.abs(runs(np.vstack([np.zeros(box.dim), centre]))) + 1e-300
                noise = np.maximum(noise, runs.noise * np.clip(sizes[1] / sizes[0], 1, 5))
            return Stencil(points, step, noise)
        step = wider
    return None


def _straddles_a_jump(box: BlackBox, centre: Floats, ahead: Floats, step: float) -> bool:
    """Whether the steepest difference far exceeds the secant slope from the origin, on one side only."""
    if not centre.any():
        return False
    at_origin, value = box.g(np.array([np.zeros(box.dim), centre]))
    rises = np.abs(box.g(ahead) - value)
    usual = max(abs(at_origin), abs(value)) / max(length(centre), 1.0)
    if not rises.max() > JUMP_RATIO * usual * step:
        return False
    behind = 2 * centre - ahead[np.argmax(rises)]
    return not abs(value - box.g(behind[None])[0]) > rises.max() / 2
