"""The probability of failure against a load."""

from containrel.report.pages.parts import Content, Table, index, known, plot, probability, quantity, table
from containrel.report.pages.ramp import capacity_parts
from containrel.report.plots import fragility as plots
from containrel.report.plots.canvas import labelled
from containrel.report.text.layout import number
from containrel.results.fragility import FragilityResult


def content(result: FragilityResult) -> Content:
    unit, load = result.load_unit, labelled(result.load_name, result.load_unit)
    axis = labelled(result.load_name, unit or "case's units")
    found = any(level.pf_system is not None for level in result.levels)
    shared = any(level.importance for level in result.levels)
    band = " The band runs from 5 % to 95 % confidence." if result.beta_u is not None else ""
    return Content(
        _answer(result),
        known(
            ("Median capacity", quantity(result.median, unit)),
            ("5 % capacity", quantity(result.p05, unit)),
            ("1 % capacity", quantity(result.p01, unit)),
            ("HCLPF", quantity(result.hclpf, unit)),
            ("βC", index(result.beta_c)),
            ("βR", index(result.beta_r)),
            ("βU", index(result.beta_u)),
            ("Lognormal's largest miss in β", index(result.lognormal_error)),
            ("Central capacity", quantity(result.central_capacity, unit)),
            ("Central safety factor", quantity(result.central_safety_factor)),
            ("CCFP", probability(result.ccfp)),
        ),
        [
            plot(
                "fragility",
                f"Fragility curves, and their lower tail on a logarithmic scale.{band}",
                plots.curves(result, axis) if found else None,
            ),
            plot(
                "importance",
                "Importance factors along the curve.",
                plots.importance(result.levels, axis) if shared else None,
            ),
            _levels(result, load),
            *capacity_parts(result.capacities, axis),
        ],
    )


def _answer(result: FragilityResult) -> str:
    capacities = [
        f"{share} at {result.load_name} = {quantity(load, result.load_unit)}"
        for share, load in (("50 %", result.median), ("5 %", result.p05))
        if load is not None
    ]
    if not capacities:
        return "The probability of failure was not found to pass 5 % or 50 %, so no capacity is given."
    answer = f"The probability of failure reaches {' and '.join(capacities)}"
    if result.ccfp is not None:
        answer += f"; under the demand ({result.demand}) it is {probability(result.ccfp)}"
    return answer + "."


def _levels(result: FragilityResult, load: str) -> Table | None:
    modes = plots.mode_names(result.levels)
    rows = [
        (
            number(level.load),
            index(level.beta),
            probability(level.pf),
            probability(level.pf_system),
            *(probability(level.modes.get(name)) for name in modes),
            index(level.beta_mean_value),
            level.note,
        )
        for level in result.levels
    ]
    columns = (
        f">{load}",
        ">β",
        ">Φ(−β)",
        ">Pf, system",
        *(f">Pf, {name}" for name in modes),
        ">Mean-value β",
        "Note",
    )
    return table("Load levels", columns, rows)
