"""Design points of a limit state that costs no runs."""

from collections.abc import Sequence

import numpy as np

from containrel.arrays import Floats
from containrel.engines.result import Findings, listed
from containrel.methods.form.design_point import FARTHEST, DesignPoint, distinct, significant
from containrel.methods.form.multistart import local_search, multistart_search
from containrel.methods.sampling.system import system_probability
from containrel.model.subspace import Space

RAYS = 1024
SEARCHES = 12
NEARER = 0.005


def search_formula(
    space: Space, starts: Sequence[Floats], rng: np.random.Generator, *, sampled: bool = True
) -> Findings:
    own = {name: _widely(space, name, starts, rng) for name in space.modes}
    fails = not space.g(np.zeros((1, space.dim)))[0] > 0
    if len(own) > 1 and fails:
        points = _widely(space, None, starts, rng)
    else:
        points = distinct(each for found in own.values() for each in found if _is_exposed(space, each))
    rays = _rays(space) + 2 * space.dim
    searched = f"along {rays} rays, and locally from the origin, each smooth piece and the best rays"
    if not points:
        state = "g is nowhere positive" if fails else "g is nowhere zero or negative"
        return Findings(
            warnings=(
                f"found no point with g = 0: searched out to {FARTHEST:g} standard deviations, {searched}, "
                f"{state}; check the signs and units of the limit state, and the bounds of the variables",
            )
        )
    modes = listed((name, point) for name, found in own.items() for point in found)
    points = significant(points)
    if not sampled:
        return Findings(points=tuple(points), modes=modes)
    system = system_probability(space.g, [each.u for each in points], rng)
    checks = (
        f"The formula was searched {searched}.",
        f"pf_system is from {system.samples} samples of the formula.",
    )
    return Findings(points=tuple(points), modes=modes, system=system, checks=checks)


def search_formula_locally(space: Space, rng: np.random.Generator) -> Findings:
    origin = np.zeros(space.dim)
    point = local_search(space.g, origin) or local_search(space.g, rng.standard_normal(space.dim))
    if point is None:
        return Findings(
            warnings=(
                "found no point with g = 0 in one search from the origin; leave out --local to search widely",
            )
        )
    return audited(space, point, "One search was made, from the origin.", rng)


def audited(space: Space, point: DesignPoint, check: str, rng: np.random.Generator) -> Findings:
    """The point of a single search. A formula costs nothing, so it is still searched for a nearer one."""
    wide = search_formula(space, [point.u], rng)
    warnings: tuple[str, ...] = ()
    if wide.points and abs(nearest := wide.points[0].beta) < abs(point.beta) - NEARER:
        warnings = (
            f"this is not the nearest design point, but a saddle or another mode: the default search "
            f"finds β = {nearest:.4f}",
        )
    modes = ((space.governing(point.u), point),)
    return Findings(
        points=(point,), modes=modes, system=wide.system, checks=(check, *wide.checks[1:]), warnings=warnings
    )


def _widely(
    space: Space, mode: str | None, starts: Sequence[Floats], rng: np.random.Generator
) -> list[DesignPoint]:
    g = space.g if mode is None or len(space.modes) == 1 else space.formula(space.modes[mode])
    pieces = [space.formula(each) for each in space.pieces(mode)]
    return multistart_search(
        g, space.dim, rng, pieces=pieces, starts=starts, rays=_rays(space), searches=SEARCHES
    )


def _rays(space: Space) -> int:
    return RAYS if space.dim > 1 else 0


def _is_exposed(space: Space, point: DesignPoint) -> bool:
    """Whether a mode's design point is on the whole surface, and not inside another mode's failure."""
    return len(space.modes) == 1 or bool(space.g((1 - 1e-3) * point.u[None])[0] > 0)
