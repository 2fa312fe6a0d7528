"""Designs by their expected cost."""

from containrel.report.text.layout import Column, Table, number, paragraph
from containrel.results.risk import RiskResult


def body(result: RiskResult) -> list[str]:
    if not result.designs:
        return []
    hazard = f"rate {result.rate:g}, over a lifetime of {result.lifetime:g}; load {result.magnitude}"
    answer = f"Least risk: {result.best}\n" + paragraph("Hazard: ", hazard)
    return [answer, *(each.as_text() for each in tables(result))]


def tables(result: RiskResult) -> list[Table]:
    designs = result.designs
    totals = [
        Column("Design", [each.name for each in designs], "<"),
        Column("Cost", [number(each.cost) for each in designs]),
        Column("Expected damage", [number(sum(each.expected_costs.values())) for each in designs]),
        Column("Risk", [number(each.risk) for each in designs]),
        Column("By regression", [number(each.risk_regressed) for each in designs], page_only=True),
        Column("By the table", [number(each.risk_observed) for each in designs], page_only=True),
        Column("Extrapolated", [f"{each.extrapolated_share:.1%}" for each in designs]),
    ]
    pairs = [(each, state) for each in designs for state in each.expected_counts]
    events = [
        Column("Design", [each.name for each, _ in pairs], "<"),
        Column("State", [state for _, state in pairs], "<"),
        Column("Expected events", [number(each.expected_counts[state], ".4g") for each, state in pairs]),
        Column("At least one", [number(each.at_least_one[state], ".4g") for each, state in pairs]),
        Column("Expected cost", [number(each.expected_costs[state]) for each, state in pairs]),
    ]
    return [Table("Designs", totals), Table("Events in the lifetime", events)]
