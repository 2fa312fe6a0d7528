"""The design points of a fitted limit state. Components propose them; the whole g judges."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from containrel.arrays import Floats
from containrel.engines.field_fit.limit_state import FittedLimitState
from containrel.engines.field_fit.local_beta import REACH, Roots
from containrel.methods.form.design_point import FARTHEST, SAME_DIRECTION, length, unit
from containrel.methods.form.finite_differences import linearised
from containrel.methods.form.half_spaces import Plane, nearest
from containrel.methods.form.hlrf_batch import LONGEST, damped
from containrel.methods.form.multistart import local_search, multistart_search
from containrel.methods.form.precision import FITTED

ON_SURFACE = 2e-3
"""In units of β."""
BEYOND = 2.0
"""Modes are listed up to this much beyond the nearest."""
CANDIDATES = 24
CORNER_STEPS = 40
CORNER_SETTLED = 0.02
"""A step this short leaves an error in β of about its square."""


@dataclass(frozen=True, eq=False)
class Found:
    mode: str
    u: Floats
    beta: float
    alpha: Floats
    slope: float
    """The length of the gradient, which turns a margin into units of β."""

    @classmethod
    def at(cls, mode: str, u: Floats, gradient: Floats) -> "Found":
        alpha = -unit(gradient)
        return cls(mode, u, float(np.sign(alpha @ u)) * length(u), alpha, length(gradient))


@dataclass(frozen=True, eq=False)
class Search:
    nearest: Found | None
    """Of the whole surface g = 0."""
    modes: list[Found]
    """By β. Each named mode has its own nearest point, even inside another's failure domain."""


def search(
    fitted: FittedLimitState, roots: list[Roots], hints: Sequence[Floats] = (), quick: bool = False
) -> Search:
    """`hints` are points where g is known to have changed sign.

    `quick` seeks only each mode's nearest point, and believes the components where they find none.
    """
    at_origin = {mode: margin[0] for mode, margin in fitted.margins(fitted.origin).items()}
    modes: list[Found] = []
    for mode, margin in at_origin.items():
        own = [each for each in roots if each.family.mode == mode]
        found = _failures(fitted, mode, own, quick) if margin > 0 else _recovery(fitted, mode, own, quick)
        modes += _with_hints(fitted, mode, found, hints, margin > 0)
    modes.sort(key=lambda each: each.beta)
    if min(at_origin.values()) > 0 or len(at_origin) == 1:
        return Search(modes[0] if modes else None, modes)
    whole = _with_hints(fitted, None, _recovery(fitted, None, roots, quick), hints, False)
    return Search(whole[0] if whole else None, modes)


def _failures(fitted: FittedLimitState, mode: str, roots: list[Roots], quick: bool) -> list[Found]:
    """Where the origin is safe: the nearest root in each direction that is a root of the whole mode."""
    beta, u, gradient = _pooled(roots)
    waiting = np.argsort(np.abs(beta), kind="stable")
    proposed: list[Found] = []
    while len(waiting) and len(proposed) < (1 if quick else CANDIDATES):
        proposed.append(Found.at(mode, u[waiting[0]], gradient[waiting[0]]))
        apart = unit(u[waiting]) @ unit(proposed[-1].u) < SAME_DIRECTION
        waiting = waiting[1:][(apart & (np.abs(beta[waiting]) < abs(proposed[0].beta) + BEYOND))[1:]]
    if quick and not proposed:
        return []
    judged = [each for each in _on_surface(fitted, mode, proposed) if each.beta >= 0]
    if judged and judged[0] is proposed[0] and not fitted.model.case.modes[mode].switches():
        return judged
    return _distinct([*judged, *_searched_whole(fitted, mode, [each.u for each in proposed[:3]])])


def _recovery(fitted: FittedLimitState, mode: str | None, roots: list[Roots], quick: bool) -> list[Found]:
    """Where the origin fails: the nearest point at which no component does."""
    beta, u, gradient = _pooled(roots)
    start, found = fitted.origin[0], []
    if len(beta) and beta.min() <= 0:
        start = u[beta.argmin()]
        if quick and length(start) > REACH:
            return []
        found = _on_surface(fitted, mode, [Found.at(mode or "", start, gradient[beta.argmin()])])
    found = found or _on_surface(
        fitted, mode, _corner(fitted, mode, roots, start, REACH if quick else FARTHEST)
    )
    if found and fitted.g(found[0].u * np.array([[0.3], [0.6], [0.9]]), mode).max() <= 0:
        return [_named(fitted, mode, found[0])]
    return [] if quick and not found else _searched_whole(fitted, mode, [start])[:1]


def _corner(
    fitted: FittedLimitState, mode: str | None, roots: list[Roots], u: Floats, reach: float
) -> list[Found]:
    """Linearises every component at u, goes to the nearest point where all are safe, and repeats."""
    damping, before = 1.0, np.zeros_like(u)
    for _ in range(CORNER_STEPS):
        planes = [plane for each in roots for plane in _tightest(fitted, each, u)]
        solution = nearest(planes, len(u))
        if solution is None or length(u) > reach:
            return []
        target, multipliers = solution
        step = target - u
        if length(step) < CORNER_SETTLED:
            gradient = -multipliers @ np.array([each.slope for each in planes]) / multipliers.sum()
            return [Found.at(mode or "", target, gradient)]
        damping = float(damped(np.array(damping), step, before))
        u, before = u + min(damping, LONGEST / length(step)) * step, step
    return []


def _tightest(fitted: FittedLimitState, roots: Roots, u: Floats, count: int = 40) -> list[Plane]:
    g, gradient = linearised(lambda v: roots.family.everywhere(fitted, v[0]), u[None], fitted.axes)
    with np.errstate(divide="ignore", invalid="ignore"):
        order = np.argsort(g / np.linalg.norm(gradient, axis=1))[:count]
    return [plane for i in order if (plane := Plane(u, -g[i], -gradient[i])).usable]


def _with_hints(
    fitted: FittedLimitState, mode: str | None, found: list[Found], hints: Sequence[Floats], safe: bool
) -> list[Found]:
    for hint in hints:
        if (fitted.g(hint[None], mode)[0] > 0) != safe:
            point = local_search(
                lambda v: fitted.g(v @ fitted.axes, mode),
                fitted.axes @ hint,
                leave_saddles=False,
                precision=FITTED,
            )
            found = [*found, _lifted(fitted, mode, point.u, point.beta, point.alpha)] if point else found
    return _distinct(found)[: None if safe else 1]


def _searched_whole(fitted: FittedLimitState, mode: str | None, starts: list[Floats]) -> list[Found]:
    """For parallel systems and jumps, whose design points belong to no one component."""
    if not len(fitted.axes):
        return []
    points = multistart_search(
        lambda v: fitted.g(v @ fitted.axes, mode),
        len(fitted.axes),
        np.random.default_rng(0),
        starts=[fitted.axes @ each for each in starts],
        rays=32,
        searches=2,
        precision=FITTED,
    )
    return [_lifted(fitted, mode, each.u, each.beta, each.alpha) for each in points]


def _lifted(fitted: FittedLimitState, mode: str | None, v: Floats, beta: float, alpha: Floats) -> Found:
    """From the moving axes to the whole space. The slope is a secant, since g may have a kink here."""
    u, alpha = v @ fitted.axes, alpha @ fitted.axes
    behind, ahead = fitted.g(np.array([u - 0.01 * alpha, u + 0.01 * alpha]), mode)
    return _named(fitted, mode, Found(mode or "", u, beta, alpha, max(abs(behind - ahead) / 0.02, 1e-300)))


def _named(fitted: FittedLimitState, mode: str | None, found: Found) -> Found:
    if mode is not None:
        return found
    margins = fitted.margins(found.u[None])
    return Found(
        min(margins, key=lambda name: margins[name][0]), found.u, found.beta, found.alpha, found.slope
    )


def _on_surface(fitted: FittedLimitState, mode: str | None, proposed: list[Found]) -> list[Found]:
    if not proposed:
        return []
    margins = fitted.g(np.array([each.u for each in proposed]), mode)
    return [each for each, g in zip(proposed, margins, strict=True) if abs(g) <= ON_SURFACE * each.slope]


def _distinct(found: list[Found]) -> list[Found]:
    kept: list[Found] = []
    for each in sorted(found, key=lambda each: abs(each.beta)):
        near_enough = not kept or abs(each.beta) < abs(kept[0].beta) + BEYOND
        if near_enough and all(each.alpha @ other.alpha < SAME_DIRECTION for other in kept):
            kept.append(each)
    return kept


def _pooled(roots: list[Roots]) -> tuple[Floats, Floats, Floats]:
    bundles = [each.found for each in roots]
    return (
        np.concatenate([each.beta for each in bundles]),
        np.vstack([each.u for each in bundles]),
        np.vstack([each.gradient for each in bundles]),
    )
