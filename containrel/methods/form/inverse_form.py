"""Inverse FORM: the extreme of a fitted capacity on each sphere |u| = β gives the design point of a load.

It is the performance measure approach (Tu, Choi and Park, 1999), here by multistart descent on a grid of β.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from containrel.arrays import Floats
from containrel.methods.form.design_point import SAME_DIRECTION, unit
from containrel.methods.form.finite_differences import gradients

MAX_BETA = 8.5  # Φ(−8.5) is 1e-17: beyond it 1 − pf rounds to 1
BETAS = np.linspace(-MAX_BETA, MAX_BETA, 35)  # half a standard deviation apart, with β = 0 among them
STARTS_PER_SPHERE = 6  # both ways along the gradient, and four at random: more find more branches, slower
DESCENT_STEPS = 25  # trades time against the accuracy of the direction, to which the capacity is stationary
GRADIENT_STEP = 1e-4  # above the noise in a fit's last digits; the truncation error is of order 1e-8
MAX_SPHERES_BEHIND = 3  # a branch 1.5 in β behind the leading one adds under 1 % to pf at β = 3


@dataclass(frozen=True, eq=False)
class Path:
    """The locus of design points as the load varies."""

    points: Floats  # for each of BETAS, where the capacity is least on that sphere (greatest, if β < 0)
    capacities: Floats  # non-increasing in β
    centres: Floats  # points of every significant branch, one standard deviation apart

    def beta(self, load: float) -> float:
        return float(np.interp(load, self.capacities[::-1], BETAS[::-1]))

    def point(self, beta: float) -> Floats:
        return np.array([np.interp(beta, BETAS, column) for column in self.points.T])


def trace(capacity: Callable[[Floats], Floats], dim: int, rng: np.random.Generator) -> Path:
    """The path, by descent on every sphere from several starts; a step that does not improve is halved."""

    def merit(alpha: Floats) -> Floats:
        points = (BETAS[:, None, None] * alpha).reshape(-1, dim)
        return np.sign(BETAS)[:, None] * capacity(points).reshape(len(BETAS), STARTS_PER_SPHERE)

    steepest = -unit(gradients(capacity, np.zeros(dim), GRADIENT_STEP))
    others = unit(rng.standard_normal((STARTS_PER_SPHERE - 2, dim)))
    alpha = np.tile(np.vstack([steepest, -steepest, others]), (len(BETAS), 1, 1))
    best, step = merit(alpha), np.ones((len(BETAS), STARTS_PER_SPHERE, 1))
    for _ in range(DESCENT_STEPS):
        trial = unit(
            (1 - step) * alpha - step * unit(gradients(capacity, BETAS[:, None, None] * alpha, GRADIENT_STEP))
        )
        better = ((found := merit(trial)) < best) & trial.any(axis=-1)
        alpha[better], best[better] = trial[better], found[better]
        step[~better] /= 2
    points = BETAS[:, None] * alpha[np.arange(len(BETAS)), best.argmin(axis=1)]
    below, above = np.split(capacity(points), [len(BETAS) // 2])
    falling = np.append(np.maximum.accumulate(below[::-1])[::-1], np.minimum.accumulate(above))
    return Path(points, falling, _centres(alpha, best, falling))


def _centres(alpha: Floats, merits: Floats, capacities: Floats) -> Floats:
    centres = []
    for i in range(0, len(BETAS), 2):
        side = int(np.sign(BETAS[i]))
        kept: list[Floats] = []
        nearer = capacities[i - side * min(MAX_SPHERES_BEHIND, abs(i - len(BETAS) // 2))]
        for k in np.argsort(merits[i]):
            if not kept or (
                merits[i, k] < side * nearer and max(np.dot(kept, alpha[i, k])) < SAME_DIRECTION - 0.1
            ):
                kept.append(alpha[i, k])
        centres += [BETAS[i] * direction for direction in kept]
    return np.array(centres)
