"""One run."""

from containrel.report.pages.parts import Content
from containrel.report.pages.places import field_plots
from containrel.report.text.layout import number
from containrel.report.text.solve import tables
from containrel.results.solve import SolveResult


def content(result: SolveResult) -> Content:
    marks = [("", location) for location in result.locations.values()]
    return Content(
        _answer(result),
        parts=[
            *field_plots(result.fields, marks, "in this run", "The ring marks the governing place."),
            *tables(result),
        ],
    )


def _answer(result: SolveResult) -> str:
    if result.failed is None:
        return "The model gave no margin at these values."
    verdict = "fails" if result.failed else "is safe"
    return f"At these values the structure {verdict}, with a margin of g = {number(result.g)}."
