"""How does the probability of failure grow with the load?"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.special import ndtr, ndtri

from containrel.case import Case
from containrel.case.case import LoadSpec
from containrel.case.demand import Demand, read_demand
from containrel.case.risk_file import example_or_path
from containrel.engines.index_curve import IndexCurve
from containrel.methods.curves.demand_bounds import table_doubts
from containrel.methods.curves.lognormal import log_std, lognormal_error, mean_probability
from containrel.methods.curves.monotone import Curve
from containrel.model.ramp import RampProblem
from containrel.results.fragility import FragilityResult, Level
from containrel.results.notes import Note
from containrel.runs.context import Context
from containrel.studies.damage_states.source import load_of, load_unit
from containrel.studies.epistemic import CONFIDENCES, Z95, Confidence
from containrel.studies.fragility_notes import curves, with_account
from containrel.studies.run import Study, run_study

QUANTILES = {"median": 0.0, "p05": Z95, "p01": float(-ndtri(0.01))}
MUCH_EXTRAPOLATED = 0.02  # of the CCFP: above the error of its interpolation


def fragility(
    case: Case, *, context: Context | None = None, demand: Path | str | None = None
) -> FragilityResult:
    """At each of the case's load curve. `demand` names a YAML distribution, or a table, of the load."""
    load = load_of(case)
    path = None if demand is None else example_or_path(demand)
    law = None if path is None else read_demand(path)

    def analyse(study: Study) -> FragilityResult:
        if path:
            study.reads(path)
        return _fragility(IndexCurve(study.problem(case), load.name, load.levels), load, law)

    return run_study("fragility", case, {"demand": path and str(path)}, context, FragilityResult, analyse)


def _fragility(curve: IndexCurve, load: LoadSpec, demand: Demand | None) -> FragilityResult:
    confidence = Confidence(curve)
    curve.plan()
    system = _curve(curve, curve.index, load.levels)
    result = FragilityResult(
        load_name=load.name,
        load_unit=load_unit(curve.problem.case),
        design_load=load.design,
        capacities=curve.at(load.levels[0]).capacities,
    )
    median, p05, p01 = map(system.load_at, QUANTILES.values())
    result = _with_lognormal(replace(result, median=median, p05=p05, p01=p01), system)
    if confidence.epistemic.any():
        result = _with_epistemic(result, confidence, system)
    if demand:
        result = _with_demand(
            result, demand, system, 0.05 if curve.engine.costs_runs(curve.problem) else 0.01
        )
    central = _central_capacity(curve)
    result = replace(
        result,
        levels=tuple(_level(curve, confidence, level) for level in load.levels),
        central_capacity=central,
        central_safety_factor=central / load.design if central is not None and load.design else None,
    )
    return replace(
        with_account(result, curve, system), curves=curves(result, curve, confidence, system, demand)
    )


def _curve(curve: IndexCurve, measure: Callable[[float], float], loads: Iterable[float]) -> Curve:
    problem = curve.problem
    limits = (problem.start, problem.top) if isinstance(problem, RampProblem) else (-math.inf, math.inf)
    if curve.engine.costs_runs(problem):
        return Curve(measure, loads, limits=limits, tolerance=2e-3, tries=8)
    return Curve(measure, loads, limits=limits, tolerance=2e-4, tries=40)


def _level(curve: IndexCurve, confidence: Confidence, load: float) -> Level:
    found, index = curve.result(load), curve.index(load)
    mean_value = curve.mean_value_index(load)
    if found.beta is None:
        return Level(
            load=load,
            pf_system=None if math.isnan(index) else float(ndtr(-index)),
            beta_mean_value=mean_value,
            modes=dict.fromkeys(curve.problem.case.modes),
            status=found.status,
            note="; ".join(note.text for note in found.notes if note.code == "no_design_point")
            or "; ".join(found.warnings),
        )
    bands = ndtr(-confidence.indices(load)).tolist() if confidence.epistemic.any() else None
    return Level(
        load=load,
        beta=found.beta,
        pf=found.pf,
        pf_system=float(ndtr(-index)),
        pf_system_interval=found.pf_system_interval,
        beta_system=index,
        beta_mean_value=mean_value,
        importance=found.importance,
        design_point=found.design_point,
        modes=curve.mode_probabilities(load),
        pf_confidence=dict(zip(CONFIDENCES, bands, strict=True)) if bands else None,
        converged=found.converged,
        status=found.status,
    )


def _with_lognormal(result: FragilityResult, system: Curve) -> FragilityResult:
    found = [(QUANTILES[name], load) for name in ("p05", "p01") if (load := getattr(result, name) or 0) > 0]
    if not found or not result.median or result.median <= found[0][1]:
        return result
    beta_c = log_std(result.median, *np.array(found).T)
    return replace(result, beta_c=beta_c, lognormal_error=lognormal_error(system, result.median, beta_c))


def _with_epistemic(result: FragilityResult, confidence: Confidence, system: Curve) -> FragilityResult:
    """HCLPF is where the curve at 95 % confidence gives 5 %."""
    hclpf = _curve(confidence.curve, lambda load: confidence.indices(load)[-1], system.known).load_at(Z95)
    if result.beta_c is None:
        return replace(result, hclpf=hclpf)
    finite = [load for load, beta in system.known.items() if math.isfinite(beta)]
    random, unknown = confidence.shares(min(finite, key=lambda load: abs(system.known[load] - Z95)))
    return replace(result, hclpf=hclpf, beta_r=random * result.beta_c, beta_u=unknown * result.beta_c)


def _with_demand(result: FragilityResult, demand: Demand, system: Curve, tolerance: float) -> FragilityResult:
    ccfp, beyond = mean_probability(system, demand.loads, demand.weights, tolerance)
    if math.isnan(ccfp):
        return replace(
            result,
            demand=demand.label,
            notes=(Note("no_curve", "there is no curve to set against the demand"),),
        )
    low, high = system.span
    note = f"{beyond / (ccfp or 1):.0%} of the CCFP is extrapolated from loads of {low:.4g} to {high:.4g}"
    doubts = table_doubts(lambda loads: ndtr(-system(loads)), demand.rows, ccfp)
    notes = [
        *(Note("table", text) for text in demand.warnings),
        *(Note("demand_bounds", text) for text in doubts),
    ]
    notes += [Note("extrapolated", note)] if beyond > MUCH_EXTRAPOLATED * ccfp else []
    return replace(result, ccfp=ccfp, demand=demand.label, notes=tuple(notes))


def _central_capacity(curve: IndexCurve) -> float | None:
    if not isinstance(problem := curve.problem, RampProblem):
        margin = _curve(curve, curve.central_margin, curve.values)
        margin.tolerance /= 20  # no sampling blurs this curve
        return margin.load_at(0.0)
    first = min(problem.capacities(problem.means[None])[0].values())
    return None if first.side else first.load
