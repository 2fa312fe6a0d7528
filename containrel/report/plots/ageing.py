"""β against years."""

import numpy as np
from matplotlib.figure import Figure

from containrel.report.plots.canvas import BLUE, GREY, INK, RED, band, legend, panels
from containrel.report.text.interval import beta_interval
from containrel.results.ageing import AgeingResult


def decline(result: AgeingResult) -> Figure:
    figure, (axes,) = panels(3.0)
    years, beta, system = np.array(
        [(each.year, each.beta, each.beta_system) for each in result.years], float
    ).T
    axes.plot(years, beta, "o-", color=INK, label="β")
    if np.isfinite(system).any():
        axes.plot(years, system, "s--", color=BLUE, markerfacecolor="none", label="β of the system")
    intervals = [each.pf_system_interval for each in result.years]
    band(axes, years, [beta_interval(ends) if ends else None for ends in intervals])
    if unsure := [i for i, each in enumerate(result.years) if not each.converged and each.beta is not None]:
        axes.plot(years[unsure], beta[unsure], "x", color=RED, markersize=10, label="not converged")
    if result.target_beta is not None:
        axes.axhline(result.target_beta, color=GREY, linestyle=":", label=f"target, {result.target_beta:g}")
    if result.service_life is not None:
        axes.axvline(result.service_life, color=RED, linestyle="-.", label="service life")
    axes.set(xlabel="Time from the state that the case describes (years)", ylabel="Reliability index β")
    axes.grid()
    legend(figure, axes)
    return figure
