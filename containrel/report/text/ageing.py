"""β against years as text."""

from containrel.report.text.layout import number, table
from containrel.report.text.places import place
from containrel.results.ageing import AgeingResult


def body(result: AgeingResult) -> list[str]:
    rows = [
        (
            f"{row.year:g}",
            number(row.beta, ".3f") + ("" if row.converged else "?"),
            number(row.pf, ".3e"),
            number(row.beta_system, ".3f"),
            place(row.location),
        )
        for row in result.years
    ]
    return [
        result.verdict,
        table(rows, ">>>><", ("Years", "β", "Pf", "System β", "Governs at")) if rows else "",
    ]
