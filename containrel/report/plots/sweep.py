"""Figures of a sweep of liners."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from containrel.arrays import Floats
from containrel.report.plots.canvas import BLUE, GREY, INK, RED, labelled, legend, panels
from containrel.report.plots.field import HALO
from containrel.results.sweep_liner import SweepResult

_STAR: dict[str, Any] = {
    "marker": "*",
    "markersize": 14,
    "color": "white",
    "markeredgecolor": INK,
    "linestyle": "",
}


def beta_map(result: SweepResult, unit: str) -> Figure:
    """A map over (s0, z0), or a curve where one of them has a single value."""
    figure, (axes,) = panels(3.6)
    s0, z0, beta, system = np.array([(e.s0, e.z0, e.beta, e.beta_system) for e in result.liners], float).T
    names = [labelled(name, unit or "deck's units") for name in ("Half-width s0", "Top z0")]
    unsure = np.array([not each.converged for each in result.liners])
    best = np.array([each == result.best for each in result.liners])
    if len(set(s0)) > 1 and len(set(z0)) > 1:
        x, y = s0, z0
        _map(figure, axes, np.array([s0, z0, beta, system]), result.target_beta)
        axes.set(xlabel=names[0], ylabel=names[1])
    else:
        along = int(len(set(z0)) > 1)
        x, y = (s0, z0)[along], beta
        axes.plot(x, beta, ".-", color=INK, label="β")
        axes.plot(x, system, "--", color=BLUE, label="β of the system")
        _target(axes, result)
        axes.set(xlabel=names[along], ylabel="Reliability index β")
    if unsure.any():
        axes.plot(
            x[unsure], y[unsure], "x", color=RED, markersize=4, label="not converged", path_effects=HALO
        )
    if best.any():
        axes.plot(x[best], y[best], label="best rectangle", zorder=5, clip_on=False, **_STAR)
    legend(figure, axes)
    return figure


def _map(figure: Figure, axes: Axes, rows: Floats, target: float | None) -> None:
    (widths, column), (heights, row) = (np.unique(each, return_inverse=True) for each in rows[:2])
    beta, system = grids = np.full((2, len(heights), len(widths)), np.nan)
    grids[:, row, column] = rows[2:]
    floored = (beta < 0).any() and (beta > 1).any()  # hopeless liners would take most of the colours
    known = np.ma.masked_invalid(beta)
    cells = axes.pcolormesh(
        widths, heights, known, cmap="viridis", vmin=0 if floored else None, rasterized=True
    )
    figure.colorbar(
        cells, ax=axes, label="Reliability index β", aspect=25, extend="min" if floored else "neither"
    )
    if target is not None and (system < target).any() and (system >= target).any():
        edge = axes.contour(widths, heights, system, [target], colors=INK, linestyles="solid")
        edge.set_path_effects(HALO)
        axes.plot([], [], color=INK, label=f"β of the system = {target:g}")


def area_against_beta(result: SweepResult, unit: str) -> Figure:
    figure, (axes,) = panels(3.0)
    judged = sorted((each.area, each.beta_system) for each in result.liners if each.beta_system is not None)
    area, beta = np.array(judged, float).reshape(-1, 2).T
    axes.plot(area, beta, ".", color=GREY, markersize=3, label="rectangles", rasterized=len(area) > 1000)
    axes.step(area, np.maximum.accumulate(beta), where="post", color=INK, linewidth=1)
    _target(axes, result)
    if (best := result.best) and best.beta_system is not None:
        axes.plot(best.area, best.beta_system, label="best rectangle", zorder=4, **_STAR)
    if (fitted := result.fitted) and fitted.beta_system is not None:
        axes.plot(
            fitted.area, fitted.beta_system, "D", color=BLUE, markersize=7, label="fitted outline", zorder=4
        )
    axes.set(xlabel=labelled("Covered area", unit or "deck's units"), ylabel="β of the system")
    legend(figure, axes)
    return figure


def _target(axes: Axes, result: SweepResult) -> None:
    axes.grid()
    if result.target_beta is not None:
        axes.axhline(result.target_beta, color=GREY, linestyle=":", label=f"target, {result.target_beta:g}")
