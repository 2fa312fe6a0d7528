"""A restart file, as the cards that would define its mesh, sets and sections.

The file is a series of Fortran records, one block for each step that was saved. The counts that open a
block differ between versions, so the arrays are found by their lengths.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import groupby

import numpy as np

from containrel.arrays import Ints
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.elements import NODES, kind_of

START = "TOTALTIMEATSTART"
"""The parameter that we add to *RESTART, READ: the total time that the file holds."""

OWN_SETS = "*SECTION"
"""The start of the names that we give to the elements of each section."""

_NAME, _SET_NAME, _LABEL, _REQUEST = 80, 81, 8, 87
_PLATES = {"6": "3", "8": "4", "8I": "4", "8R": "4R", "15": "6", "20": "8", "20R": "8R"}
_PLATE_FAMILIES = {"L": "S", "A": "CAX", "E": "CPE", "S": "CPS"}
_BEAMS = {"8I": "B31", "8R": "B31R", "20": "B32", "20R": "B32R"}
_SECTIONS = {"C": "CIRC", "P": "PIPE", "B": "BOX"}
_DISCRETE = {
    **{"ESPRNGA1": "SPRINGA", "ESPRNG10": "SPRING1", "ESPRNG21": "SPRING2", "EDSHPTA1": "DASHPOTA"},
    **{"ESPGAPA1": "GAPUNI", "MASS": "MASS", "DCOUP3D": "DCOUP3D"},
}
_SOLID_NODES = {"6": 6, "8": 8, "8R": 8, "8I": 11, "15": 15, "20": 20, "20R": 20}


def _records(data: bytes) -> Iterator[memoryview]:
    view, start = memoryview(data), 0
    while start < len(data):
        end = start + 4 + int.from_bytes(view[start : start + 4], "little")
        if view[end : end + 4] != view[start : start + 4]:
            raise ValueError("a record is cut short")
        yield view[start + 4 : end]
        start = end + 4


def _blocks(data: bytes) -> dict[int, list[memoryview]]:
    blocks: list[list[memoryview]] = []
    for record in _records(data):
        if len(record) == _NAME and record[:7] == b"Version":
            blocks.append([])
        blocks[-1].append(record)
    return {int(_integers(block[1])[0]): block for block in blocks}


@lru_cache(maxsize=2)
def saved_steps(data: bytes) -> tuple[int, ...]:
    try:
        return tuple(_blocks(data))
    except (ValueError, IndexError):
        return ()


def _integers(record: memoryview) -> Ints:
    return np.frombuffer(record, "<i4").astype(np.int64)


def _words(record: memoryview, width: int) -> list[str]:
    return [bytes(record[i : i + width]).decode("latin-1") for i in range(0, len(record), width)]


@lru_cache(maxsize=2)
def saved_model(file: str, data: bytes, step: int) -> tuple[Card, ...]:
    """The first card is a *RESTART, READ with the step and its time. Step 0 is the last."""
    blocks = _blocks(data)
    step = step or list(blocks)[-1]
    block = _Block(file, blocks[step])
    restart = Card("RESTART", (("READ", ""), ("STEP", str(step)), (START, repr(block.time))), ())
    return (restart, *block.mesh(), *block.sections(), *block.requests())


class _Block:
    def __init__(self, file: str, records: list[memoryview]) -> None:
        self._file = file
        sets, entries = (int(_integers(each)[0]) for each in records[2:4])
        at = next(i for i, each in enumerate(records) if len(each) == sets * _SET_NAME)
        members = _integers(memoryview(b"".join(records[at + 3 : at + 3 + entries])))
        spans = zip(_words(records[at], _SET_NAME), *map(_integers, records[at + 1 : at + 3]), strict=True)
        self._sets = {name.strip(): _listed(members[first - 1 : last]) for name, first, last in spans}
        coordinates, nodes, starts, labels, *self._rest = records[at + 4 + entries :]
        self._xyz, self._nodes = np.frombuffer(coordinates, "<f8").reshape(-1, 3), _integers(nodes)
        self._starts, self._labels = _integers(starts), _words(labels, _LABEL)
        _, self._freedoms, self._layers = _integers(next(each for each in records[:at] if len(each) == 12))
        self.time = float(np.frombuffer(records[-2], "<f8")[0])

    def _card(self, keyword: str, rows: Iterable[Iterable[object]] = (), **parameters: str) -> Card:
        data = "".join(",".join(map(str, row)) + "\n" for row in rows).encode()
        return Card(keyword, tuple(parameters.items()), (data,), self._file, 1)

    def _elements(self) -> Iterator[tuple[int, str, int]]:
        """The number, label and place in the table of nodes. A removed element has the place −2 − place."""
        for index, (start, label) in enumerate(zip(self._starts.tolist(), self._labels, strict=True)):
            if start != -1:
                yield index + 1, label, max(start, -2 - start)

    def mesh(self) -> Iterator[Card]:
        tables, first_added = defaultdict(list), len(self._xyz) + 1
        for number, label, start in self._elements():
            name, skipped = _deck_type(label)
            if kind := kind_of(name):
                own = self._nodes[start + skipped : start + skipped + len(NODES[kind])]
                tables[name].append([number, *own.tolist()])
                if skipped:
                    first_added = min(first_added, int(self._nodes[start : start + 6].min()))
        used = {node for rows in tables.values() for row in rows for node in row[1:]}
        in_sets = (node for name, nodes in self._sets.items() if name[-1] == "N" for node in nodes)
        used.update(node for node in in_sets if 0 < node < first_added)
        yield self._card("NODE", ([node, *self._xyz[node - 1].tolist()] for node in sorted(used)))
        for name, rows in tables.items():
            yield self._card("ELEMENT", rows, TYPE=name)
        yield from (self._set(name[:-1], name[-1], members) for name, members in self._sets.items())

    def _set(self, name: str, kind: str, members: list[int]) -> Card:
        """The last letter of a name tells nodes, elements, and surfaces of nodes or of faces apart."""
        if kind == "T":
            return self._card("SURFACE", (self._face(*divmod(each, 10)) for each in members), NAME=name)
        if kind == "S":
            return self._card("SURFACE", zip(members), NAME=name, TYPE="NODE")
        keyword = {"N": "NSET", "E": "ELSET"}.get(kind, "")
        return self._card(keyword, zip(members), **{keyword: name})

    def _face(self, element: int, side: int) -> tuple[int, str]:
        """A plane element's edges are saved as the faces 3 to 6 of its solid."""
        is_plane = self._labels[element - 1][6] in "AES"
        return element, f"S{(side - 3) % 6 + 1 if is_plane else side}"

    def sections(self) -> Iterator[Card]:
        """The materials' names are followed by those of each element, and then by the state of each node."""
        sizes = 4 * self._layers * len(self._labels), 8 * (self._freedoms + 1) * len(self._xyz)
        names, table = next(
            (_words(a, _NAME), _integers(b).reshape(-1, self._layers))
            for a, b, c in zip(self._rest, self._rest[1:], self._rest[2:], strict=False)
            if len(a) and len(a) % _NAME == 0 and (len(b), len(c)) == sizes and _is_text(a)
        )
        keys = sorted((tuple(table[n - 1].tolist()), label[6:], n) for n, label, _ in self._elements())
        for index, ((layers, shape), group) in enumerate(groupby(keys, lambda each: each[:2])):
            materials = [names[each - 1].strip() for each in layers if each > 0]
            if materials and shape[0] in " ABELS":
                name = f"{OWN_SETS}{index}"
                yield self._card("ELSET", (each[2:] for each in group), ELSET=name)
                if shape == "LC":
                    rows = (("", "", each) for each in materials)
                    yield self._card("SHELLSECTION", rows, ELSET=name, COMPOSITE="")
                else:
                    section = _SECTIONS.get(shape[1], "RECT") if shape[0] == "B" else ""
                    keyword = "BEAMSECTION" if section else "SOLIDSECTION"
                    yield self._card(keyword, ELSET=name, MATERIAL=materials[0], SECTION=section)

    def requests(self) -> Iterator[Card]:
        """How stress goes to the .frd file, which later steps inherit."""
        for record in self._rest:
            if len(record) > 20 * _REQUEST and len(record) % _REQUEST == 0 and _is_text(record):
                form = _words(record, _REQUEST)[2][4]
                if form in "IM":
                    yield self._card("ELFILE", OUTPUT="2D", **({"SECTIONFORCES": ""} if form == "M" else {}))


def _is_text(record: memoryview) -> bool:
    return bytes(record).decode("latin-1").isprintable()


def _listed(entries: Ints) -> list[int]:
    """A range is saved as first, last, −step."""
    members: list[int] = []
    for each in entries.tolist():
        members += [each] if each >= 0 else range(members[-2] - each, members.pop() + 1, -each)
    return members


def _deck_type(label: str) -> tuple[str, int]:
    """The type that the deck gave an element, and how many nodes of its solid come before its own."""
    shape, origin = label[3:6].strip(), label[6]
    if not label.startswith("C3D") or origin == " ":
        return _DISCRETE.get(label.strip(), label.strip()), 0
    name = _BEAMS[shape] if origin == "B" else _PLATE_FAMILIES[origin] + _PLATES[shape]
    return name, _SOLID_NODES[shape]
