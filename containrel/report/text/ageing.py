"""β against years as text."""

from containrel.report.text.interval import interval_column
from containrel.report.text.layout import Column, Table, number
from containrel.report.text.places import place
from containrel.results.ageing import AgeingResult


def body(result: AgeingResult) -> list[str]:
    return [result.verdict, ages(result).as_text()]


def ages(result: AgeingResult) -> Table:
    rows = result.years
    columns = [
        Column("Years", [f"{row.year:g}" for row in rows]),
        Column("β", [number(row.beta, "z.3f") + ("" if row.converged else "?") for row in rows]),
        Column("Pf", [number(row.pf, ".3e") for row in rows]),
        Column("System β", [number(row.beta_system, "z.3f") for row in rows]),
        interval_column(rows, of_beta=True),
        Column("Governs at", [place(row.location) for row in rows], "<"),
        Column("Note", ["" if row.converged else "not converged" for row in rows], "<", page_only=True),
    ]
    return Table("Ages", columns)
