"""The fits of the capacities that a ramp gave."""

from collections.abc import Sequence

from containrel.report.text.layout import number, table
from containrel.results.ramp import CapacityFit


def capacity_table(fits: Sequence[CapacityFit]) -> str:
    rows = [
        [
            fit.name,
            number(fit.central),
            number(fit.spread, ".3g"),
            number(fit.noise, ".2g"),
            str(fit.runs),
            str(fit.censored),
        ]
        for fit in fits
    ]
    header = ["Load that reaches", "At the means", "Std", "Noise of the fit", "Ramps", "Outside the ramp"]
    return table(rows, "<>>>>>", header) if rows else ""
