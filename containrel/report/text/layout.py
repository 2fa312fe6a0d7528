"""Aligned tables and numbers."""

import math
import textwrap
from collections.abc import Iterable, Sequence

WIDTH = 100


def number(value: float | None, spec: str = ".5g") -> str:
    return "-" if value is None or math.isnan(value) else format(value, spec)


def table(rows: Iterable[Sequence[str]], align: str, header: Sequence[str] | None = None) -> str:
    """`align` has `<` or `>` for each column. A column with no cell filled is left out."""
    body = [list(row) for row in rows]
    shown = [i for i in range(len(align)) if any(row[i] for row in body)]
    lines = [list(header), *body] if header else body
    widths = {i: max(len(line[i]) for line in lines) for i in shown}
    if header:
        lines.insert(1, ["-" * widths.get(i, 0) for i in range(len(align))])
    return "\n".join("  ".join(f"{line[i]:{align[i]}{widths[i]}}" for i in shown).rstrip() for line in lines)


def paragraph(label: str, text: str) -> str:
    indent = " " * len(label)
    return textwrap.fill(
        text,
        WIDTH,
        initial_indent=label,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
