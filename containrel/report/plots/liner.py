"""The surface under a liner, rolled out flat."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from containrel.arrays import Bools, Floats
from containrel.report.plots.canvas import BLUE, GREY, INK, RED, WIDTH, legend, panels
from containrel.report.plots.field import HALO, Marks, length_label, mark, value_label
from containrel.results.fields import FieldPicture, LinerPicture

_OUTLINES: tuple[dict[str, Any], ...] = (
    {"color": INK, "linestyle": "-"},
    {"color": BLUE, "linestyle": (0, (3, 1.2))},
)
_FARTHEST_BETA = 10.0
_CONTOUR = "#444444"
_CONTOURS = ("-", (0, (7, 2)), (0, (6, 2, 1, 2)), (0, (1, 2)))
_ROOM = 1.3
_LEAST_SHAPE = np.array([1.3, 0.3])
"""The least width of the view for its height, and the least height for its width."""


def developed(picture: FieldPicture, outlines: Mapping[str, Floats], marks: Marks = ()) -> Figure:
    """The response, its positive zone, contours of the local β and the outlines of liners."""
    assert picture.liner is not None
    surface = picture.liner
    low, high = _window(picture, surface, outlines, marks)
    shape = (high[1] - low[1]) / (high[0] - low[0])
    figure, (axes,) = panels(float(np.clip((WIDTH - 1.8) * shape + 0.6, 2.6, 5.0)))
    if mesh := _where_known(surface, np.isfinite(picture.values)):
        _response(figure, axes, mesh, picture)
    if picture.local_beta is not None and (mesh := _where_known(surface, ~np.isnan(picture.local_beta))):
        _local_beta(axes, mesh, picture.local_beta)
    for (label, outline), look in zip(outlines.items(), _OUTLINES, strict=False):
        ring = np.vstack([outline, outline[:1]])
        axes.plot(*ring.T, linewidth=2, label=label, path_effects=HALO, zorder=4, **look)
    mark(axes, [(label, (at.s, at.z)) for label, at in marks if at.s is not None])
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal" if 0.2 < shape < 3 else "auto")
    axes.set(xlabel=length_label("Arc length s", picture), ylabel=length_label("Height z", picture))
    legend(figure, axes)
    return figure


def _where_known(surface: LinerPicture, known: Bools) -> Triangulation | None:
    s, z = surface.sz.T
    triangles = surface.triangles[known[surface.triangles].all(axis=1)]
    return Triangulation(s, z, triangles) if len(triangles) else None


def _window(
    picture: FieldPicture, surface: LinerPicture, outlines: Mapping[str, Floats], marks: Marks
) -> tuple[Floats, Floats]:
    """The part of the surface that has something to show, with room round it."""
    low, high = surface.sz.min(axis=0), surface.sz.max(axis=0)
    marked = np.array([(at.s, at.z) for _, at in marks if at.s is not None]).reshape(-1, 2)
    shown = np.clip(np.vstack([surface.sz[picture.values > 0], *outlines.values(), marked]), low, high)
    if not len(shown) or not np.ptp(shown, axis=0).any():
        return low, high
    size = _ROOM * np.ptp(shown, axis=0)
    size = np.minimum(np.maximum(size, size[::-1] * _LEAST_SHAPE), high - low)
    start = np.clip((shown.min(axis=0) + shown.max(axis=0) - size) / 2, low, high - size)
    return start, start + size


def _response(figure: Figure, axes: Axes, mesh: Triangulation, picture: FieldPicture) -> None:
    """Tension is red and hatched; the scale leaves out the few extreme nodes, such as those of a rim.

    That of an integrand keeps them, since they may hold most of the integral.
    """
    values = np.where(np.isfinite(picture.values), picture.values, picture.values[mesh.triangles[0, 0]])
    low, high = np.quantile(
        values[np.unique(mesh.triangles)], (0, 1) if picture.is_integrand else (0.01, 0.99)
    )
    levels = MaxNLocator(12).tick_values(low, high + 1e-3 * abs(high) + 1e-30)
    colours: dict[str, object] = {"cmap": "viridis"}
    if levels[0] < 0 < levels[-1]:
        colours = {"cmap": "RdBu_r", "norm": TwoSlopeNorm(0, 1.5 * levels[0], 1.3 * levels[-1])}
    filled = axes.tricontourf(mesh, values, levels, extend="both", **colours)
    figure.colorbar(filled, ax=axes, label=value_label(picture), aspect=25)
    if values.min() < 0 < values.max():
        zone = axes.tricontourf(mesh, values, [0, values.max()], colors="none", hatches=["///"])
        zone.set_edgecolor(GREY)
        zone.set_linewidth(0)
        axes.tricontour(mesh, values, [0], colors=RED, linewidths=1.2)
        name = "tensile zone" if picture.label.startswith(("stress", "strain")) else "positive zone"
        axes.fill([], [], facecolor="none", edgecolor=RED, hatch="///", label=name)


def _local_beta(axes: Axes, mesh: Triangulation, beta: Floats) -> None:
    bounded = np.clip(np.nan_to_num(beta, nan=np.inf), -_FARTHEST_BETA - 1, _FARTHEST_BETA + 1)
    drawn = bounded[mesh.triangles]
    levels = range(math.floor(max(drawn.min(), 0)) + 1, math.ceil(min(drawn.max(), _FARTHEST_BETA)))
    for level, dashes in zip(levels, _CONTOURS, strict=False):
        axes.tricontour(mesh, bounded, [level], colors=_CONTOUR, linewidths=0.8, linestyles=[dashes])
        axes.plot([], [], color=_CONTOUR, linewidth=0.8, linestyle=dashes, label=f"local β = {level}")
