"""The smallest shaped liner that meets a target: a contour of local β, with its corners cut to a few."""

from dataclasses import replace

import numpy as np
import shapely

from containrel.arrays import Floats
from containrel.case.case import LinerSpec
from containrel.engines.field_fit.experiments import FieldExperiments
from containrel.engines.field_fit.limit_state import FittedLimitState
from containrel.fields.developed import Surface
from containrel.fields.outlines import outline_round, region_below
from containrel.liner.candidates import Pool, system_probabilities
from containrel.methods.sampling.quasi_monte_carlo import Weighted
from containrel.model import Problem
from containrel.model.liner import outline_of

ALLOWANCE = 0.02  # in β over the target: the fit's tolerance, so that the outline passes under another fit
FIRST_LEVELS = (0.0, 0.05, 0.15, 0.3, 0.6, 1.2)
"""The contours tried first, above the target: the system's index is below that of any one point."""


def fitted_outline(
    experiments: FieldExperiments,
    problem: Problem,
    surface: Surface,
    local_beta: Floats,
    sample: Weighted,
    rectangle: LinerSpec,
    target: float,
) -> LinerSpec | None:
    """None if no outline that meets the target is smaller than the rectangle."""
    frame = outline_of(rectangle, surface)
    unjudged = np.where(surface.covered(frame), -np.inf, np.inf)  # nothing is saved where nothing is known
    values = np.clip(np.where(surface.watched, local_beta, unjudged), target - 10, target + 10)

    def meeting(levels: Floats) -> list[tuple[float, LinerSpec]]:
        shapes = [(level, each) for level in levels for each in _outlines(surface, values, level, frame)]
        liners = [replace(rectangle, s0=None, z0=None, z_min=None, outline=each) for _, each in shapes]
        pool = Pool.of(experiments, problem, liners)
        systems = system_probabilities(FittedLimitState(experiments, problem, pool.points), pool, sample)
        tried = zip(shapes, liners, systems, strict=True)
        return [
            (level, liner)
            for (level, _), liner, system in tried
            if system and system.beta >= target + ALLOWANCE
        ]

    levels = target + np.array(FIRST_LEVELS)
    found = meeting(levels)
    if found and (lowest := min(level for level, _ in found)) > levels[0]:
        found += meeting(np.linspace(levels[levels < lowest].max(), lowest, 6)[1:-1])
    areas = {liner: surface.area_under(outline_of(liner, surface)) for _, liner in found}
    smallest = min(areas, key=lambda liner: areas[liner], default=None)
    return smallest if smallest and areas[smallest] < surface.area_under(frame) else None


def _outlines(
    surface: Surface, values: Floats, level: float, frame: Floats
) -> list[tuple[tuple[float, float], ...]]:
    """Round all that is below the level, and round the part of it that the rectangle covers."""
    region, rectangle = region_below(surface, values, level), shapely.Polygon(frame)
    regions = (
        [region] if rectangle.buffer(1e-6 * surface.size).covers(region) else [region, region & rectangle]
    )
    outlines = [outline_round(surface, each) for each in regions if each.area < rectangle.area]
    return [tuple((s, z) for s, z in each.tolist()) for each in outlines if each is not None]
