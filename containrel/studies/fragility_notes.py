"""What a fragility study says beside its figures, and the curves that it offers a report."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from containrel.arrays import Floats
from containrel.case.demand import Demand
from containrel.engines.index_curve import Levels
from containrel.methods.curves.monotone import Curve
from containrel.results.fragility import Curves, FragilityResult
from containrel.studies.epistemic import CONFIDENCES, Confidence

NOT_LOGNORMAL = 0.25
RISE = 0.1
"""Misses in β that are warned of."""
FAR_FROM_TRUE = "Φ(−β) is far"
POINTS = 200


def account(result: FragilityResult, levels: Levels, system: Curve) -> FragilityResult:
    found = [level for level in result.levels if level.beta is not None]
    shown = min(found, key=lambda level: abs((level.beta or 0) - 2), default=result.levels[0])
    checks = levels.form(shown.load).checks
    if not levels.capacities:
        checks = tuple(
            f"At {result.load_name} = {shown.load:g}: {check[0].lower()}{check[1:]}"
            for check in checks
            if check
        )
    if extra := len(levels.results) - len(result.levels):
        checks += (f"The curve was also computed at {extra} more loads, to place the figures drawn from it.",)
    warnings = (*_of_levels(result, levels), *_of_figures(result, levels, system), *result.warnings)
    return replace(
        result, converged=any(level.converged for level in found), checks=checks, warnings=warnings
    )


def _of_levels(result: FragilityResult, levels: Levels) -> list[str]:
    """Each warning once, with the levels that gave it."""
    where: dict[str, list[str]] = {}
    for level in result.levels:
        for warning in levels.form(level.load).warnings:
            general = "Φ(−β) is far from the true probability; use pf_system"
            where.setdefault(general if warning.startswith(FAR_FROM_TRUE) else warning, []).append(
                f"{level.load:g}"
            )
    return [
        warning
        if len(loads) == len(result.levels)
        else f"at {result.load_name} = {', '.join(loads)}: {warning}"
        for warning, loads in where.items()
    ]


def _of_figures(result: FragilityResult, levels: Levels, system: Curve) -> list[str]:
    notes, name = [], result.load_name
    betas = np.array([level.beta_system for level in result.levels if level.beta_system is not None])
    if (np.diff(betas) > RISE * np.maximum(1, np.abs(betas[1:]) / 3)).any():
        notes.append(
            f"failure does not grow steadily likelier with {name}; each capacity is a first crossing"
        )
    wanted = ["median", "p05", "p01", "central_capacity"]
    wanted += ["hclpf"] if any(level.pf_confidence for level in result.levels) else []
    if missing := [figure for figure in wanted if getattr(result, figure) is None]:
        fix = "extend the ramp" if levels.ramps else "add levels nearer to them, if they exist"
        low, high = system.span
        searched = "" if math.isnan(low) else f" for {name} from {low:.4g} to {high:.4g}"
        notes.append(f"no {', '.join(missing)} was found{searched}; {fix}")
    if (result.lognormal_error or 0) > NOT_LOGNORMAL:
        notes.append(
            f"the curve is not lognormal: the fit misses it by up to {result.lognormal_error:.2g} in β, so "
            "use the levels themselves rather than the median and βC"
        )
    return notes


def curves(
    result: FragilityResult, levels: Levels, confidence: Confidence, system: Curve, demand: Demand | None
) -> Curves | None:
    known = [load for load, beta in system.known.items() if math.isfinite(beta)]
    if len(known) < 2:
        return None
    marked = [*levels.load.levels, *filter(None, (result.median, result.p01, result.hclpf))]
    loads = np.linspace(min(marked), max(marked), POINTS)

    def smooth(index: Callable[[float], float], at: Iterable[float]) -> Floats:
        curve = Curve(index, at)
        return np.where((loads >= curve.span[0]) & (loads <= curve.span[1]), ndtr(-curve(loads)), np.nan)

    def of_mode(name: str) -> Floats:
        by_load = {load: levels.mode_probabilities(load)[name] for load in known}
        return smooth(lambda load: -ndtri(np.clip(by_load[load] or np.nan, 0, 1 - 1e-16)), known)

    def band(i: int) -> Floats:
        return smooth(lambda load: confidence.indices(load)[i], known)

    lognormal = None
    if result.median and result.beta_c:
        lognormal = ndtr(np.log(np.maximum(loads, 1e-300) / result.median) / result.beta_c)
    return Curves(
        loads=loads,
        pf_system=ndtr(-system(loads)),
        lognormal=lognormal,
        modes={name: of_mode(name) for name in levels.model.case.modes},
        confidence={name: band(i) for i, name in enumerate(CONFIDENCES)}
        if confidence.epistemic.any()
        else {},
        demand_cdf=np.interp(loads, demand.loads, demand.weights.cumsum(), 0, 1) if demand else None,
    )
