"""The .frd file, as text or binary: where its blocks are, and what each holds."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.solvers.calculix import columns
from containrel.solvers.output import Buffer

TEXT, SINGLE, DOUBLE = 1, 2, 3
DIGITS = {TEXT: 6.0, SINGLE: 6.9, DOUBLE: 16.0}
NODES_OF_TYPE = {1: 8, 2: 6, 3: 4, 4: 20, 5: 15, 6: 10, 7: 3, 8: 6, 9: 4, 10: 8, 11: 2, 12: 3}
_STATIC_OR_TRANSIENT = (0, 1, 3)
_LONG_EXPONENTS = re.compile(rb"[- ]?\d\.\d{5}E[-+]\d{3}")


@dataclass(frozen=True)
class Block:
    name: str
    format: int
    count: int
    width: int
    """Values for each node."""
    start: int
    end: int
    time: float = 0.0
    step: int = 0
    increment: int = 0
    is_mode: bool = False


def time_digits(time: float) -> int:
    """How many digits of this time a header holds."""
    return 10 if 1 <= time < 1e10 else 6


def is_closed(data: Buffer) -> bool:
    return data[-16:].rstrip().endswith(b" 9999")


def blocks(data: Buffer) -> Iterator[Block]:
    """The element block, named `ELEMENTS`, and the results. Raises ValueError where the file is damaged."""
    cursor = _Cursor(data)
    step = increment = 0
    while cursor.at < len(data):
        line = cursor.line()
        if line.startswith(b"    2C"):
            cursor.block("NODES", int(line[73:75]), int(line[24:36]), 3)
        elif line.startswith(b"    3C"):
            yield cursor.block("ELEMENTS", int(line[73:75]), int(line[24:36]), 0)
        elif line.startswith(b"    1PSTEP"):
            increment, step = int(line[36:48]), int(line[48:60])
        elif line.startswith(b"  100C"):
            name, width = cursor.description()
            body = cursor.block(name, int(line[73:75]), int(line[24:36]), width)
            is_mode = int(line[56:58]) not in _STATIC_OR_TRANSIENT
            yield replace(body, time=float(line[12:24]), step=step, increment=increment, is_mode=is_mode)
        elif not line.startswith((b"    1", b" 9999", b" -3")) and line.strip():
            raise ValueError(f"it has the unknown record {line[:20]!r}")


class _Cursor:
    def __init__(self, data: Buffer) -> None:
        self.data, self.at = data, 0

    def line(self) -> bytes:
        end = self.data.find(b"\n", self.at)
        if end < 0 and self.data[self.at : self.at + 8].strip() != b"9999":
            raise ValueError("it is cut short")
        end = len(self.data) if end < 0 else end
        line, self.at = self.data[self.at : end], end + 1
        return line

    def description(self) -> tuple[str, int]:
        title = self.line()
        parts = [self.line() for _ in range(int(title[13:18]))]
        if not title.startswith(b" -4") or not all(part.startswith(b" -5") for part in parts):
            raise ValueError("the header of a block is garbled")
        return title[5:13].decode("latin-1").strip(), sum(part[33:38].strip() != b"1" for part in parts)

    def block(self, name: str, form: int, count: int, width: int) -> Block:
        start = self.at
        if form not in DIGITS or count < 0:
            raise ValueError("the header of a block is garbled")
        if form == TEXT:
            end = self._end_of_text(count, width)
        elif name == "ELEMENTS":
            end = start + 4 * sum(size * many for _, size, many in _element_runs(self.data, start, count))
        else:
            end = start + count * (4 + width * (4 if form == SINGLE else 8))
        if not start <= end <= len(self.data):
            raise ValueError(f"its block {name} is cut short")
        self.at = end
        return Block(name, form, count, width, start, end)

    def _end_of_text(self, count: int, width: int) -> int:
        expected = self.at + count * (14 + 12 * width)
        if width and self.data[expected - 1 : expected + 3] == b"\n -3":
            return expected
        return self.data.find(b"\n -3", self.at - 1) + 1


def values(data: Buffer, block: Block) -> tuple[Ints, Floats]:
    """The node numbers of a result block, and a row of values for each."""
    body = data[block.start : block.end]
    if block.format != TEXT:
        real = "<f4" if block.format == SINGLE else "<f8"
        records = np.frombuffer(body, [("node", "<i4"), ("values", real, (block.width,))])
        if not np.isfinite(records["values"]).all():
            raise ValueError("it holds NaN or infinity, which is not a finite number")
        return records["node"].astype(np.int64), records["values"].astype(float)
    width = 13 + 12 * block.width
    table, lengths = columns.lines(body, width)
    if len(table) != block.count or table[:, :3].tobytes() != b" -1" * block.count:
        raise ValueError(f"it should have a line for each of {block.count} nodes")
    nodes = columns.integers(table[:, 3:13])
    if np.all(lengths == width) and not re.match(rb".{13}[- ]?\d\.\d{5}E[-+]\d{3}(?!\.)", body):
        return nodes, columns.reals(table[:, 13:], 12, 5)
    return nodes, _with_long_exponents(body, block.width)


def _with_long_exponents(body: bytes, width: int) -> Floats:
    """Some Windows builds print three digits of exponent, so that the columns no longer line up."""
    rows = []
    for line in body.splitlines():
        rows.append(_LONG_EXPONENTS.findall(line, 13))
        if len(rows[-1]) != width or b"".join(rows[-1]) != line[13:].rstrip():
            raise ValueError(f"the line {line[:90].decode('latin-1')!r} does not hold {width} finite numbers")
    return np.array(rows, dtype=float)


def connectivity(data: Buffer, block: Block) -> dict[int, Ints]:
    """Rows of element number and nodes, by the count of nodes."""
    if block.format == TEXT:
        numbers: dict[int, list[list[bytes]]] = {}
        for record in data[block.start : block.end].replace(b" -2", b" ").split(b" -1")[1:]:
            nodes = record.split(b"\n", 1)[-1].split()
            numbers.setdefault(len(nodes), []).append([record[:10], *nodes])
        return {count: np.array(rows, dtype=np.int64) for count, rows in numbers.items()}
    tables: dict[int, list[Ints]] = {}
    for start, size, many in _element_runs(data, block.start, block.count):
        table = np.frombuffer(data, "<i4", size * many, start).reshape(many, size)
        tables.setdefault(size - 4, []).append(np.delete(table, [1, 2, 3], axis=1).astype(np.int64))
    return {count: np.vstack(parts) for count, parts in tables.items()}


def _element_runs(data: Buffer, start: int, count: int, most: int = 4096) -> Iterator[tuple[int, int, int]]:
    """Stretches of binary elements of one type: the offset, the integers in each, and how many."""
    while count:
        code = int.from_bytes(data[start + 4 : start + 8], "little")
        size = 4 + NODES_OF_TYPE.get(code, 0)
        room = min(count, most, (len(data) - start) // (4 * size))
        if code not in NODES_OF_TYPE or room < 1:
            raise ValueError("its elements are garbled or cut short")
        differs = np.frombuffer(data, "<i4", size * room, start)[1::size] != code
        many = int(differs.argmax()) if differs.any() else room
        yield start, size, many
        start, count = start + 4 * size * many, count - many
