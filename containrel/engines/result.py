"""What a direct search found, and the result that reports it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from containrel.methods.form.design_point import DesignPoint, distinct, significant
from containrel.methods.sampling.estimate import Estimate
from containrel.model.locations import locations, pictures
from containrel.model.subspace import Space
from containrel.results.form import FormResult, Location, Mode, Step

FAR_FROM_TRUE = 2.0
"""The factor between Φ(−β) and the sampled probability, on the odds, that earns a warning."""
NOTABLE_SHARE = 1e-3
MOST_MODES = 24


@dataclass(frozen=True, kw_only=True)
class Findings:
    points: tuple[DesignPoint, ...] = ()
    """Of the whole surface, nearest first; none if there is no answer."""
    modes: tuple[tuple[str, DesignPoint], ...] = ()
    system: Estimate | None = None
    checks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    history: tuple[Step, ...] = ()
    """Of a search that found nothing."""
    error_known: bool = True
    """Whether the system's interval holds all its error, and not just that of sampling."""


def listed(named: Iterable[tuple[str, DesignPoint]]) -> tuple[tuple[str, DesignPoint], ...]:
    """Each named mode's nearest point, and its further ones that matter, by β."""
    by_name: dict[str, list[DesignPoint]] = {}
    for name, point in named:
        by_name.setdefault(name, []).append(point)
    groups = {name: significant(distinct(points))[:MOST_MODES] for name, points in by_name.items()}
    order = sorted(groups, key=lambda name: groups[name][0].beta)
    rows = [(name, point) for name in order for point in groups[name]]
    if len(groups) == 1:
        return tuple(rows)
    rows = [(name, point) for name, point in rows if point.beta > 0 or point is groups[name][0]]
    return tuple(sorted(rows, key=lambda row: row[1].beta))


def as_result(space: Space, findings: Findings, method: str) -> FormResult:
    result = FormResult(
        method=method, checks=findings.checks, warnings=findings.warnings, history=findings.history
    )
    if not findings.points:
        return result
    nearest, system, model = findings.points[0], findings.system, space.model
    first = _mode(space, space.governing(nearest.u), nearest)
    return replace(
        result,
        converged=True,
        beta=first.beta,
        pf=first.pf,
        design_point=first.design_point,
        importance=first.importance,
        modes=tuple(_mode(space, name, point) for name, point in findings.modes),
        pf_system=system.pf if system else None,
        beta_system=system.beta if system and math.isfinite(system.beta) else None,
        pf_system_interval=system.interval if system and findings.error_known else None,
        g_at_design_point=nearest.g,
        beta_error=nearest.error,
        history=nearest.history,
        warnings=(*findings.warnings, *undefined_share(system)),
        fields=pictures(model.reader, model.outputs(space.physical(nearest.u[None]))[0])
        if space.has_places
        else None,
    )


def far_from_true(result: FormResult) -> tuple[str, ...]:
    """The warning, if sampling shows that the first-order probability misleads."""
    if result.beta is None or result.pf_system is None:
        return ()
    first, sampled = result.beta, result.beta_system
    if sampled is None:
        sampled = math.copysign(37.0, 0.5 - result.pf_system)
    with np.errstate(divide="ignore"):
        odds = np.log([ndtr(-each) / max(ndtr(each), 1e-300) for each in (first, sampled)])
    if not abs(odds[0] - odds[1]) > math.log(FAR_FROM_TRUE):
        return ()
    cause = (
        "there are several modes"
        if len(result.modes) > 1 and abs(sampled) < abs(first)
        else "the surface is far from flat"
    )
    side = "pf" if result.pf_system <= 0.5 or first > 0 else "1 − pf"
    shown = [ndtr(-each if side == "pf" else each) for each in (first, sampled)]
    return (
        f"Φ(−β) is far from the true probability, because {cause}: FORM gives {side} = {shown[0]:.3g}, "
        f"and sampling {shown[1]:.3g}; use pf_system, or `containrel mc`",
    )


def undefined_share(estimate: Estimate | None) -> tuple[str, ...]:
    if estimate is None or estimate.undefined_pf <= NOTABLE_SHARE * estimate.pf:
        return ()
    return (
        f"the limit state is undefined (NaN) with a probability of {estimate.undefined_pf:.2g}, which "
        "pf_system counts as failure; look for a root or a logarithm of a negative number",
    )


def _mode(space: Space, name: str, point: DesignPoint) -> Mode:
    model = space.model
    importance = model.transform.importance(space.embed(point.alpha)) * model.used
    return Mode(
        name=name,
        beta=point.beta,
        pf=float(ndtr(-point.beta)),
        design_point=dict(zip(model.names, space.physical(point.u).tolist(), strict=True)),
        importance=dict(zip(model.names, importance.tolist(), strict=True)),
        u=tuple(space.embed(point.u).tolist()),
        location=_location(space, name, point) if space.has_places else None,
    )


def _location(space: Space, mode: str, point: DesignPoint) -> Location | None:
    """Where the response that moves this mode's margin most has its extreme."""
    v, model = point.u[None], space.model
    places = locations(model.reader, model.outputs(space.physical(v))[0])
    box, responses = space.box(mode), space.runs(v)
    nudged = responses * (1 + 1e-3 * np.eye(len(space.read))) + 1e-12 * np.eye(len(space.read))
    with np.errstate(invalid="ignore"):
        effects = np.abs(box.margin(np.repeat(v, len(nudged), axis=0), nudged) - box.margin(v, responses))
    ranked = [space.read[i] for i in np.argsort(-effects) if effects[i] > 0]
    return next((places[name] for name in ranked if name in places), None)
