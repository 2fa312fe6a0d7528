"""The frame that fragility and vulnerability curves share."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from containrel.report.plots.canvas import logarithmic, panels


def whole_and_tail(xlabel: str, ylabel: str, least: float) -> tuple[Figure, list[Axes]]:
    """A linear panel, and a logarithmic one from the decade of the least probability worth showing."""
    figure, (whole, tail) = panels(3.2, columns=2, sharex=True, subplot_kw={"xlabel": xlabel})
    whole.set(ylabel=ylabel, ylim=(-0.02, 1.02))
    tail.set_ylim(10.0 ** math.floor(math.log10(min(max(least, 1e-10), 0.01))), 1.5)
    logarithmic(tail, "y")
    whole.grid()
    tail.grid()
    return figure, [whole, tail]
