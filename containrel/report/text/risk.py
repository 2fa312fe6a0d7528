"""Designs by their expected cost."""

from containrel.report.text.layout import number, paragraph, table
from containrel.results.risk import RiskResult


def body(result: RiskResult) -> list[str]:
    if not result.designs:
        return []
    hazard = f"rate {result.rate:g}, over a lifetime of {result.lifetime:g}; load {result.magnitude}"
    totals = [
        [
            each.name,
            number(each.cost),
            number(each.risk - each.cost),
            number(each.risk),
            f"{each.extrapolated_share:.1%}",
        ]
        for each in result.designs
    ]
    states = [
        [
            each.name,
            state,
            number(count, ".4g"),
            number(each.at_least_one[state], ".4g"),
            number(each.expected_costs[state]),
        ]
        for each in result.designs
        for state, count in each.expected_counts.items()
    ]
    return [
        f"Least risk: {result.best}\n" + paragraph("Hazard: ", hazard),
        table(totals, "<>>>>", ["Design", "Cost", "Expected damage", "Risk", "Extrapolated"]),
        table(states, "<<>>>", ["Design", "State", "Expected events", "At least one", "Expected cost"]),
    ]
