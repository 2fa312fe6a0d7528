"""The expected cost of each design."""

from containrel.report.pages.parts import Content, known, plot, probability, quantity, table
from containrel.report.plots.risk import costs
from containrel.report.text.layout import number
from containrel.results.risk import RiskResult


def content(result: RiskResult) -> Content:
    designs = [
        (
            each.name,
            *map(
                number,
                (
                    each.cost,
                    sum(each.expected_costs.values()),
                    each.risk,
                    each.risk_regressed,
                    each.risk_observed,
                ),
            ),
            number(100 * each.extrapolated_share, ".1f"),
        )
        for each in result.designs
    ]
    states = [
        (
            each.name,
            state,
            number(count, ".3g"),
            probability(each.at_least_one[state]),
            number(each.expected_costs[state]),
        )
        for each in result.designs
        for state, count in each.expected_counts.items()
    ]
    columns = (
        "Design",
        ">Own cost",
        ">Expected damage",
        ">Risk",
        ">By regression",
        ">By the table",
        ">Extrapolated, %",
    )
    return Content(
        _answer(result),
        known(
            ("Lifetime", quantity(result.lifetime)),
            ("Rate of events", quantity(result.rate)),
            ("Load of an event", result.magnitude),
        ),
        [
            plot(
                "cost",
                "Each design's own cost, and its expected cost of damage over the lifetime.",
                costs(result.designs) if result.designs else None,
            ),
            table("Designs", columns, designs),
            table(
                "Events in the lifetime",
                ("Design", "State", ">Expected count", ">At least one", ">Expected cost"),
                states,
            ),
        ],
    )


def _answer(result: RiskResult) -> str:
    best = next((each for each in result.designs if each.name == result.best), None)
    if best is None:
        return "No design's risk could be computed."
    rank = f", the least of {len(result.designs)} designs" if len(result.designs) > 1 else ""
    return f"The design {best.name} has an expected lifetime cost of {number(best.risk)}{rank}."
