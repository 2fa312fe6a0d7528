"""Numbers as spreadsheets and people write them in a table."""

import math
import re
from collections.abc import Iterable

_BLANKS = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))|\s+(?=%)")
_NUMBER = re.compile(r"([+-]?)(\d[\d.,]*|[.,]\d+)(?:[eEdD]([+-]?\d+))?(%?)", re.ASCII)
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_OTHER = {".": ",", ",": "."}
_HUGE_POWER = 10**9

UNIT = r"[kMG]?(?:Pa|N)|m?bar[ag]?|psi[ag]?|ksi|atm|N/mm[2²]|m{1,2}|g"
"""The units that a load is likely to have."""
ERROR = r"#[¡¿]?(?:[^\W\d][\w/.]*[!?]|\w/\w|NV|YOK|HIÁNYZIK|GETTING_DATA|NENÍ_K_DISPOZICI)|#{2,}"
"""What a spreadsheet shows, in any language, for a failed formula or a cell too narrow for its number."""
_NO_VALUE = re.compile(rf"{ERROR}|(?:Err|Fehler): ?\d+|(?i:n/?a|nan|null|[-+]?inf(?:inity)?)|[-+]?∞")
_WITH_UNIT = re.compile(rf"(.*\d) ?({UNIT})")
_FIGURE = re.compile(r"(?<![\w.^/])(?<![^\W\d]-)[.,]?\d")
_DATE = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{2,4}(?![\d.])|\d\d?:\d\d")
_WORD = re.compile(r"[^\W\d_]{2,}")


def cleaned(cell: str) -> str:
    """Without the marks that keep a spreadsheet from reading it as a number or a formula."""
    text = " ".join(cell.replace("\u200b", "").split())
    return text[2:-1] if re.fullmatch(r'=".*"', text) else text.removeprefix("'")


def is_number(cell: str) -> bool:
    return _parts(cell) is not None


def without_unit(cell: str) -> tuple[str, str]:
    """The number and the unit of a cell such as 0.5 MPa. Any other cell comes back whole, with no unit."""
    match = _WITH_UNIT.fullmatch(cell)
    return (match[1], match[2]) if match and is_number(match[1]) else (cell, "")


def is_value(cell: str) -> bool:
    """Whether it stands where a number should, readable or not: 2.5, >2.5, 2.5*, 2.5 MPa, #REF!."""
    if is_number(cell) or _NO_VALUE.fullmatch(cell):
        return True
    if not re.match(r"[\W_]*\d", cell) or _DATE.match(cell):
        return False
    return len(_WORD.findall(cell)) < 2 or bool(re.match(r"[\W_]*\d+[.,]\d", cell))


def may_be_value(cell: str) -> bool:
    """Also a number among a word or two, as in `about 2.5`; but not DS1, a date, or a sentence."""
    if is_value(cell):
        return True
    return bool(_FIGURE.search(cell)) and len(_WORD.findall(cell)) < 3 and not _DATE.search(cell)


def has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the first cell to leave no doubt uses: 0,5 and 12.25 do, and 1,200 does not."""
    for cell in cells:
        if (parts := _parts(cell)) and len(marks := _possible_marks(parts[1])) == 1:
            return marks[0]
    return None


def to_number(cell: str, mark: str | None, doubted: str = ",") -> float:
    """Raises ValueError with the cause.

    `mark` settles a cell that can be read two ways. With none, such a cell is refused if it has one of the
    `doubted` marks, and otherwise has a decimal point.
    """
    parts = _parts(cell)
    if parts is None:
        raise ValueError(_why_not(cell))
    sign, digits, exponent, percent = parts
    marks = _possible_marks(digits)
    if len(marks) == 1:
        mark = marks[0]
    elif mark is None and (found := next((each for each in doubted if each in digits), None)):
        whole, fraction = digits.replace(found, ""), f"{digits.replace(found, '.')}0"
        raise ValueError(f"{cell} can be read two ways; write {whole} or {fraction}")
    mark = mark or "."
    plain = digits.replace(_OTHER[mark], "").replace(mark, ".")
    power = int(max(-_HUGE_POWER, min(float(exponent or 0), _HUGE_POWER)))
    value = float(f"{sign}{plain}e{power - (2 if percent else 0)}")
    if not math.isfinite(value):
        raise ValueError(f"{cell[:40]} is too large")
    return value


def _why_not(cell: str) -> str:
    if not cell:
        return "the cell is empty; fill it in, or put # before the line"
    if re.fullmatch(ERROR, cell):
        return f"{cell[:40]!r} is not a number but a spreadsheet's error; mend the sheet, and save it again"
    return f"{cell[:40]!r} is not a number; write a plain one, or put # before a line that is not data"


def _parts(cell: str) -> tuple[str, ...] | None:
    match = _NUMBER.fullmatch(_BLANKS.sub("", cell.replace("−", "-").replace("–", "-")))
    return match.groups() if match and match[2][-1] != "," and _possible_marks(match[2]) else None


def _possible_marks(digits: str) -> list[str]:
    """Each decimal mark under which these digits are well formed, the other mark grouping thousands."""
    marks = []
    for mark, other in _OTHER.items():
        whole, _, fraction = digits.partition(mark)
        if (not fraction or fraction.isdigit()) and (other not in whole or _GROUPED[other].fullmatch(whole)):
            marks.append(mark)
    return marks
