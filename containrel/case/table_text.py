"""From a table's file to lines of cells. A file past a limit is refused before its cells are read."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from containrel.case.cells import ERROR, cleaned
from containrel.errors import CaseError
from containrel.limits import GRID_POINTS, TABLE_BYTES, TABLE_COLUMNS, TABLE_LINES
from containrel.text import decode

Line = tuple[int, list[str]]
"""A line's number, and its cells."""

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_EMPTY_CELLS = " \t,;|"
_COMMENT = re.compile(rf"[ \t]*(?!(?:{ERROR})[ ]*(?:[,;|\t]|$| [-+.\d#]))#|[ \t]*##?[ \t]*$")
_NUMBER_FIRST = re.compile(r"""[\s,;|"']*[-+]?[.,]?\d""")
_ROW = re.compile(r"""(?:^|[,;|\t])[ "']*[-+]?\.?\d""")
_STARTS_WITH_DIGIT = re.compile(rb"\n\d")
_NUMBERED_TITLES = 100
_QUOTED = re.compile(r'"[^"]*"')


def read_text(path: Path) -> list[str]:
    """The file's lines, with comments made blank."""
    try:
        with path.open("rb") as file:
            data = file.read(TABLE_BYTES + 1)
    except OSError as error:
        raise CaseError(f"cannot read {path}: {error.strerror}; check the path") from error
    if data.startswith(_WORKBOOKS):
        raise CaseError(f"{path}: this is a workbook; save the sheet as CSV")
    if len(data) > TABLE_BYTES:
        raise CaseError(f"{path}: a table may have {TABLE_BYTES} bytes at most; keep fewer rows or digits")
    filled = len(data.rstrip(f"{_EMPTY_CELLS}\r\n\0".encode()))  # a sheet may be saved with all its rows
    if max(data.count(end, 0, filled) for end in (b"\n", b"\r")) > TABLE_LINES:
        raise too_large(path)
    if next(islice(_STARTS_WITH_DIGIT.finditer(data), GRID_POINTS + _NUMBERED_TITLES, None), None):
        raise too_large(path)  # before the text, which may take four times the bytes, is made
    text = decode(data).rstrip("\x1a\0")
    end = text.find("\n", len(text.rstrip(f"{_EMPTY_CELLS}\n")))
    return _without_comments((text if end < 0 else text[:end]).split("\n"))


def check_size(path: Path, text: list[str], separator: str, first_row: int) -> None:
    """`first_row` is the line on which the numbers start."""
    if len(text) > GRID_POINTS and sum(map(bool, map(_ROW.search, text[first_row - 1 :]))) > GRID_POINTS:
        raise too_large(path)
    for number, line in enumerate(text, start=1):
        if line.count(separator) >= TABLE_COLUMNS:
            bare = _QUOTED.sub("q", line, count=TABLE_COLUMNS).rstrip(_EMPTY_CELLS)
            if len(bare.split(None if separator == " " else separator, TABLE_COLUMNS)) > TABLE_COLUMNS:
                raise too_large(path, number)


def too_large(path: Path, line: int | None = None) -> CaseError:
    place = f"{path}, line {line}" if line else path
    return CaseError(
        f"{place}: a table may have {GRID_POINTS} rows and {TABLE_COLUMNS} columns at most, "
        f"on {TABLE_LINES} lines; keep fewer"
    )


def split_cells(path: Path, text: list[str], separator: str) -> Iterator[Line]:
    """The rows that hold something, without the empty cells at their ends."""
    reader = csv.reader((f"{line}\n" for line in text), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            cells = [cleaned(cell) for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise CaseError(f"{path}, line {start}: {error}; look for an open quote") from error


def check_quotes(path: Path, text: list[str], lines: list[Line], separator: str) -> None:
    """A cell may run over several lines, but a stray quote must not make one cell of the rows below it."""
    starts, start = {number for number, _ in lines}, 0
    for number, line in enumerate(text, start=1):
        if number in starts:
            start = number
        elif _NUMBER_FIRST.match(line) and (separator in line or '"' not in line):
            raise CaseError(
                f"{path}, line {start}: a quote opens here, and takes in the row on line {number}; "
                "remove the quote, or close it on its own line"
            )


def _without_comments(text: list[str]) -> list[str]:
    """A comment that is followed by numbers, with no other line of names above them, is the header."""
    bare = ["" if "#" in line and _COMMENT.match(line) else line for line in text]
    first = next((i for i, line in enumerate(bare) if line.strip(" \t#")), 0)
    numbers_follow = first and re.match(r"\s*[-+.\d]+([\s,;eE]|$)", bare[first])
    if numbers_follow and re.match(r"\s*#\s*[^-+.\d\s]", text[first - 1]):
        bare[first - 1] = text[first - 1].lstrip("# \t")
    return bare
