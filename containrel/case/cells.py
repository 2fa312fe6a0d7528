"""Numbers as spreadsheets and people write them in a table."""

import math
import re
from collections.abc import Iterable

_BLANKS = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))|\s+(?=%)")
_NUMBER = re.compile(r"([+-]?)(\d[\d.,]*|[.,]\d+)(?:[eEdD]([+-]?\d+))?(%?)", re.ASCII)
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_OTHER = {".": ",", ",": "."}


def cleaned(cell: str) -> str:
    """Without the marks that keep a spreadsheet from reading it as a number or a formula."""
    text = " ".join(cell.replace("\u200b", "").split())
    return text[2:-1] if re.fullmatch(r'=".*"', text) else text.removeprefix("'")


def is_number(cell: str) -> bool:
    return _parts(cell) is not None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the first cell to leave no doubt uses: 0,5 and 12.25 do, and 1,200 does not."""
    for cell in cells:
        if (parts := _parts(cell)) and len(marks := _possible_marks(parts[1])) == 1:
            return marks[0]
    return None


def to_number(cell: str, mark: str | None) -> float:
    """`mark` settles a cell that can be read two ways. Raises ValueError with the cause."""
    parts = _parts(cell)
    if parts is None:
        raise ValueError(f"{cell[:40]!r} is not a number" if cell else "the cell is empty")
    sign, digits, exponent, percent = parts
    marks = _possible_marks(digits)
    if len(marks) == 1:
        mark = marks[0]
    elif mark is None and "," in digits:
        raise ValueError(
            f"{cell} can be read two ways; write {digits.replace(',', '')} or use a decimal point"
        )
    mark = mark or "."
    plain = digits.replace(_OTHER[mark], "").replace(mark, ".")
    value = float(f"{sign}{plain}e{int((exponent or '0')[:9]) - (2 if percent else 0)}")
    if not math.isfinite(value):
        raise ValueError(f"{cell[:40]} is too large")
    return value


def _parts(cell: str) -> tuple[str, ...] | None:
    match = _NUMBER.fullmatch(_BLANKS.sub("", cell.replace("−", "-").replace("–", "-")))
    return match.groups() if match and _possible_marks(match[2]) else None


def _possible_marks(digits: str) -> list[str]:
    """Each decimal mark under which these digits are well formed, the other mark grouping thousands."""
    marks = []
    for mark, other in _OTHER.items():
        whole, _, fraction = digits.partition(mark)
        if (not fraction or fraction.isdigit()) and (other not in whole or _GROUPED[other].fullmatch(whole)):
            marks.append(mark)
    return marks
