"""Design points of a limit state whose responses each cost a solver run."""

from collections.abc import Sequence

import numpy as np

from containrel.arrays import Floats
from containrel.engines.result import Findings, listed
from containrel.methods.black_box.limit_state import BlackBox
from containrel.methods.black_box.mode_search import INSIDE, ModeSearch, search_modes
from containrel.methods.black_box.response_surface_form import LocalSolution, response_surface_form
from containrel.methods.black_box.saddle_check import MOST_VARIABLES, check_saddle
from containrel.methods.form.design_point import DesignPoint, length, significant
from containrel.methods.sampling.active_learning import refine
from containrel.methods.sampling.estimate import Estimate
from containrel.methods.sampling.system import system_probability, union_of_local_fits
from containrel.model.subspace import Space

FURTHER = 3.0
"""A named mode that the first gradient puts this far beyond the nearest is not worth runs."""
SYSTEM_ERROR = 0.05
SYSTEM_RUNS = 24
ROUGH = 0.25
"""The standard error of a surrogate's probability beyond which the design points' own fits are used."""
ON_SURROGATE = "pf_system is sampled on a surrogate of all the runs, whose error its interval includes."
ON_FITS = "pf_system is sampled on the fits round the design points; `containrel mc` gives it an error bar."


def search_solver(space: Space, starts: Sequence[Floats], rng: np.random.Generator) -> Findings:
    box, origin = space.box(), np.zeros(space.dim)
    first = _from_each(box, starts) or _from_each(box, [origin])
    own = _named(space, first)
    surveyed = search_modes(box, [*first, *(each for _, each in own if _is_exposed(box, each, first))], rng)
    system, source = None, ""
    if surveyed.found and not surveyed.loose_end:
        system, source = _system(box, surveyed.found, rng)
        if box.nearest_far()[0] < abs(surveyed.found[0].point.beta) - INSIDE:
            surveyed = search_modes(box, surveyed.found, rng)
            system, source = _system(box, surveyed.found, rng)
    if not surveyed.found or surveyed.loose_end:
        return _no_answer(space, _failure(surveyed))
    points = significant([each.point for each in surveyed.found])
    named = [(name, each.point) for name, each in own]
    if points[0].beta > 0 or not own:
        named += [(space.governing(each.u), each) for each in points]
    checks = (_confirmation(points[0]), _searched(surveyed), source, *_left_out(space, named, points[0]))
    return Findings(
        points=tuple(points),
        modes=listed(named),
        system=system,
        checks=checks,
        warnings=divergences(space, points[0]),
        error_known=source == ON_SURROGATE,
    )


def search_solver_locally(space: Space, start: Floats, rng: np.random.Generator, *, curved: bool) -> Findings:
    """With `curved`, second differences are to be paid for anyway, so a saddle is left."""
    box = space.box()
    found = response_surface_form(box, start)
    if found and curved:
        found, restart = check_saddle(box, found)
        nearer = None if restart is None else response_surface_form(box, restart)
        found = nearer if nearer and abs(nearer.point.beta) < abs(found.point.beta) else found
    if found is None:
        reach = np.linalg.norm(box.runs.points, axis=1).max()
        return _no_answer(
            space,
            f"found no point with g = 0 in one search, which went out to {reach:.1f} standard deviations; "
            "leave out --local to search widely",
        )
    if (nearer_by := abs(found.point.beta) - box.nearest_far()[0]) > INSIDE:
        return _no_answer(
            space,
            f"the search ended at β = {found.point.beta:.3f}, but g changes sign {nearer_by:.3f} nearer the "
            "origin; leave out --local to search widely",
        )
    only = "One search was made. No other mode, nearer or not, was looked for; pf_system covers this one."
    return Findings(
        points=(found.point,),
        modes=((space.governing(found.point.u), found.point),),
        system=system_probability(union_of_local_fits([found]), [found.point.u], rng),
        checks=(_confirmation(found.point), only),
        warnings=divergences(space, found.point),
        error_known=False,
    )


def divergences(space: Space, nearest: DesignPoint | None) -> tuple[str, ...]:
    """A run that diverged nearer than the design point might have been a failure: then there is no answer."""
    if not space.diverged:
        return ()
    where, error = min(space.diverged, key=lambda each: length(each[0]))
    if nearest is None or length(where) < abs(nearest.beta) - INSIDE:
        raise error
    return (
        f"{len(space.diverged)} runs diverged, the nearest {length(where):.2f} standard deviations out, "
        "beyond the design point; if divergence means failure, set model.on_divergence: failure",
    )


def _from_each(box: BlackBox, starts: Sequence[Floats]) -> list[LocalSolution]:
    found: list[LocalSolution] = []
    for start in starts:
        new = response_surface_form(box, start, found)
        if new and all(new is not each for each in found):
            found.append(new)
    return sorted(found, key=lambda each: abs(each.point.beta))


def _named(space: Space, first: list[LocalSolution]) -> list[tuple[str, LocalSolution]]:
    """Each mode searched alone, from the gradient at the origin that they all share."""
    if len(space.modes) == 1:
        return []
    reach = max(first[0].point.beta, 0.0) + FURTHER if first else np.inf
    own = []
    for name in space.modes:
        known = [each for each in first if each.point.beta > 0 and space.governing(each.point.u) == name]
        if found := response_surface_form(space.box(name), np.zeros(space.dim), known, reach=reach):
            own.append((name, found))
    return own


def _is_exposed(box: BlackBox, found: LocalSolution, first: list[LocalSolution]) -> bool:
    """Whether a mode's point is a new one of the whole surface: no other mode has failed there."""
    safe_origin = box.g(np.zeros((1, box.dim)))[0] > 0
    new = all(found is not each for each in first)
    return bool(new and safe_origin and box.g(found.point.u[None])[0] >= found.point.g)


def _system(box: BlackBox, found: list[LocalSolution], rng: np.random.Generator) -> tuple[Estimate, str]:
    centres = [each.point.u for each in found]
    if len(box.runs.span) <= MOST_VARIABLES and not all(each.flat or not each.point.smooth for each in found):
        *_, last = refine(box, rng, SYSTEM_ERROR, SYSTEM_RUNS, centres)
        if last.error < ROUGH and last.estimate.rarer:
            estimate = last.widen(system_probability(last.surrogate.g, list(last.centres), rng))
            return estimate, ON_SURROGATE
    return system_probability(union_of_local_fits(found), centres, rng), ON_FITS


def _confirmation(point: DesignPoint) -> str:
    kind = "" if point.smooth else ", which lies on a corner or a jump of the surface,"
    return f"At the design point{kind} the solver gives g = {point.g:.2g}, or {point.error:.4f} in β."


def _searched(surveyed: ModeSearch) -> str:
    return (
        f"To look for nearer modes the solver was run at {surveyed.probes} points up to {surveyed.radius:g} "
        f"standard deviations out and at {surveyed.learning_runs} where a surrogate was in doubt; "
        f"further searches: {surveyed.searches}. A mode that passes between those runs would be missed."
    )


def _left_out(space: Space, named: list[tuple[str, DesignPoint]], nearest: DesignPoint) -> tuple[str, ...]:
    missing = [name for name in space.modes if name not in dict(named)]
    bound = max(nearest.beta, 0.0) + FURTHER
    return (f"No design point of {', '.join(missing)} was found within β = {bound:.1f}.",) if missing else ()


def _failure(surveyed: ModeSearch) -> str:
    if not surveyed.loose_end:
        return (
            f"found no point with g = 0: g keeps its sign at all {surveyed.probes + surveyed.learning_runs} "
            f"points probed, out to {surveyed.radius:g} standard deviations; check the signs and units of "
            "the limit state, and that the deck uses the variables"
        )
    so_far = (
        f" (the nearest design point found has β = {surveyed.found[0].point.beta:.3f})"
        if surveyed.found
        else ""
    )
    return (
        f"no design point can be trusted to be the nearest: {surveyed.loose_end}{so_far}. The response "
        "may be noisy or discontinuous there; use `containrel mc --method subset`, or write the limit "
        "state's min, max and conditions in the case instead of the solver"
    )


def _no_answer(space: Space, why: str) -> Findings:
    divergences(space, None)
    return Findings(warnings=(why,))
