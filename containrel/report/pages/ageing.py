"""β as the structure ages."""

from containrel.report.pages.parts import Content, known, plot, quantity
from containrel.report.plots.ageing import decline
from containrel.report.text.ageing import ages
from containrel.results.ageing import AgeingResult


def content(result: AgeingResult) -> Content:
    found = any(each.beta is not None for each in result.years)
    return Content(
        result.verdict or "No reliability index was found at any age.",
        known(
            ("Service life", quantity(result.service_life, "years")),
            ("Target β", quantity(result.target_beta)),
        ),
        [
            plot("ageing", "The reliability index against age.", decline(result) if found else None),
            ages(result),
        ],
    )
