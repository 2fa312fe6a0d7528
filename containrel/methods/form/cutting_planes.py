"""The nearest point of a surface with corners and jumps, by a bundle of cutting planes.

A parallel system has its design point where several smooth pieces meet, and no one gradient points there.
So the planes of the pieces met on the way are kept, and each move is toward the nearest point beyond them
all. A jump of the limit state is measured and kept as a wall.
"""

import numpy as np

from containrel.arrays import Floats
from containrel.methods.form.design_point import FARTHEST, DesignPoint, length
from containrel.methods.form.discontinuities import STEEPEST, find_wall, spacing
from containrel.methods.form.half_spaces import Plane, clear_of, nearest
from containrel.methods.form.normalised import SignNormalised
from containrel.methods.form.precision import Precision
from containrel.results.form import Step

FIRST_RADIUS = 3.0
JUMP_IN_SLOPE = 8.0
SAME_PIECE = 0.97
"""Planes whose normals have a larger cosine belong to one smooth piece."""


@np.errstate(all="ignore")
def cutting_plane_search(
    h: SignNormalised, start: Floats, precision: Precision, history: list[Step]
) -> tuple[DesignPoint, list[Plane]] | None:
    """The design point that a walk from `start` ends at, and the planes that meet there."""
    walk = _Walk(h, start, precision)
    for _ in range(precision.iterations):
        history.append(h.step(walk.u, walk.value))
        if walk.stuck:
            return None
        target, holding, price = walk.target()
        if not walk.has_arrived(target):
            if not (walk.radius < walk.precision.near / 8 and walk.retake(holding)):
                walk.try_toward(target, price)
        elif not walk.retake(holding):
            smooth = all(not each.wall and _alike(each, holding[0]) for each in holding)
            error = abs(length(target) - length(walk.u))
            return h.design_point(walk.u, walk.value, history, smooth=smooth, error=error), holding
    return None


class _Walk:
    def __init__(self, h: SignNormalised, start: Floats, precision: Precision) -> None:
        self.h = h
        self.precision = precision
        self.radius = FIRST_RADIUS
        self.planes: list[Plane] = []
        self.clean: list[Floats] = []
        """The slopes that were measured clear of every other piece."""
        self.u, self.value = start, h.at(start)
        self.own = self._measure(start, self.value, 0.0)
        self._keep(self.own)

    @property
    def stuck(self) -> bool:
        lost = not self.own.usable and not self.value <= 0
        return lost or self.radius < self.precision.tolerance / 4 or length(self.u) > 1.2 * FARTHEST

    def target(self) -> tuple[Floats, list[Plane], float]:
        """The nearest point beyond every plane, the planes that hold it there, and the price of distance."""
        while (found := nearest(self.planes, self.h.dim)) is None:
            self.planes.pop(0)
        target, multipliers = found
        holding = [each for each, multiplier in zip(self.planes, multipliers, strict=True) if multiplier > 0]
        return target, holding, 2 * max(float(multipliers.sum()), length(self.u))

    def has_arrived(self, target: Floats) -> bool:
        tolerance = self.precision.tolerance
        settled = abs(length(self.u) - length(target)) <= 2 * tolerance
        return settled and bool(target.any()) and self._shortfall(self.u, self.value, self.own) <= tolerance

    def try_toward(self, target: Floats, price: float) -> None:
        distance = length(target - self.u)
        trial = self.u + (target - self.u) * min(1.0, self.radius / max(distance, 1e-300))
        value = self.h.at(trial)
        there = self._plane_at(trial, value)
        now = self.u @ self.u / 2 + price * self._shortfall(self.u, self.value, self.own)
        promised = trial @ trial / 2 + price * self._shortfall(trial, 0.0, there)
        reached = trial @ trial / 2 + price * self._shortfall(trial, value, there)
        if now - reached > 0.1 * max(float(now - promised), 0.0):
            self._move_to(trial, value, there)
            self.radius *= 2 if distance > self.radius else 1
        elif not self._cut_off(trial, value, there) and not self._wall_off(trial, value, there):
            self.radius = length(trial - self.u) / 2

    def retake(self, holding: list[Plane]) -> bool:
        """Measures again each of these planes that was taken far away, or where it may mix two pieces.

        The new one is taken close by, and clear of the other pieces. False if none needs it.
        """
        doubtful = [each for each in holding if self._is_doubtful(each, holding)]
        for old in doubtful:
            if old not in self.planes:
                continue
            away = clear_of([each for each in holding if not _alike(each, old)], old, self.h.dim)
            self.planes.remove(old)
            if old.wall:
                self._retake_wall(old, self.u + 2 * spacing(self.precision.tolerance) * away)
                continue
            size = min(self.precision.near / 8, self.precision.near / 2 / max(length(away), 1))
            new = self._measure(self.u + size * away, self.h.at(self.u + size * away), old.steepness)
            self.clean.append(new.slope)
            self._keep(self._below_centre(new))
        if doubtful:
            self.radius = max(self.radius, self.precision.near)
        return bool(doubtful)

    def _is_doubtful(self, plane: Plane, holding: list[Plane]) -> bool:
        if length(plane.at - self.u) > self._reach(plane):
            return True
        if plane.wall or any(plane.slope is each for each in self.clean):
            return False
        reach = 2 * self.precision.step
        others = [each for each in holding if not each.wall and not _alike(each, plane)]
        return any(each(plane.at) + reach * each.steepness > plane.value for each in others)

    def _reach(self, plane: Plane) -> float:
        return self.precision.near + plane.wall * 4 * spacing(self.precision.tolerance)

    def _shortfall(self, u: Floats, value: float, own: Plane) -> float:
        """How far a point is from the far side, by its own value and by the planes."""
        itself = 0.0 if value <= 0 else value / own.steepness if own.usable else np.inf
        return max([itself, *(float(each.distance(u)) for each in self.planes)])

    def _move_to(self, u: Floats, value: float, own: Plane) -> None:
        self.u, self.value, self.own = u, value, own
        self.planes = [self._below_centre(each) for each in self.planes]
        self._keep(own)

    def _below_centre(self, plane: Plane) -> Plane:
        """No plane may overstate the value found at the centre, as one of a concave piece would."""
        ceiling = max(self.value, 0.0)
        overstated = (
            not plane.wall and plane(self.u) > ceiling + self.precision.tolerance / 2 * plane.steepness
        )
        return plane.through(self.u, ceiling) if overstated else plane

    def _keep(self, plane: Plane) -> None:
        """It takes the place of the older planes of its piece."""
        if plane.usable:
            others = [each for each in self.planes if not _supersedes(plane, each)]
            self.planes = [*others[-(3 * self.h.dim + 4) :], plane]

    def _cut_off(self, trial: Floats, value: float, there: Plane) -> bool:
        """Keeps the plane of a rejected point if it rules that point out."""
        if np.isinf(self.value):
            return False
        cut = self._below_centre(there)
        known = self._shortfall(trial, 0.0, there)
        if not (cut.usable and cut.distance(trial) - known > 0.7 * (value / cut.steepness - known) > 0):
            return False
        self.planes.append(cut)
        return True

    def _wall_off(self, trial: Floats, value: float, there: Plane) -> bool:
        """Looks for a jump on the way to a rejected point, clear of the walls that are known."""
        apart = spacing(self.precision.tolerance)
        walls = [each for each in self.planes if each.wall and each(trial) > -apart]
        shift = 2 * apart * clear_of(walls, None, self.h.dim)
        start, end = self.u + shift, trial + shift
        first, last = self.h(np.array([start, end])) if walls else (self.value, value)
        here = Plane(start, first, self.own.slope)
        if walls and (last == first or abs(last - here(end)) < abs(last - there(end))):
            old = max(walls, key=lambda each: float(each(trial)))
            others = [each for each in walls if not _alike(each, old)]
            return self._retake_wall(old, trial + 2 * apart * clear_of(others, old, self.h.dim))
        wall = find_wall(self.h, here, Plane(end, last, there.slope), self.precision.tolerance)
        if wall is None or wall(trial) <= 0:
            return False
        self._keep(wall)
        return True

    def _retake_wall(self, old: Plane, near: Floats) -> bool:
        across = STEEPEST * spacing(self.precision.tolerance) * old.normal
        inside, outside = (self._measure(u, self.h.at(u), 0.0) for u in (near - across, near + across))
        if wall := find_wall(self.h, inside, outside, self.precision.tolerance):
            self._keep(wall)
        return wall is not None

    def _plane_at(self, u: Floats, value: float) -> Plane:
        """A plane that foretold the value is kept: differences taken at a corner would mix its pieces."""
        cuts = [each for each in self.planes if not each.wall]
        if cuts and np.isfinite(value):
            best = min(cuts, key=lambda each: abs(float(each(u)) - value) / each.steepness)
            miss, apart = abs(float(best(u)) - value) / best.steepness, length(best.at - u)
            if miss < self.precision.step / 2 + 0.02 * min(apart, self.precision.near):
                return best.through(u, value)
        return self._measure(u, value, self.own.steepness)

    def _measure(self, u: Floats, value: float, usual: float) -> Plane:
        """By forward differences; a component that may straddle a jump is taken backward too."""
        if not np.isfinite(value):
            return Plane(u, value, np.zeros(u.size))
        steps = self.precision.step * np.eye(u.size)
        slope = (self.h(u + steps) - value) / self.precision.step
        usual = max(usual, abs(self.h.at_origin) / 2 if np.isfinite(self.h.at_origin) else 0.0)
        if (odd := ~(np.abs(slope) <= JUMP_IN_SLOPE * usual)).any():
            backward = np.nan_to_num((value - self.h(u - steps[odd])) / self.precision.step, nan=np.inf)
            slope[odd] = np.where(np.abs(slope[odd]) / 2 < np.abs(backward), slope[odd], backward)
        return Plane(u, value, np.where(np.abs(slope) < 1e300, slope, 0.0))


def _alike(a: Plane, b: Plane) -> bool:
    return a.wall == b.wall and bool(a.normal @ b.normal > SAME_PIECE)


def _supersedes(new: Plane, old: Plane) -> bool:
    """An old plane goes if it is the same one, or if the piece curves the wrong way for it to be a bound."""
    if not _alike(new, old):
        return False
    return (
        np.array_equal(new.slope, old.slope) or bool(old.distance(new.at) > new.distance(new.at)) or new.wall
    )
