"""One run."""

from containrel.report.pages.parts import Content, table
from containrel.report.pages.places import field_plots
from containrel.report.text.layout import number
from containrel.report.text.places import place
from containrel.results.solve import SolveResult


def content(result: SolveResult) -> Content:
    units = {each.name: each.unit for each in result.inputs}
    values = [
        (name, number(x, ".6g"), units.get(name, "")) for name, x in {**result.at, **result.derived}.items()
    ]
    responses = [
        (name, number(r, ".6g"), place(result.locations.get(name))) for name, r in result.responses.items()
    ]
    margins = [(name, number(g, ".6g")) for name, g in result.margins.items()]
    marks = [("", location) for location in result.locations.values()]
    return Content(
        _answer(result),
        parts=[
            *field_plots(result.fields, marks, "in this run", "The ring marks the governing place."),
            table("The values of this run", ("Input", ">Value", "Unit"), values),
            table("Responses", ("Response", ">Value", "Where"), responses),
            table("Margins", ("Mode", ">Margin"), margins if len(margins) > 1 else []),
        ],
    )


def _answer(result: SolveResult) -> str:
    if result.failed is None:
        return "The model gave no margin at these values."
    verdict = "fails" if result.failed else "is safe"
    return f"At these values the structure {verdict}, with a margin of g = {number(result.g)}."
