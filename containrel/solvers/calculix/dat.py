"""The .dat file: where its tables are, and what each holds."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from containrel.arrays import Bools, Floats, Ints
from containrel.solvers.calculix import columns
from containrel.solvers.output import Buffer

DIGITS = 7.0
WIDTHS = {
    "displacements": 3,
    "forces": 3,
    "temperatures": 1,
    "stresses": 6,
    "strains": 6,
    "mechanical strains": 6,
    "equivalent plastic strain": 1,
}
_TITLE = re.compile(
    rb" ([a-z ]+?) (?:\((?:[^)]*|v\(i\),i=1\.\.ndof)\) ?)?for set (\S+) and time +(\d\.\d{7}E[-+]\d\d)\s*"
)
_MODE = re.compile(rb"E I G E N V A L U E|B U C K L I N G|F R E Q U E N C Y")
_LONGEST_TITLE = 400
_TO_OUR_ORDER = [0, 1, 2, 3, 5, 4]
_ROTATIONS = (14, 28, 42)
"""The width of the further degrees of freedom that user elements give every node."""


@dataclass(frozen=True)
class Table:
    name: str
    set: str
    time: float
    step: int
    """0 where the version prints no step."""
    increment: int
    """0 likewise."""
    is_mode: bool
    start: int
    end: int

    @property
    def at_nodes(self) -> bool:
        return self.name in ("displacements", "forces", "temperatures")


def tables(data: Buffer) -> Iterator[Table]:
    """The tables that hold fields. Raises ValueError where the file is damaged."""
    if len(data) and data[-1:] != b"\n":
        raise ValueError("it is cut short")
    step, increment, is_mode, title = 0, 0, False, None
    for start, end in _paragraphs(data):
        head = data[start : min(end, start + _LONGEST_TITLE)]
        if title:
            name, members = title[1].decode(), title[2].decode(errors="replace")
            if head[:10].strip().isdigit():
                yield Table(name, members, float(title[3]), step, increment, is_mode, start, end)
                title = None
                continue
            if b" for set " not in head and b"S T E P" not in head and b"INCREMENT" not in head:
                raise ValueError(f"its {name} of set {members} are garbled")
        title = _field_title(head)
        if banner := re.search(rb"S T E P +(\d+)", head):
            step, increment, is_mode = int(banner[1]), 0, False
        if banner := re.search(rb"INCREMENT +(\d*)", head):
            increment = int(banner[1] or 0)
        is_mode = is_mode or bool(_MODE.search(head))
    if title:
        raise ValueError("it is cut short")


def _field_title(head: bytes) -> re.Match[bytes] | None:
    title = _TITLE.fullmatch(head)
    if not title and head.startswith(tuple(f" {name} (".encode() for name in WIDTHS)):
        raise ValueError(f"the title {head[:100].decode('latin-1')!r} is garbled")
    return title if title and title[1].decode() in WIDTHS else None


def _paragraphs(data: Buffer) -> Iterator[tuple[int, int]]:
    """Stretches of lines between empty ones."""
    newline = b"\r\n" if b"\r\n" in data[:_LONGEST_TITLE] else b"\n"
    start = 0
    while start < len(data):
        if data[start : start + len(newline)] == newline:
            start += len(newline)
            continue
        gap = data.find(2 * newline, start)
        end = len(data) if gap < 0 else gap + len(newline)
        yield start, end
        start = end


def values(data: Buffer, table: Table) -> tuple[Ints, Ints, Floats, Bools]:
    """Node or element numbers, integration points (1 at nodes), values in our order, and if in local axes."""
    first, width = (10 if table.at_nodes else 14), WIDTHS[table.name]
    lines, lengths = columns.lines(data[table.start : table.end], first + 14 * width)
    extra = lengths - lines.shape[1]
    if table.at_nodes and len(extra) and extra.min() == extra.max() in _ROTATIONS:
        extra[:] = 0
    if len(extra) and extra.max() > (2 if table.at_nodes else 21):
        raise ValueError("two of its lines run together")
    points = np.ones(len(lines), np.int64) if table.at_nodes else columns.integers(lines[:, 10:14])
    numbers = columns.reals(lines[:, first:], 14, 6)
    numbers = numbers[:, _TO_OUR_ORDER] if width == 6 else numbers
    return columns.integers(lines[:, :10]), points, numbers, (extra > 0) & (width > 1)
