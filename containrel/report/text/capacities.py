"""The fits of the capacities that a ramp gave."""

from collections.abc import Sequence

from containrel.report.text.layout import Column, Table, number
from containrel.results.ramp import CapacityFit


def capacity_table(fits: Sequence[CapacityFit]) -> Table:
    columns = [
        Column("Load that reaches", [fit.name for fit in fits], "<"),
        Column("At the means", [number(fit.central) for fit in fits]),
        Column("Std", [number(fit.spread, ".3g") for fit in fits]),
        Column("Noise of the fit", [number(fit.noise, ".2g") for fit in fits]),
        Column("Ramps", [str(fit.runs) for fit in fits]),
        Column("Outside the ramp", [str(fit.censored) for fit in fits]),
    ]
    return Table("Fitted capacities", columns)
