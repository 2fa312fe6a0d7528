"""What the formula and black-box engines share: both search g itself, in the subspace where it changes."""

from collections.abc import Iterable
from dataclasses import replace

from containrel.arrays import LimitState
from containrel.engines.base import Search
from containrel.methods.form.design_point import DesignPoint, distinct, significant
from containrel.methods.form.hlrf import hlrf
from containrel.model.subspace import Subspace
from containrel.results.notes import check, fault

WARM_STARTS = 4  # design points that the next search starts from; each costs a black box a gradient
MOST_MODES = 24  # listed for each named mode; a symmetric surface can have hundreds


def by_mode(points: Iterable[DesignPoint]) -> tuple[DesignPoint, ...]:
    """Each named mode's nearest point, and its further significant ones, by β."""
    named: dict[str, list[DesignPoint]] = {}
    for point in points:
        named.setdefault(point.mode, []).append(point)
    groups = sorted(
        (significant(distinct(own))[:MOST_MODES] for own in named.values()), key=lambda own: own[0].beta
    )
    if len(groups) == 1:
        return tuple(groups[0])
    kept = [point for own in groups for point in own if point.beta > 0 or point is own[0]]
    return tuple(sorted(kept, key=lambda point: point.beta))


def classic(g: LimitState, space: Subspace, step: float, tolerance: float, iterations: int) -> Search:
    """HL-RF from the origin, as textbooks give it."""
    point, history = hlrf(g, space.dim, step=step, tolerance=tolerance, iterations=iterations)
    if point is None:
        reach = max((abs(each.beta) for each in history), default=0.0)
        ending = "did not converge" if len(history) == iterations else "met a gradient of zero, or diverged"
        why = (
            f"found no point with g = 0: HL-RF {ending} after {len(history)} iterations, which went out to "
            f"{reach:.1f} standard deviations; leave out --classic for a safeguarded search"
        )
        return Search(status="unreliable", notes=(fault("search_failed", why),), history=history)
    done = (
        f"HL-RF (Hasofer and Lind, 1974; Rackwitz and Fiessler, 1978) converged from the origin in "
        f"{len(history)} iterations, with central differences of {step:g} standard deviations. It stops at "
        "any stationary point, which need not be the nearest."
    )
    return lone(space, point).noting(check("searched", done))


def lone(space: Subspace, point: DesignPoint) -> Search:
    """The outcome of one local search."""
    return Search(status="found", points=(point,), modes=(replace(point, mode=space.governing(point.u)),))


def embedded(search: Search, space: Subspace, method: str) -> Search:
    """With its points in the problem's whole space."""

    def lifted(points: Iterable[DesignPoint]) -> tuple[DesignPoint, ...]:
        return tuple(replace(each, u=space.embed(each.u), alpha=space.embed(each.alpha)) for each in points)

    history = search.points[0].history if search.points else search.history
    return replace(
        search, method=method, points=lifted(search.points), modes=lifted(search.modes), history=history
    )
