"""System failure probability from known design points: importance sampling, or else subset simulation."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from containrel.arrays import Floats, LimitState
from containrel.methods.black_box.response_surface_form import LocalSolution
from containrel.methods.form.finite_differences import slope_of
from containrel.methods.sampling.estimate import Estimate, complement, final
from containrel.methods.sampling.importance import fitted_to, importance, importance_sampling, mixture_at
from containrel.methods.sampling.subset import failed_points, subset

TARGET_COV = 0.005  # a 95 % interval of ±1 %
POOR_COV = 0.05  # ten times the target: the design points are a poor guide, so subset simulation is tried
PILOT_SAMPLES = 10_000  # trades time against seeing the rare large weights that mark a poor density
MAX_DRAWS = 2_000_000  # the budget, in samples times variables: trades time against reaching the target
LOCAL_FIT_RADIUS = 3.0  # standard deviations past √dim, the typical distance of a failure: few lie beyond


def system_probability(g: LimitState, centres: Sequence[Floats], rng: np.random.Generator) -> Estimate:
    """The probability of the whole failure domain of a g that is cheap to evaluate."""
    samples = int(np.clip(MAX_DRAWS // centres[0].size, 20_000, 300_000))
    estimate = importance_sampling(g, centres, rng, target_cov=TARGET_COV, samples=samples, batch=5_000)
    if estimate.rarer_cov <= POOR_COV:
        return estimate
    levels = final(
        _by_subset(g, centres[0].size, rng, estimate, 0.03, max(samples, 8 * MAX_DRAWS // centres[0].size))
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
    """Importance sampling of a cheap g, centred on the design points or on a sample of failures.

    On a surface that curves strongly in many variables, likely failures are far from the design point. A
    pilot shows that, and the samples are then drawn round failed points that subset simulation finds.
    """
    pilot = importance_sampling(g, centres, rng, target_cov=0.0, samples=PILOT_SAMPLES)
    if pilot.rarer_cov > 2 * POOR_COV:
        sign = 1.0 if pilot.pf <= 0.5 else -1.0
        typical = failed_points(lambda u: sign * g(u)[:, None], centres[0].size, rng)
        if len(typical):
            return importance(g, fitted_to(typical), rng, target_cov, samples, batch)
    return importance(g, mixture_at(centres), rng, target_cov, samples, batch)


def _by_subset(
    g: LimitState, dim: int, rng: np.random.Generator, rough: Estimate, target_cov: float, samples: int
) -> Iterator[Estimate]:
    """Subset simulation of whichever of failure and survival is rare."""
    sign = 1.0 if rough.pf <= 0.5 else -1.0
    for estimate in subset(lambda u: sign * g(u)[:, None], dim, rng, target_cov, samples):
        cov, interval = (
            estimate.cov * estimate.pf / max(1 - estimate.pf, 1e-300),
            complement(*estimate.interval),
        )
        yield (
            estimate
            if sign > 0
            else replace(estimate, pf=1 - estimate.pf, cov=cov, interval=interval, survival=estimate.pf)
        )


def union_of_local_fits(found: Sequence[LocalSolution]) -> LimitState:
    """A series system of the local surrogates at a black box's design points, which come nearest first.

    Far from its point a surrogate gives way to the tangent plane, and none reaches inside its own sphere.
    """
    sign = 1.0 if found[0].point.beta >= 0 else -1.0
    slopes = [slope_of(solution.g, solution.point.u) or 1.0 for solution in found]

    def g(u: Floats) -> Floats:
        radii, parts = np.linalg.norm(u, axis=1), []
        for solution, slope in zip(found, slopes, strict=True):
            point = solution.point
            plane, curved = sign * (point.beta - u @ point.alpha), sign * solution.g(u) / slope
            near = np.linalg.norm(u - point.u, axis=1) < LOCAL_FIT_RADIUS + np.sqrt(u.shape[1])
            part = np.where((near | (not point.smooth)) & ~np.isnan(curved), curved, plane)
            parts.append(np.maximum(part, abs(point.beta) - 0.01 - radii))
        return sign * np.min(parts, axis=0)

    return g
