"""The figures of field responses, which several kinds of result have."""

from collections.abc import Mapping, Sequence

from containrel.report.pages.parts import Plot
from containrel.report.plots.cut import along_cut
from containrel.report.plots.field import field_views
from containrel.report.plots.liner import developed
from containrel.results.fields import FieldPicture
from containrel.results.form import Location


def field_plots(
    pictures: Mapping[str, FieldPicture] | None,
    marks: Sequence[tuple[str, Location | None]],
    when: str,
    key: str,
) -> list[Plot]:
    """`marks` are labelled places; `when` says which run this is, and `key` what the marks are."""
    plots = []
    for name, picture in (pictures or {}).items():
        places = [(label, place) for label, place in marks if place and place.response == name]
        if picture.liner is not None and len(picture.liner.triangles):
            figure = developed(picture, {"liner": picture.liner.outline}, places)
            view = "on the developed surface"
        else:
            figure = field_views(picture, places)
            view = "in projection" + (
                "" if len(picture.xyz) >= len(picture.mesh.xyz) else ", on the model in grey"
            )
        subject = f"Where {name} comes from: its integrand" if picture.is_integrand else name
        caption = f"{subject} ({picture.label}) {when}, {view}. {key if places else ''}"
        plots.append(Plot(f"field {name}", caption, figure))
        if cut := picture.cut:
            caption = (
                f"The governing cut of {name}, from node {cut.node}, {when}. The linearisation has the same "
                "force and moment as the solver's distribution, component by component."
            )
            plots.append(Plot(f"cut {name}", caption, along_cut(cut, picture)))
    return plots
