"""The cost of each design."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from containrel.report.plots.canvas import fill, legend, panels, short
from containrel.results.risk import DesignRisk


def costs(designs: Sequence[DesignRisk]) -> Figure:
    figure, (axes,) = panels(0.9 + 0.36 * len(designs))
    states = dict.fromkeys(state for each in designs for state, cost in each.expected_costs.items() if cost)
    layers = [("own cost", [each.cost for each in designs])]
    layers += [(short(state), [each.expected_costs.get(state, 0) for each in designs]) for state in states]
    rows, start = np.arange(len(designs)), np.zeros(len(designs))
    for i, (label, widths) in enumerate(layers):
        bars = axes.barh(rows, widths, 0.6, left=start, label=label, **fill(i))
        start = start + widths
    axes.bar_label(bars, [f"{each.risk:.5g}" for each in designs], padding=4)
    axes.set_yticks(rows, [short(each.name) for each in designs])
    axes.set(xlabel="Expected lifetime cost (units of the risk file)", ylim=(len(designs) - 0.4, -0.6))
    axes.set_xlim(right=1.15 * start.max() if start.max() > 0 else None)
    axes.grid(axis="x")
    legend(figure, axes)
    return figure
