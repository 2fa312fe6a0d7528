"""The mesh and the sets that a deck defines."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.errors import SolverError
from containrel.fields.mesh import Cells, Mesh
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.elements import EXPANDED, NODES, PLANE, face_nodes, kind_of, type_of
from containrel.solvers.files import to_number

MESH_KEYWORDS = ("NODE", "ELEMENT", "NSET", "ELSET", "SURFACE")
"""In the order in which the solver reads them, wherever they stand in the deck."""
_TO_WORDS = bytes.maketrans(b",dD", b" ee")
_NONE = np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class DeckMesh:
    mesh: Mesh
    types: tuple[str, ...]
    """The element type of each of `mesh.cells`."""

    @property
    def axisymmetric(self) -> bool:
        return any(each.startswith("CAX") for each in self.types)

    @property
    def is_expanded(self) -> bool:
        """Whether the solver turns some of its elements into solids with new nodes."""
        return any(map(EXPANDED.match, self.types))

    @property
    def plane(self) -> bool:
        return any(each.startswith(PLANE) for each in self.types) and not any(
            each.startswith("C3D") for each in self.types
        )

    def typed_cells(self) -> Iterable[tuple[str, Cells]]:
        return zip(self.types, self.mesh.cells, strict=True)

    def elements_like(self, pattern: re.Pattern[str]) -> Ints:
        """The elements whose type starts so."""
        return np.concatenate(
            [_NONE, *(cells.ids for name, cells in self.typed_cells() if pattern.match(name))]
        )

    def elements_of(self, card: Card) -> Ints:
        """The members of the card's ELSET."""
        return self.mesh.element_sets.get(card.get("ELSET") or "", _NONE)


def deck_mesh(cards: Sequence[Card]) -> DeckMesh:
    """Remembered by content: runs that differ in loads and materials share one mesh."""
    return _build(tuple(card for keyword in MESH_KEYWORDS for card in cards if card.keyword == keyword))


@lru_cache(maxsize=4)
def _build(cards: tuple[Card, ...]) -> DeckMesh:
    builder = _Builder()
    for card in cards:
        try:
            builder.add(card)
        except (ValueError, OverflowError, IndexError) as error:
            raise SolverError(f"{card.place}: cannot read the data of *{card.keyword}: {error}") from error
    return builder.finish()


class _Builder:
    def __init__(self) -> None:
        self.nodes: list[Floats] = [np.empty((0, 4))]
        self.elements: dict[str, list[Ints]] = defaultdict(list)
        self.sets: dict[str, dict[str, list[Ints]]] = {"NSET": defaultdict(list), "ELSET": defaultdict(list)}
        self.surfaces: dict[str, list[Ints]] = defaultdict(list)

    def add(self, card: Card) -> None:
        if card.keyword == "NODE":
            self.nodes.append(_node_table(card.data))
            self._extend("NSET", card, self.nodes[-1][:, 0].astype(np.int64))
        elif card.keyword == "ELEMENT":
            if kind := kind_of(element_type := type_of(card)):
                table = _element_table(card.data, len(NODES[kind]))
                self.elements[element_type].append(table[:, [0, 1, 3, 2]] if kind == "line3" else table)
                self._extend("ELSET", card, table[:, 0])
        elif card.keyword == "SURFACE":
            self.surfaces[card.get("NAME") or ""] += self._surface(card)
        elif card.get("GENERATE") is not None:
            for row in card.rows():
                first, last, step = [*map(int, row[:3]), 1][:3]
                self._extend(card.keyword, card, self._generated(card.keyword, first, last, max(step, 1)))
        else:
            self._extend(card.keyword, card, self._members(card.keyword, card))

    def _extend(self, what: str, card: Card, members: Ints) -> None:
        if name := card.get(what):
            self.sets[what][name].append(members)

    def _generated(self, what: str, first: int, last: int, step: int) -> Ints:
        tables = self.nodes if what == "NSET" else [t for each in self.elements.values() for t in each]
        highest = max((int(table[:, 0].max()) for table in tables if len(table)), default=0)
        return np.arange(first, min(last, max(highest, first + 10_000_000)) + 1, step)

    def _members(self, what: str, card: Card) -> Ints:
        try:
            return np.array(b"\n".join(card.data).translate(_TO_WORDS, b" \t").split(), dtype=np.int64)
        except ValueError:
            return self._named(what, (word for row in card.rows() for word in row if word))

    def _named(self, what: str, words: Iterable[str]) -> Ints:
        """The members meant by numbers and by names of sets."""
        numbers, parts = [], []
        for word in words:
            if word.isdecimal():
                numbers.append(int(word))
            else:
                parts += self.sets[what].get(word, [])
        return np.concatenate([np.array(numbers, np.int64), *parts])

    def _surface(self, card: Card) -> list[Ints]:
        if card.get("TYPE") == "NODE":
            return [self._named("NSET", (row[0] for row in card.rows()))]
        by_face = defaultdict(list)
        for row in card.rows():
            by_face[row[-1]].append(row[0])
        return [
            table[np.isin(table[:, 0], members), 1:][:, face_nodes(name, kind_of(name) or "", face)].ravel()
            for face, members in ((face, self._named("ELSET", words)) for face, words in by_face.items())
            for name, tables in self.elements.items()
            for table in tables
        ]

    def finish(self) -> DeckMesh:
        nodes = _last_of_each(np.vstack(self.nodes))
        ids = nodes[:, 0].astype(np.int64)
        tables = {name: _last_of_each(np.vstack(each)) for name, each in self.elements.items()}
        cells = tuple(Cells(kind_of(name) or "", table[:, 0], table[:, 1:]) for name, table in tables.items())
        for each in cells:
            if len(unknown := each.nodes[~np.isin(each.nodes, ids)]):
                raise SolverError(f"an element uses node {unknown[0]}, which no *NODE defines; define it")
        element_ids = np.concatenate([_NONE, *(each.ids for each in cells)])
        node_sets = _existing({**self.surfaces, **self.sets["NSET"]}, ids)
        mesh = Mesh(ids, nodes[:, 1:], cells, node_sets, _existing(self.sets["ELSET"], element_ids))
        return DeckMesh(mesh, tuple(tables))


def _existing(sets: Mapping[str, list[Ints]], ids: Ints) -> dict[str, Ints]:
    joined = {name: np.unique(np.concatenate([_NONE, *parts])) for name, parts in sets.items()}
    return {name: members[np.isin(members, ids)] for name, members in joined.items()}


def _last_of_each(table: np.ndarray) -> np.ndarray:
    """Rows in order of their numbers; a number that is defined again keeps its last definition."""
    return table[::-1][np.unique(table[::-1, 0], return_index=True)[1]]


@lru_cache(maxsize=16)
def _node_table(data: tuple[bytes, ...]) -> Floats:
    """Rows of number, x, y, z. Coordinates that are left out are zero."""
    text = b"".join(data).strip()
    words, lines = text.translate(_TO_WORDS).split(), text.count(b"\n") + 1
    for width in (4, 3):
        if len(words) == width * lines and text.count(b",") == (width - 1) * lines:
            try:
                table = np.array(words, dtype=float).reshape(lines, width)
            except ValueError:
                break
            if np.all(table[:, 0] >= 1) and np.all(np.isfinite(table[:, 0])) and np.all(table[:, 0] % 1 == 0):
                return np.pad(table, ((0, 0), (0, 4 - width)))
    rows = ([*row, "", "", ""][:4] for row in Card("", (), data).rows())
    return np.array([[int(row[0]), *map(_real, row[1:])] for row in rows], dtype=float).reshape(-1, 4)


def _real(word: str) -> float:
    value = to_number(word or 0)
    return float(word) if value is None else value


@lru_cache(maxsize=16)
def _element_table(data: tuple[bytes, ...], nodes: int) -> Ints:
    """Rows of number and nodes. An element goes on over as many lines as it needs."""
    text = b"".join(data).strip()
    words = text.replace(b",", b" ").split()
    count, extra = divmod(len(words), nodes + 1)
    if count and not extra and (text.count(b"\n") + 1) % count == 0:
        return np.array(words, dtype=np.int64).reshape(count, nodes + 1)
    rows: list[list[int]] = []
    for row in Card("", (), data).rows():
        if not rows or len(rows[-1]) > nodes:
            rows.append([])
        rows[-1] += [int(word) for word in row if word]
    return np.array([row[: nodes + 1] for row in rows], dtype=np.int64).reshape(-1, nodes + 1)
