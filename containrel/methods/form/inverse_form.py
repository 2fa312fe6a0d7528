"""The design points of a fitted capacity for every load at once: its extremes on each sphere."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from containrel.arrays import Floats
from containrel.methods.form.design_point import SAME_DIRECTION, unit
from containrel.methods.form.finite_differences import gradients

REACH = 8.5
BETAS = np.linspace(-REACH, REACH, 35)
STARTS = 6
SWEEPS = 25
STEP = 1e-4
BEHIND = 3
"""Another branch matters if it is within this many spheres of the leading one."""


@dataclass(frozen=True, eq=False)
class Path:
    points: Floats
    """For each of BETAS, where the capacity is least on that sphere or, for negative β, greatest."""
    capacities: Floats
    """Falling."""
    centres: Floats
    """Points of every branch that matters, one standard deviation apart."""

    def beta(self, load: float) -> float:
        return float(np.interp(load, self.capacities[::-1], BETAS[::-1]))

    def point(self, beta: float) -> Floats:
        return np.array([np.interp(beta, BETAS, column) for column in self.points.T])


def trace(capacity: Callable[[Floats], Floats], dim: int, rng: np.random.Generator) -> Path:
    """Descends on every sphere from several starts, halving the step of any that gets no better."""

    def merit(alpha: Floats) -> Floats:
        points = (BETAS[:, None, None] * alpha).reshape(-1, dim)
        return np.sign(BETAS)[:, None] * capacity(points).reshape(len(BETAS), STARTS)

    steepest = -unit(gradients(capacity, np.zeros(dim), STEP))
    others = unit(rng.standard_normal((STARTS - 2, dim)))
    alpha = np.tile(np.vstack([steepest, -steepest, others]), (len(BETAS), 1, 1))
    best, step = merit(alpha), np.ones((len(BETAS), STARTS, 1))
    for _ in range(SWEEPS):
        trial = unit(
            (1 - step) * alpha - step * unit(gradients(capacity, BETAS[:, None, None] * alpha, STEP))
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
        nearer = capacities[i - side * min(BEHIND, abs(i - len(BETAS) // 2))]
        for k in np.argsort(merits[i]):
            if not kept or (
                merits[i, k] < side * nearer and max(np.dot(kept, alpha[i, k])) < SAME_DIRECTION - 0.1
            ):
                kept.append(alpha[i, k])
        centres += [BETAS[i] * each for each in kept]
    return np.array(centres)
