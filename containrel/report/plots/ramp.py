"""Fitted capacities against the solver's."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from containrel.report.plots.canvas import GREY, dots, legend, panels, short
from containrel.results.ramp import CapacityFit


def parity(fits: Sequence[CapacityFit], load: str) -> Figure:
    figure, (axes,) = panels(3.2)
    for i, fit in enumerate(fits):
        axes.plot(
            np.asarray(fit.solver),
            np.asarray(fit.fitted),
            label=short(fit.name),
            markerfacecolor="none",
            **dots(i),
        )
    start = axes.get_xlim()[0]
    axes.axline((start, start), slope=1, color=GREY, linewidth=1, label="exact", zorder=1)
    axes.set(xlabel=f"Solver's capacity, {load}", ylabel=f"Predicted, {load}")
    axes.grid()
    legend(figure, axes)
    return figure
