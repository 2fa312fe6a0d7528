"""The parts of a page."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from containrel.report.text.layout import number


@dataclass(frozen=True)
class Plot:
    name: str
    """Names the SVG file."""
    caption: str
    figure: Figure


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    align: str
    """`<` or `>` for each column."""
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Content:
    answer: str
    key_figures: Sequence[tuple[str, str]] = ()
    parts: Sequence[Plot | Table | None] = ()


def table(caption: str, columns: Sequence[str], rows: Iterable[Sequence[str]]) -> Table | None:
    """A column whose name starts with `>` is set right. Empty columns and tables are left out."""
    body = list(rows)
    shown = [i for i in range(len(columns)) if any(row[i] not in ("", "-") for row in body)]
    if not shown:
        return None
    return Table(
        caption,
        [columns[i].removeprefix(">") for i in shown],
        "".join(">" if columns[i].startswith(">") else "<" for i in shown),
        [[row[i] for i in shown] for row in body],
    )


def plot(name: str, caption: str, figure: Figure | None) -> Plot | None:
    return None if figure is None else Plot(name, caption, figure)


def known(*figures: tuple[str, str]) -> list[tuple[str, str]]:
    """Those of these labelled figures that have a value."""
    return [(label, text) for label, text in figures if text not in ("", "-")]


def index(beta: float | None) -> str:
    return number(beta, "z.3f")


def probability(pf: float | None) -> str:
    if pf is not None and 0.999 < pf < 1:
        return f"1 − {1 - pf:.2e}"
    return number(pf, ".2e" if pf and pf < 0.01 else "#.3g" if pf else "g")


def quantity(value: float | None, unit: str = "") -> str:
    return f"{number(value, '.4g')} {unit}".strip() if value is not None else "-"
