"""Which design costs least over its lifetime, damage included?"""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from containrel.arrays import Floats
from containrel.case import Case, Settings, load_case
from containrel.case.demand import in_words
from containrel.case.risk_file import Design, RiskFile, example_or_path, load_risk_file
from containrel.case.state_table import is_table, read_state_table
from containrel.errors import CaseError, choices
from containrel.probability.quadrature import quadrature
from containrel.results.notes import Note, is_sound
from containrel.results.risk import DesignRisk, RiskResult
from containrel.runs.context import Context
from containrel.studies.damage_states.source import blank_table, state_source
from containrel.studies.damage_states.table import StateModel
from containrel.studies.run import Study, run_study

MUCH_EXTRAPOLATED = 0.1
FAR_FROM_DATA = 0.25
"""Shares of the expected cost of damage, above which the result warns."""


def risk(path: Path | str, *, context: Context | None = None, settings: Settings = ()) -> RiskResult:
    """R = C₀ + Σ Cᵢ λ L ∫ P(state i | x) f(x) dx for each design of a risk file."""
    file = load_risk_file(example_or_path(path), settings)
    options = {"settings": dict(settings) if isinstance(settings, Mapping) else list(settings)}
    return run_study(
        "risk", file.document.path, options, context, RiskResult, lambda study: _risk(study, file)
    )


def _risk(study: Study, file: RiskFile) -> RiskResult:
    checked = [_checked(file, design) for design in file.designs]  # every design, before any run
    risks, notes = [], []
    for design, (subject, costs) in zip(file.designs, checked, strict=True):
        source = state_source(study, subject, design.exclude, design.design, design.regression)
        risks.append(_design_risk(file, design, costs, source.model))
        notes += [note.prefixed(f"{design.name}: ") for note in (*source.notes, *_warnings(risks[-1]))]
    best = min(risks, key=lambda each: each.risk)
    by_data = min(risks, key=lambda each: each.risk if each.risk_observed is None else each.risk_observed)
    if by_data is not best:
        text = f"with the tables interpolated, and not regressed, the best design is {by_data.name}"
        notes.append(Note("regression_departs", text))
    return RiskResult(
        title=file.title,
        converged=is_sound(notes),
        notes=tuple(notes),
        lifetime=file.lifetime,
        rate=file.rate,
        magnitude=in_words(file.magnitude),
        designs=tuple(risks),
        best=best.name,
    )


def _checked(file: RiskFile, design: Design) -> tuple[Case | Path, dict[str, float]]:
    """The design's table or case, and its costs in the order of the states."""
    key, path = f"designs.{design.name}", design.vulnerability
    subject = path if is_table(path) else load_case(path)
    table = blank_table(subject) if isinstance(subject, Case) else read_state_table(subject)
    try:
        model = StateModel(table, design.exclude, design.design)
    except CaseError as error:
        raise file.document.error(key, str(error)) from None
    if model.lacks_design:
        raise file.document.error(key, f"{path.name} holds several designs; choose one with `design`")
    if not design.regression and model.observed(table.loads) is None:
        raise file.document.error(
            f"{key}.regression", f"no row has the design {design.design:g}; leave it on"
        )
    states = [state.casefold() for state in table.states]
    spelt = {name.casefold(): name for name in design.state_costs}
    for name in design.state_costs:
        if name.casefold() not in states or spelt[name.casefold()] != name:
            message = f"{path.name} has no such state, or it is given twice; {choices(name, table.states)}"
            raise file.document.error(f"{key}.state_costs.{name}", message)
    if missing := [state for state in table.states if state.casefold() not in spelt]:
        raise file.document.error(
            f"{key}.state_costs", f"give the cost of {', '.join(missing)}, even if it is 0"
        )
    return subject, {spelt[state]: design.state_costs[spelt[state]] for state in states}


def _design_risk(file: RiskFile, design: Design, costs: Mapping[str, float], model: StateModel) -> DesignRisk:
    loads, weights = quadrature(file.magnitude, model.span)
    events = file.rate * file.lifetime * weights
    prices, observed = np.array(list(costs.values())), model.observed(loads)
    regressed = model.predict(loads) if model.regressed else None
    probabilities = regressed if observed is None or (design.regression and model.regressed) else observed
    assert probabilities is not None

    def priced(shares: Floats | None) -> float | None:
        return None if shares is None else design.cost + float(events @ shares @ prices)

    counts = dict(zip(costs, (events @ probabilities).tolist(), strict=True))
    damage = events * (probabilities @ prices)
    total, beyond = float(damage.sum()), float(damage[model.outside(loads)].sum())
    return DesignRisk(
        name=design.name,
        risk=design.cost + total,
        cost=design.cost,
        expected_costs={state: costs[state] * count for state, count in counts.items()},
        expected_counts=counts,
        at_least_one={state: -math.expm1(-count) for state, count in counts.items()},
        extrapolated_share=beyond / (design.cost + total) if beyond else 0.0,
        extrapolated_damage_share=beyond / total if beyond else 0.0,
        load_range=model.span,
        regression=probabilities is regressed,
        risk_regressed=priced(regressed),
        risk_observed=priced(observed),
    )


def _warnings(found: DesignRisk) -> Iterator[Note]:
    (low, high), observed = found.load_range, found.risk_observed
    if found.extrapolated_damage_share > MUCH_EXTRAPOLATED:
        text = (
            f"{found.extrapolated_damage_share:.0%} of the expected cost of damage is extrapolated from "
            f"a table that covers loads from {low:g} to {high:g}, for its own designs; extend the table"
        )
        yield Note("extrapolated", text)
    if observed is not None and abs(observed - found.risk) > FAR_FROM_DATA * (found.risk - found.cost):
        text = (
            f"the table, interpolated, gives a risk of {observed:.5g}; its regression gives {found.risk:.5g}"
        )
        yield Note("regression_departs", text)
