"""A table of numbers under a header, however it was saved."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from containrel.arrays import Floats
from containrel.case.cells import cleaned, decimal_mark, is_number, to_number
from containrel.case.document import Faults
from containrel.errors import CaseError
from containrel.limits import GRID_POINTS, TABLE_BYTES, TABLE_COLUMNS
from containrel.text import decode

SEPARATORS = (";", "\t", ",", "|", " ")
_SNIFFED = 50_000
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NAME_AND_UNIT = re.compile(r"(.+?)\s*(?:[(\[](-|%|m{1,2}|[kMG]?(?:Pa|N)|bar|psi)(?:\W*g\w*)?[)\]]|(%))")
_UNIT_ALONE = re.compile(r"|-|%|[(\[].*[)\]]|[kMG]?Pa|bar|psig?|[kM]?N")
_COMMENT = re.compile(r"(?m)^[ \t]*#(?!N/A|[A-Z/0]+[!?]|#+[,;\t]).*")
"""Not a spreadsheet's error, such as #N/A or #DIV/0!, nor a cell too narrow for its number."""
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?", re.IGNORECASE)

Line = tuple[int, list[str]]


@dataclass(frozen=True, eq=False)
class Table:
    path: Path
    names: tuple[str, ...]
    units: tuple[str, ...]
    values: Floats
    """A row for each row of the file. Per cents have become fractions."""
    lines: tuple[int, ...]
    header_line: int

    def error(self, row: int | None, message: str) -> CaseError:
        """About one row of `values`, or else about the header."""
        if row is None:
            return CaseError(f"{self.path}, line {self.header_line}: {message}")
        return CaseError(
            f"{self.path}, line {self.lines[row]}: row {row + 1} "
            f"({self.names[0]} = {self.values[row, 0]:g}): {message}"
        )


def read_table(path: Path) -> Table:
    text = _without_comments(_text(path))
    separator = max(SEPARATORS, key=lambda each: _merit(_lines(path, text[:_SNIFFED], each)))
    above, body = _split(_lines(path, text, separator))
    if not body:
        raise CaseError(f"{path}: there is no row of numbers; give a header, then one row for each load")
    if not above:
        raise CaseError(f"{path}, line {body[0][0]}: there is no header; name each column in a line above")
    if len(body) > GRID_POINTS or max(len(cells) for _, cells in [*above, *body]) > TABLE_COLUMNS:
        raise CaseError(f"{path}: a table may have {GRID_POINTS} rows and {TABLE_COLUMNS} columns at most")
    (header_line, header), units = _header(above)
    body = _data(body, header)
    _check_widths(path, header, body)
    columns = [i for i in range(len(header)) if _holds_data(header[i], [_cell(c, i) for _, c in body])]
    named = [_name_and_unit(header[i] or f"column {i + 1}", _cell(units, i)) for i in columns]
    names = tuple(name for name, _ in named)
    values = _numbers(path, named, [(line, [_cell(cells, i) for i in columns]) for line, cells in body])
    lines = tuple(line for line, _ in body)
    table = Table(path, names, tuple(unit for _, unit in named), values, lines, header_line)
    folded = [name.casefold() for name in names]
    if repeated := [name for name in names if folded.count(name.casefold()) > 1]:
        raise table.error(None, f"two columns are named {repeated[0]!r}; give each its own name")
    return table


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(TABLE_BYTES + 1)
    except OSError as error:
        raise CaseError(f"cannot read {path}: {error.strerror}; check the path") from error
    if data.startswith(_WORKBOOKS):
        raise CaseError(f"{path}: this is a workbook; save the sheet as CSV")
    if len(data) > TABLE_BYTES:
        raise CaseError(f"{path}: a table may have {TABLE_BYTES} bytes at most")
    return decode(data).rstrip("\x1a\0")


def _without_comments(text: str) -> str:
    """A comment that is followed by numbers, with no other line of names above them, is the header."""
    bare = _COMMENT.sub("", text)
    first = re.search(r"\S", bare)
    if first is None or not re.match(r"[-+.\d]+[\s,;eE]", bare[first.start() :]):
        return bare
    row = bare.count("\n", 0, first.start()) - 1
    lines = bare.split("\n")
    if row >= 0 and re.match(r"\s*#\s*[^-+.\d\s]", comment := text.split("\n")[row]):
        lines[row] = comment.lstrip("# \t")
    return "\n".join(lines)


def _lines(path: Path, text: str, separator: str) -> list[Line]:
    """The rows that hold something, each with its line and without the empty cells at its end."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        for row in reader:
            cells = [cleaned(cell) for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append((reader.line_num, cells))
    except csv.Error as error:
        raise CaseError(f"{path}, line {reader.line_num}: {error}; look for an open quote") from error
    return rows


def _split(lines: list[Line]) -> tuple[list[Line], list[Line]]:
    """Into what comes before the first row of numbers, and the rest. A title may be a lone number."""
    wide = any(sum(map(is_number, cells)) > 1 for _, cells in lines[:100])
    for i, (_, cells) in enumerate(lines):
        numbers = sum(map(is_number, cells))
        if 2 * numbers >= _filled(cells) and numbers > wide:
            return lines[:i], lines[i:]
    return lines, []


def _merit(lines: list[Line]) -> tuple[bool, int, int]:
    """How well a separator explains the file: rows of numbers, as wide as a header, and many of them."""
    above, body = _split(lines)
    widths = [len(cells) for _, cells in body if all(is_number(cell) for cell in cells if cell)]
    header = len(_header(above)[0][1]) if above else 0
    return header in widths, len(widths), header


def _header(above: list[Line]) -> tuple[Line, list[str]]:
    """The line of names, and the line of units under it if there is one."""
    *earlier, last = above
    if earlier and sum(not _UNIT_ALONE.fullmatch(cell) for cell in last[1]) <= (len(last[1]) > 2):
        return earlier[-1], last[1]
    return max(reversed(above), key=lambda line: _filled(line[1]) > 1), []


def _data(body: list[Line], header: list[str]) -> list[Line]:
    """Less repeats of the header, and the totals and notes under the table."""
    rows = [(line, cells) for line, cells in body if cells != header]
    first = next(i for i, cell in enumerate(rows[0][1]) if cell)
    while len(rows) > 1:
        cells = rows[-1][1]
        label, numbers = _cell(cells, first), sum(map(is_number, cells))
        if is_number(label) or not (_TOTAL.fullmatch(label) or numbers <= (len(header) > 2)):
            break
        rows.pop()
    return rows


def _check_widths(path: Path, header: list[str], body: list[Line]) -> None:
    for row, (line, cells) in enumerate(body, start=1):
        if len(cells) > len(header):
            raise CaseError(
                f"{path}, line {line}: row {row} has {len(cells)} cells under {len(header)} names; "
                "name every column, and with decimal commas separate the cells by semicolons"
            )


def _holds_data(name: str, cells: list[str]) -> bool:
    """Whether a column is more than a margin, remarks, or an unnamed count of the rows."""
    counts = [[str(i + start) for i in range(len(cells))] for start in (0, 1)]
    return any(map(is_number, cells)) and bool(name or cells not in counts)


def _name_and_unit(heading: str, unit: str) -> tuple[str, str]:
    match = _NAME_AND_UNIT.fullmatch(heading)
    if match:
        return match[1], match[2].strip("-") if match[2] else "%"
    return heading, unit.strip("()[]-")


def _numbers(path: Path, named: list[tuple[str, str]], body: list[Line]) -> Floats:
    faults, values = Faults(), np.zeros((len(body), len(named)))
    usual = decimal_mark(cell for _, cells in body for cell in cells)
    marks = [decimal_mark(cells[i] for _, cells in body) or usual for i in range(len(named))]
    for row, (line, cells) in enumerate(body):
        for i, ((name, unit), cell) in enumerate(zip(named, cells, strict=True)):
            try:
                values[row, i] = to_number(cell, marks[i]) / (100 if unit == "%" and "%" not in cell else 1)
            except ValueError as error:
                faults.add(CaseError(f"{path}, line {line}: row {row + 1}, column {name!r}: {error}"))
    faults.raise_any()
    return values


def _cell(cells: list[str], i: int) -> str:
    return cells[i] if i < len(cells) else ""


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))
