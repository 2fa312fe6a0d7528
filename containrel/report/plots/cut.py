"""A field along one cut through the wall, with its linearisation."""

from matplotlib.figure import Figure

from containrel.report.plots.canvas import BLUE, GREY, PALE, RED, labelled, legend, panels
from containrel.report.plots.field import length_label
from containrel.results.fields import CutPicture, FieldPicture


def along_cut(cut: CutPicture, picture: FieldPicture) -> Figure:
    figure, (axes,) = panels(2.6)
    axes.axhline(0, color=GREY, linewidth=0.8)
    if (is_negative := cut.values < 0).any() and cut.label.startswith(("stress", "strain")):
        axes.fill_between(
            cut.depths,
            cut.values,
            where=is_negative.tolist(),
            interpolate=True,
            color=PALE,
            label="compressed",
        )
    axes.plot(cut.depths, cut.values, color=BLUE, marker=".", label="solver")
    axes.plot(cut.depths, cut.linearised, color=RED, linestyle="--", label="membrane plus bending")
    axes.set(
        xlabel=length_label("Depth from the starting face", picture), ylabel=labelled(cut.label, cut.unit)
    )
    legend(figure, axes)
    return figure
