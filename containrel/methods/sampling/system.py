"""The probability of the whole failure domain, once its design points are known."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from containrel.arrays import Floats, LimitState
from containrel.methods.black_box.response_surface_form import LocalSolution
from containrel.methods.form.finite_differences import slope_of
from containrel.methods.sampling.estimate import Estimate, complement, final
from containrel.methods.sampling.importance import fitted_to, importance, importance_sampling, mixture_at
from containrel.methods.sampling.subset import failed_points, subset

TARGET_COV = 0.005
POOR = 0.05
"""Beyond this coefficient of variation the design points are a poor guide, and levels are tried instead."""
PILOT = 10_000
NUMBERS = 2_000_000
"""About how many random numbers the check may draw."""
TRUSTED = 3.0
"""How far beyond the typical spread of failures a stand-in is used, in standard deviations."""


def system_probability(g: LimitState, centres: Sequence[Floats], rng: np.random.Generator) -> Estimate:
    """For a g that costs nothing."""
    samples = int(np.clip(NUMBERS // centres[0].size, 20_000, 300_000))
    estimate = importance_sampling(g, centres, rng, target_cov=TARGET_COV, samples=samples, batch=5_000)
    if estimate.rarer_cov <= POOR:
        return estimate
    levels = final(
        _by_levels(g, centres[0].size, rng, estimate, 0.03, max(samples, 8 * NUMBERS // centres[0].size))
    )
    missed_a_mode = np.isfinite(estimate.cov) and levels.rarer < estimate.rarer / 3
    return levels if levels.rarer_cov < estimate.rarer_cov and not missed_a_mode else estimate


def adaptive_importance(
    g: LimitState,
    centres: Sequence[Floats],
    rng: np.random.Generator,
    target_cov: float,
    samples: int,
    batch: int,
) -> Iterator[Estimate]:
    """Importance sampling of a g that costs nothing, round the design points or round where failures lie.

    On a surface that curves strongly in many variables, likely failures are far from the design point. A
    pilot shows that, and the samples are then drawn round failed points that subset simulation finds.
    """
    pilot = importance_sampling(g, centres, rng, target_cov=0.0, samples=PILOT)
    if pilot.rarer_cov > 2 * POOR:
        sign = 1.0 if pilot.pf <= 0.5 else -1.0
        typical = failed_points(lambda u: sign * g(u)[:, None], centres[0].size, rng)
        if len(typical):
            return importance(g, fitted_to(typical), rng, target_cov, samples, batch)
    return importance(g, mixture_at(centres), rng, target_cov, samples, batch)


def _by_levels(
    g: LimitState, dim: int, rng: np.random.Generator, rough: Estimate, target_cov: float, samples: int
) -> Iterator[Estimate]:
    """Subset simulation of whichever of failure and survival is rare."""
    sign = 1.0 if rough.pf <= 0.5 else -1.0
    for each in subset(lambda u: sign * g(u)[:, None], dim, rng, target_cov, samples):
        cov, interval = each.cov * each.pf / max(1 - each.pf, 1e-300), complement(*each.interval)
        yield (
            each if sign > 0 else replace(each, pf=1 - each.pf, cov=cov, interval=interval, survival=each.pf)
        )


def union_of_local_fits(found: Sequence[LocalSolution]) -> LimitState:
    """A black box's far side as the union of those of its design points' stand-ins, nearest first.

    Far from its point a stand-in gives way to the tangent plane, and none reaches inside its own sphere.
    """
    sign = 1.0 if found[0].point.beta >= 0 else -1.0
    slopes = [slope_of(each.g, each.point.u) or 1.0 for each in found]

    def g(u: Floats) -> Floats:
        radii, parts = np.linalg.norm(u, axis=1), []
        for each, slope in zip(found, slopes, strict=True):
            point = each.point
            plane, curved = sign * (point.beta - u @ point.alpha), sign * each.g(u) / slope
            near = np.linalg.norm(u - point.u, axis=1) < TRUSTED + np.sqrt(u.shape[1])
            part = np.where((near | (not point.smooth)) & ~np.isnan(curved), curved, plane)
            parts.append(np.maximum(part, abs(point.beta) - 0.01 - radii))
        return sign * np.min(parts, axis=0)

    return g
