"""One run as text."""

from containrel.report.text.layout import number, table
from containrel.report.text.places import place
from containrel.results.solve import SolveResult


def body(result: SolveResult) -> list[str]:
    units = {each.name: each.unit for each in result.inputs}
    inputs = [(name, number(value, ".6g"), units.get(name, "")) for name, value in result.at.items()]
    inputs += [(name, number(value, ".6g"), "") for name, value in result.derived.items()]
    responses = [
        (name, number(value, ".6g"), place(result.locations.get(name)))
        for name, value in result.responses.items()
    ]
    reached = {name: number(load) for name, load in result.capacities.items()}
    margins = [(name, number(value, ".6g"), reached.get(name, "")) for name, value in result.margins.items()]
    return [
        table(inputs, "<><", ("Input", "Value", "Unit")) if inputs else "",
        table(responses, "<><", ("Response", "Value", "Where")) if responses else "",
        table(margins, "<>>", ("Mode", "Margin", "Reached at")) if len(margins) > 1 or reached else "",
        ""
        if result.failed is None
        else f"g = {number(result.g, '.6g')}: {'fails' if result.failed else 'safe'}",
    ]
