"""Tables as CSV that a spreadsheet opens without computing anything."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from containrel.writing import replacing

FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(path: Path | str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Numbers keep every digit; None and what is not finite leave the cell empty."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in (header, *rows))
    content = text.getvalue()
    with replacing(Path(path)) as draft:
        # Without the byte-order mark, Excel reads accents in the local code page.
        draft.write_text(content, encoding="utf-8" if content.isascii() else "utf-8-sig", errors="replace")


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        return repr(float(value)) if math.isfinite(value) else ""
    text = str(value).replace("\r", "\n")
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text
