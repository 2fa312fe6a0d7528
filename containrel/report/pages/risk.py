"""The expected cost of each design."""

from containrel.report.pages.parts import Content, known, plot, quantity
from containrel.report.plots.risk import costs
from containrel.report.text.layout import number
from containrel.report.text.risk import tables
from containrel.results.risk import RiskResult


def content(result: RiskResult) -> Content:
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
            *tables(result),
        ],
    )


def _answer(result: RiskResult) -> str:
    best = next((each for each in result.designs if each.name == result.best), None)
    if best is None:
        return "No design's risk could be computed."
    rank = f", the least of {len(result.designs)} designs" if len(result.designs) > 1 else ""
    return f"The design {best.name} has an expected lifetime cost of {number(best.risk)}{rank}."
