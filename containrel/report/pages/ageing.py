"""β as the structure ages."""

from containrel.report.pages.parts import Content, index, known, plot, probability, quantity, table
from containrel.report.plots.ageing import decline
from containrel.report.text.places import place
from containrel.results.ageing import AgeingResult


def content(result: AgeingResult) -> Content:
    rows = [
        (
            f"{each.year:g}",
            index(each.beta),
            probability(each.pf),
            index(each.beta_system),
            place(each.location),
            "" if each.converged else "not converged",
        )
        for each in result.years
    ]
    found = any(each.beta is not None for each in result.years)
    return Content(
        result.verdict or "No reliability index was found at any age.",
        known(
            ("Service life", quantity(result.service_life, "years")),
            ("Target β", quantity(result.target_beta)),
        ),
        [
            plot("ageing", "The reliability index against age.", decline(result) if found else None),
            table("Ages", (">Years", ">β", ">Φ(−β)", ">β of the system", "Governs at", "Note"), rows),
        ],
    )
