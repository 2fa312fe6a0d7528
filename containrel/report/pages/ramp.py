"""The fits of capacities, which fragility and vulnerability share."""

from collections.abc import Sequence

from containrel.report.pages.parts import Plot, Table, index, plot, table
from containrel.report.plots.ramp import parity
from containrel.report.text.layout import number
from containrel.results.ramp import CapacityFit


def capacity_parts(fits: Sequence[CapacityFit], load: str) -> list[Plot | Table | None]:
    drawn = [fit for fit in fits if fit.solver is not None and fit.fitted is not None]
    rows = [
        (
            fit.name,
            str(fit.runs),
            str(fit.censored),
            *(number(v, ".4g") for v in (fit.central, fit.spread, fit.noise)),
        )
        for fit in fits
    ]
    checks = [
        (
            fit.name,
            index(check.beta),
            number(check.fitted),
            "not reached" if check.solver is None else number(check.solver),
        )
        for fit in fits
        for check in fit.tail_checks
    ]
    return [
        plot(
            "capacities",
            "Each run's capacity against the prediction of a fit that left that run out.",
            parity(drawn, load) if drawn else None,
        ),
        table(
            "Fitted capacities",
            ("Capacity", ">Runs", ">Outside the ramp", ">At the means", ">Std", ">Fit's error"),
            rows,
        ),
        table("The solver's checks in the tails", ("Capacity", ">β", ">Predicted", ">Solver"), checks),
    ]
