"""A result as one self-contained page, with its figures also as SVG files."""

import re
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from containrel.report.pages import account
from containrel.report.pages.parts import Content, Plot, filled
from containrel.report.plots.canvas import as_svg, style
from containrel.resources import TEMPLATES
from containrel.results import Result
from containrel.writing import replacing, spare_inputs


def write_report(result: Result, path: Path | str) -> None:
    """Writes NAME.html, and each of its figures into the folder NAME-figures beside it."""
    path = Path(path)
    kind = type(result).__module__.rpartition(".")[2]
    with style():
        content: Content = import_module(f"containrel.report.pages.{kind}").content(result)
        drawings = {part.name: as_svg(part.figure) for part in content.parts if isinstance(part, Plot)}
    files = {name: f"{number}-{_file_name(name)}.svg" for number, name in enumerate(drawings, 1)}
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES / "report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("page.html.j2").render(
        result=result,
        answer=_numbers_kept_whole(content.answer),
        key_figures=content.key_figures,
        plots=[part for part in content.parts if isinstance(part, Plot)],
        tables=filled(content.parts),
        drawings={name: _inline(svg, f"f{number}") for number, (name, svg) in enumerate(drawings.items())},
        inputs=filled(account.inputs(result)),
        provenance=account.provenance(result),
        resolved=account.resolved_case(result),
    )
    inputs = result.provenance.get("files", ())
    _write(path, page, inputs)
    for name, svg in drawings.items() if path.is_file() else ():
        _write(path.with_name(f"{path.stem}-figures") / files[name], svg, inputs)


def _write(path: Path, text: str, inputs: Iterable[str]) -> None:
    spare_inputs(path, inputs)
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace")


def _numbers_kept_whole(text: str) -> Markup:
    """A browser would break the line at the minus sign of 1.5e-04."""
    return Markup(re.sub(r"[\d.]+e-\d+", r'<span class="whole">\g<0></span>', str(escape(text))))


def _file_name(name: str) -> str:
    return re.sub(r"\W+", "-", name)[:80]


def _inline(svg: str, prefix: str) -> Markup:
    """Without what only a file of its own needs, and with ids that no other figure on the page has."""

    def local(tag: re.Match[str]) -> str:
        bare = re.sub(r' xmlns(:\w+)?="[^"]*"', "", tag[0])
        return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}-", bare)

    return Markup(re.sub(r"<[^>]*>", local, svg[svg.index("<svg") :]))
