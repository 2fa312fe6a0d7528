"""An estimate as the samples grow."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from containrel.report.plots.canvas import BLUE, GREY, PALE, legend, logarithmic, panels
from containrel.results.mc import Running

_WIDE_RANGE = 100
"""An axis whose ends differ by more than this factor is logarithmic."""


def settling(history: Sequence[Running], counted: str) -> Figure:
    figure, (axes,) = panels(3.0)
    samples, pf, low, high = np.array([(each.samples, each.pf, each.low, each.high) for each in history]).T
    axes.fill_between(
        samples, low, high, facecolor=PALE, edgecolor=GREY, linewidth=0.6, label="95 % interval"
    )
    axes.plot(samples, pf, ".-", color=BLUE, markersize=3, label="estimate")
    axes.plot([samples[-1]] * 2, [low[-1], high[-1]], "_-", color=BLUE, markersize=9)
    axes.plot(samples[-1], pf[-1], "o", color=BLUE, clip_on=False)
    if samples.max() > _WIDE_RANGE * samples.min() > 0:
        logarithmic(axes, "x")
    else:
        axes.set_xlim(0, 1.05 * max(samples.max(), 1))
    top = min(high.max(), 4 * high[-1]) if pf[-1] else high.max()  # early intervals would dwarf the last
    axes.set_ylim(0, 1.05 * top or 1)
    axes.set(xlabel=counted, ylabel="Probability of failure")
    axes.grid()
    legend(figure, axes)
    return figure
