"""The design points of a black box, and the probability that goes with them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from containrel.arrays import Floats
from containrel.engines.base import Search, one_signed
from containrel.engines.black_box.experiments import BoxExperiments
from containrel.engines.direct import by_mode, lone
from containrel.methods.black_box.limit_state import BlackBox
from containrel.methods.black_box.mode_search import INSIDE, ModeSearch, search_modes
from containrel.methods.black_box.response_surface_form import LocalSolution, response_surface_form
from containrel.methods.black_box.saddle_check import MOST_VARIABLES, check_saddle
from containrel.methods.form.design_point import DesignPoint, length, significant
from containrel.methods.sampling.active_learning import refine
from containrel.methods.sampling.estimate import Estimate
from containrel.methods.sampling.system import system_probability, union_of_local_fits
from containrel.results.notes import Note, check, fault

FURTHER = 3.0  # a named mode this far beyond the nearest has under 0.3 % of its probability, and gets no run
SYSTEM_ERROR, SYSTEM_RUNS = 0.05, 24  # the standard error wanted of pf_system, and the most runs to buy it
ROUGH = 0.25  # a Gaussian process with a larger error in pf is no better than the local response surfaces
ON_PROCESS = "pf_system is sampled on a Gaussian process of all the runs, whose error its interval includes."
ON_SURFACES = "pf_system is sampled on the local response surfaces; `containrel mc` gives it an error bar."


def search_globally(experiments: BoxExperiments, starts: Sequence[Floats], rng: Generator) -> Search:
    box, origin = experiments.box(), np.zeros(experiments.dim)
    first = _from_each(box, starts) or _from_each(box, [origin])
    own = _named(experiments, first)
    modes = search_modes(
        box, [*first, *(each for each in own.values() if _is_exposed(box, each, first))], rng
    )
    system, on_process = None, False
    if modes.found and not modes.loose_end:
        system, on_process = _system(box, modes.found, rng)
        if box.nearest_far()[0] < abs(modes.found[0].point.beta) - INSIDE:
            modes = search_modes(box, modes.found, rng)
            system, on_process = _system(box, modes.found, rng)
    if not modes.found or modes.loose_end:
        return _no_answer(box, modes)
    points = significant([each.point for each in modes.found])
    named = [replace(each.point, mode=name) for name, each in own.items()]
    if points[0].beta > 0 or not own:
        named += [replace(point, mode=experiments.governing(point.u)) for point in points]
    notes = [
        _confirmation(points[0]),
        _searched(modes),
        check("system_sampled", ON_PROCESS if on_process else ON_SURFACES),
    ]
    if missing := [name for name in experiments.problem.formulas if all(name != each.mode for each in named)]:
        bound = max(points[0].beta, 0.0) + FURTHER
        notes.append(
            check("mode_beyond", f"No design point of {', '.join(missing)} was found within β = {bound:.1f}.")
        )
    return Search(
        status="found",
        points=tuple(points),
        modes=by_mode(named),
        system=system,
        system_checked=on_process,
        notes=tuple(notes),
    )


def search_locally(experiments: BoxExperiments, start: Floats, rng: Generator, *, curved: bool) -> Search:
    """With `curved`, second differences are to be paid for anyway, so a saddle is left."""
    box = experiments.box()
    found = response_surface_form(box, start)
    if found and curved:
        found, restart = check_saddle(box, found)
        nearer = None if restart is None else response_surface_form(box, restart)
        found = nearer if nearer and abs(nearer.point.beta) < abs(found.point.beta) else found
    if found is None:
        reach = np.linalg.norm(box.runs.points, axis=1).max()
        why = f"found no point with g = 0 in one search, which went out to {reach:.1f} standard deviations"
    elif (nearer_by := abs(found.point.beta) - box.nearest_far()[0]) > INSIDE:
        why = f"the search ended at β = {found.point.beta:.3f}, but g changes sign {nearer_by:.3f} nearer"
    else:
        only = "One search was made. No other mode, nearer or not, was looked for; pf_system covers this one."
        system = system_probability(union_of_local_fits([found]), [found.point.u], rng)
        single = replace(lone(experiments, found.point), system=system, system_checked=False)
        return single.noting(_confirmation(found.point), check("searched", only))
    return Search(
        status="unreliable", notes=(fault("search_failed", f"{why}; leave out --local to search widely"),)
    )


def divergences(experiments: BoxExperiments, found: Search) -> tuple[Note, ...]:
    """A run that diverged nearer than the design point might have been a failure: then there is no answer."""
    if not experiments.diverged:
        return ()
    where, error = min(experiments.diverged, key=lambda each: length(each[0]))
    if not found.points or length(where) < abs(found.points[0].beta) - INSIDE:
        raise error
    text = (
        f"{len(experiments.diverged)} runs diverged, the nearest {length(where):.2f} standard deviations "
        "out, beyond the design point; if divergence means failure, set model.on_divergence: failure"
    )
    return (Note("diverged", text),)


def _from_each(box: BlackBox, starts: Sequence[Floats]) -> list[LocalSolution]:
    found: list[LocalSolution] = []
    for start in starts:
        new = response_surface_form(box, start, found)
        if new and all(new is not each for each in found):
            found.append(new)
    return sorted(found, key=lambda each: abs(each.point.beta))


def _named(experiments: BoxExperiments, first: list[LocalSolution]) -> dict[str, LocalSolution]:
    """Each mode searched alone, from the gradient at the origin that they all share."""
    names, own = experiments.problem.formulas, {}
    reach = max(first[0].point.beta, 0.0) + FURTHER if first else np.inf
    for name in names if len(names) > 1 else ():
        known = [
            each for each in first if each.point.beta > 0 and experiments.governing(each.point.u) == name
        ]
        if found := response_surface_form(
            experiments.box(name), np.zeros(experiments.dim), known, reach=reach
        ):
            own[name] = found
    return own


def _is_exposed(box: BlackBox, found: LocalSolution, first: list[LocalSolution]) -> bool:
    """Whether a mode's point is a new one of the whole surface: no other mode has failed there."""
    safe_origin = box.g(np.zeros((1, box.dim)))[0] > 0
    new = all(found is not each for each in first)
    return bool(new and safe_origin and box.g(found.point.u[None])[0] >= found.point.g)


def _system(box: BlackBox, found: list[LocalSolution], rng: Generator) -> tuple[Estimate, bool]:
    """The probability, and whether it is from a Gaussian process."""
    centres = [each.point.u for each in found]
    if len(box.runs.span) <= MOST_VARIABLES and not all(each.flat or not each.point.smooth for each in found):
        *_, last = refine(box, rng, SYSTEM_ERROR, SYSTEM_RUNS, centres)
        if last.error < ROUGH and last.estimate.rarer:
            return last.widen(system_probability(last.surrogate.g, list(last.centres), rng)), True
    return system_probability(union_of_local_fits(found), centres, rng), False


def _confirmation(point: DesignPoint) -> Note:
    kind = "" if point.smooth else ", which lies on a corner or a jump of the surface,"
    return check(
        "confirmed",
        f"At the design point{kind} the solver gives g = {point.g:.2g}, or {point.error:.4f} in β.",
    )


def _searched(modes: ModeSearch) -> Note:
    text = (
        f"To look for nearer modes the solver was run at {modes.probes} points up to {modes.radius:g} "
        f"standard deviations out, and at {modes.learning_runs} where a Gaussian process was least sure of "
        f"g; further searches: {modes.searches}. A mode that passes between those runs would be missed."
    )
    return check("searched", text)


def _no_answer(box: BlackBox, modes: ModeSearch) -> Search:
    if not modes.loose_end:
        return one_signed(
            bool(box.g(np.zeros((1, box.dim)))[0] > 0),
            f"g keeps its sign at all {modes.probes + modes.learning_runs} points probed, out to "
            f"{modes.radius:g} standard deviations; check the signs and units of the limit state, and that "
            "the deck uses the variables",
        )
    so_far = (
        f" (the nearest design point found has β = {modes.found[0].point.beta:.3f})" if modes.found else ""
    )
    why = (
        f"no design point can be trusted to be the nearest: {modes.loose_end}{so_far}. The response "
        "may be noisy or discontinuous there; use `containrel mc --method subset`, or write the limit "
        "state's min, max and conditions in the case instead of the solver"
    )
    return Search(status="unreliable", notes=(fault("search_failed", why),))
