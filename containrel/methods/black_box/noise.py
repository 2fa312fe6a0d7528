"""A solver's noise, from a table of differences along one line (Moré and Wild, 2011)."""

import numpy as np

from containrel.arrays import Floats
from containrel.methods.black_box.gradient import FORWARD_STEP
from containrel.methods.black_box.limit_state import BlackBox, resolution
from containrel.methods.form.design_point import length

THIRD_DIFFERENCE = np.sqrt(20.0)  # the standard deviation of one, for unit noise: √(1 + 9 + 9 + 1)
POINTS = 10  # on the line, once noise is suspected: seven third differences give it to about a third
HARMLESS = 5e-4  # in β: at the usual step it turns a gradient by 3 % for each variable
SAFETY = 1.5  # for that third, and since the noise at the design point is not that at the origin
TILT = 0.07  # radians that noise may turn a gradient by: β·0.07² / 2 is under 0.01
WIDEST_STEP = 1.0  # standard deviations; a wider difference is no longer local


def measure_noise(box: BlackBox, centre: Floats | None = None) -> None:
    """Sets the noise of the box's runs, and a step to suit it. A smooth solver pays two runs for this.

    It is measured at the origin, or at a `centre` where a search has stalled.
    """
    runs, centre = box.runs, np.zeros(box.dim) if centre is None else centre
    stencil = centre + np.vstack([np.zeros(box.dim), FORWARD_STEP * runs.steps])
    responses = runs(stencil)
    if not np.isfinite(responses).all() or not (changes := np.abs(responses[1:] - responses[0])).any():
        return
    axis = runs.steps[(changes / np.maximum(changes.max(axis=0), 1e-300)).sum(axis=1).argmax()]
    least = HARMLESS / 5 if centre.any() else HARMLESS  # there it has shown that it is not harmless
    for count, threshold in ((4, least / 5), (POINTS, least)):  # one difference can be small by chance
        line = runs(centre + np.arange(count)[:, None] * FORWARD_STEP * axis)
        if not np.isfinite(line).all():
            return
        third = np.abs(np.diff(line, 3, axis=0)) / THIRD_DIFFERENCE
        noise = np.sqrt(np.mean(third**2, axis=0))
        # A kink at the origin, or one jump, spoils a few differences; noise spoils most.
        noise = np.where(np.median(third, axis=0) > np.maximum(resolution(line), noise / 10), noise, 0.0)
        if not _in_beta(box, centre, noise, FORWARD_STEP) > threshold:
            return
    runs.noise, runs.step = SAFETY * noise, 10 * FORWARD_STEP
    for _ in range(2):  # the slope that the noise is set against is itself noisy, until the step suits
        runs.blur = _in_beta(box, centre, runs.noise, runs.step)
        wanted = min(np.sqrt(2 * len(runs.steps)) * runs.blur / TILT, WIDEST_STEP)
        runs.step = max(runs.step, float(FORWARD_STEP * np.ceil(wanted / FORWARD_STEP)))


def _in_beta(box: BlackBox, centre: Floats, noise: Floats, step: float) -> float:
    """What the noise does to g at a point, over the slope of g."""
    here, outside = centre[None], np.eye(box.dim) - box.runs.span.T @ box.runs.span
    at_centre = box.g(here)[0]
    slope = (
        length(np.nan_to_num(box.g(centre + step * np.vstack([box.runs.steps, outside])) - at_centre)) / step
    )
    moved = box.margin(np.repeat(here, len(noise), axis=0), box.runs(here) + np.diag(noise))
    return length(np.nan_to_num(moved - at_centre)) / slope if 0 < slope < np.inf else 0.0
