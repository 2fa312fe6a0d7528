"""The nearest point of a surface with corners and jumps, by a bundle of cutting planes.

A parallel system has its design point where several smooth pieces meet, and no one gradient vanishes
there. So the planes of the pieces met on the way are kept, and each move is to the nearest point beyond
them all. A jump of the limit state is measured and kept as a wall.
"""

from dataclasses import dataclass

import numpy as np

from containrel.arrays import Floats
from containrel.methods.design_point import FARTHEST, DesignPoint, length, unit
from containrel.methods.jumps import find_wall
from containrel.methods.oriented import Oriented
from containrel.methods.planes import Plane, nearest
from containrel.results.form import Step

FIRST_RADIUS = 3.0
JUMP_IN_SLOPE = 8.0
CORNER_COSINE = 0.98


@dataclass(frozen=True)
class Precision:
    """All lengths are in standard deviations."""

    step: float
    """Of differences."""
    tolerance: float
    """Of β."""
    near: float
    """Only planes taken this near a point can vouch for it."""
    iterations: int


EXACT = Precision(step=1e-7, tolerance=1e-6, near=0.01, iterations=150)
ROUNDED = Precision(step=0.01, tolerance=2e-3, near=0.25, iterations=30)


@np.errstate(all="ignore")
def slide(h: Oriented, start: Floats, precision: Precision, history: list[Step]) -> DesignPoint | None:
    """The design point that a walk from `start` ends at; None if it ends at none."""
    walk = _Walk(h, start, precision)
    for _ in range(precision.iterations):
        history.append(h.step(walk.centre.at, walk.centre.value))
        if walk.stuck:
            return None
        target, holding, penalty = walk.target()
        if not walk.has_arrived(target):
            walk.try_toward(target, penalty)
        elif not walk.forget_distant(holding):
            normals = unit(np.array([each.slope for each in holding]))
            smooth = not set(holding) & set(walk.walls) and bool((normals @ normals.T).min() > CORNER_COSINE)
            error = abs(length(target) - length(walk.centre.at))
            return h.design_point(walk.centre.at, walk.centre.value, history, smooth=smooth, error=error)
    return None


class _Walk:
    def __init__(self, h: Oriented, start: Floats, precision: Precision) -> None:
        self.h = h
        self.precision = precision
        self.radius = FIRST_RADIUS
        self.cuts: list[Plane] = []
        self.walls: list[Plane] = []
        self.across: Floats | None = None
        self.centre = self._plane(start, h.at(start), np.inf)

    @property
    def stuck(self) -> bool:
        lost = not self.centre.usable and not self.centre.value <= 0
        return lost or self.radius < self.precision.tolerance / 4 or length(self.centre.at) > 1.2 * FARTHEST

    def target(self) -> tuple[Floats, list[Plane], float]:
        """The nearest point beyond every plane, the planes that hold it there, and the price of h > 0."""
        own = [self.centre] if self.centre.usable else []
        while (found := nearest([*own, *self.cuts, *self.walls], self.h.dim)) is None:
            if not self.cuts and not self.walls:
                return self.centre.at - FARTHEST * unit(self.centre.slope), own, np.inf
            (self.cuts or self.walls).pop(0)
        target, multipliers = found
        planes = [*own, *self.cuts, *self.walls]
        holding = [each for each, multiplier in zip(planes, multipliers, strict=True) if multiplier > 0]
        return target, holding, 2 * float(multipliers[: len(own) + len(self.cuts)].sum())

    def has_arrived(self, target: Floats) -> bool:
        tolerance = self.precision.tolerance
        on_far_side = self.centre.value <= tolerance * length(self.centre.slope)
        return on_far_side and abs(length(self.centre.at) - length(target)) <= 2 * tolerance and target.any()

    def forget_distant(self, holding: list[Plane]) -> bool:
        """Drops the planes that hold the point from afar, if any: they must be found again close by."""
        distant = [each for each in holding if length(each.at - self.centre.at) > self.precision.near]
        if distant:
            self.cuts = [each for each in self.cuts if each not in distant]
            self.walls = [each for each in self.walls if each not in distant]
            self.radius = self.precision.near / 2
        return bool(distant)

    def try_toward(self, target: Floats, penalty: float) -> None:
        centre = self.centre
        distance = length(target - centre.at)
        trial = centre.at + (target - centre.at) * min(1.0, self.radius / max(distance, 1e-300))
        there = self._plane(trial, self.h.at(trial), length(centre.slope) or np.inf)
        promised = max([0.0, *(float(each(trial)) for each in [centre, *self.cuts] if each.usable)])
        now = _merit(centre.at, centre.value, penalty)
        gain, promise = now - _merit(trial, there.value, penalty), now - _merit(trial, promised, penalty)
        if np.isinf(penalty):
            gain, promise = centre.value - there.value, centre.value - promised
        if gain > 0.1 * max(promise, 0.0):
            self._move_to(there)
            if distance > self.radius:
                self.radius *= 2
        else:
            self._learn_from(there, promised)

    def _move_to(self, there: Plane) -> None:
        kept = [*self.cuts, self.centre][-(2 * self.h.dim + 4) :]
        self.cuts = [each.below(there) for each in kept if each.usable and np.isfinite(there.value)]
        self.centre = there

    def _learn_from(self, there: Plane, promised: float) -> None:
        """A point that is no better gives a cut, or lies beyond a wall, or was too far to trust."""
        move = there.at - self.centre.at
        cut = there.below(self.centre)
        if cut.usable and cut(there.at) - promised > 0.5 * (there.value - promised) > 0:
            self.cuts.append(cut)
            return
        across = self.across if self.across is not None and self.across @ move > -0.1 * length(move) else move
        wall = find_wall(self.h, self.centre, there, across, self.precision.tolerance)
        if wall is None or wall(there.at) <= 0:
            self.radius = length(move) / 2
            return
        self.walls = [*(each for each in self.walls if each(wall.at) < 0 or each.slope @ wall.slope < 0.9), wall]
        self.across = wall.slope

    def _plane(self, u: Floats, value: float, usual_slope: float) -> Plane:
        """By forward differences; a component that seems to straddle a jump is taken backward too."""
        if not np.isfinite(value):
            return Plane(u, value, np.zeros(u.size))
        steps = self.precision.step * np.eye(u.size)
        slope = (self.h(u + steps) - value) / self.precision.step
        odd = ~(np.abs(slope) < JUMP_IN_SLOPE * usual_slope) | (np.isinf(usual_slope) & (slope != 0))
        if odd.any():
            backward = (value - self.h(u - steps[odd])) / self.precision.step
            slope[odd] = np.where(np.abs(slope[odd]) < 2 * np.abs(np.nan_to_num(backward, nan=np.inf)), slope[odd], backward)
        return Plane(u, value, np.nan_to_num(slope, posinf=0.0, neginf=0.0))


def _merit(u: Floats, h: float, penalty: float) -> float:
    """½|u|² with an exact penalty. With no price on h > 0 yet, the walk must stay on the far side."""
    return float(u @ u / 2 + (0.0 if h <= 0 else penalty * h if penalty else np.inf))
