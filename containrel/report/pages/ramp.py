"""The fits of capacities, which fragility and vulnerability share."""

from collections.abc import Sequence

from containrel.report.pages.parts import Plot, index, plot
from containrel.report.plots.ramp import parity
from containrel.report.text.capacities import capacity_table
from containrel.report.text.layout import Column, Table, number
from containrel.results.ramp import CapacityFit


def capacity_parts(fits: Sequence[CapacityFit], load: str) -> list[Plot | Table | None]:
    drawn = [fit for fit in fits if fit.solver is not None and fit.fitted is not None]
    checks = [check for fit in fits for check in fit.tail_checks]
    columns = [
        Column("Capacity", [fit.name for fit in fits for _ in fit.tail_checks], "<"),
        Column("β", [index(each.beta) for each in checks]),
        Column("Predicted", [number(each.fitted) for each in checks]),
        Column("Solver", ["not reached" if each.solver is None else number(each.solver) for each in checks]),
    ]
    return [
        plot(
            "capacities",
            "Each run's capacity against the prediction of a fit that left that run out.",
            parity(drawn, load) if drawn else None,
        ),
        capacity_table(fits),
        Table("The solver's checks in the tails", columns),
    ]
