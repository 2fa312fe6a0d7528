"""The probability of failure against a load."""

from containrel.report.pages.parts import Content, plot, probability, quantity, stated
from containrel.report.pages.ramp import capacity_parts
from containrel.report.plots import fragility as plots
from containrel.report.plots.canvas import labelled
from containrel.report.text.fragility import key_figures, levels
from containrel.results.fragility import FragilityResult


def content(result: FragilityResult) -> Content:
    unit, load = result.load_unit, labelled(result.load_name, result.load_unit)
    axis = labelled(result.load_name, unit or "case's units")
    found = any(level.pf_system is not None for level in result.levels)
    shared = any(level.importance for level in result.levels)
    band = " The grey band runs from 5 % to 95 % confidence." if result.beta_u is not None else ""
    return Content(
        _answer(result),
        stated(key_figures(result)),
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
            *levels(result, load),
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
