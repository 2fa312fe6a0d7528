"""Where materials meet. The solver averages stress over the elements at a node, whatever their material."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from containrel.arrays import Ints
from containrel.fields.mesh import Cells
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import DeckMesh
from containrel.solvers.calculix.elements import DISCRETE

SECTIONS = frozenset({"SOLIDSECTION", "SHELLSECTION", "MEMBRANESECTION", "BEAMSECTION", "BEAMGENERALSECTION"})


@dataclass(frozen=True, eq=False)
class Materials:
    names: tuple[str, ...]
    """A material in another orientation, or another stack of layers, counts as another."""
    elements: Ints
    """Those that carry stress, ascending."""
    index: Ints
    """Into `names`, for each element; −1 if it has no section."""

    def of(self, elements: Ints) -> Ints:
        return self.index[np.searchsorted(self.elements, elements)]

    def shared_nodes(self, cells: Sequence[Cells]) -> Ints:
        """The nodes at which these cells have more than one material."""
        if len(self.names) < 2:
            return np.empty(0, np.int64)
        count = len(self.names) + 1
        pairs = [(each.nodes * count + self.of(each.ids)[:, None] + 1).ravel() for each in cells]
        nodes, many = np.unique(np.unique(np.concatenate(pairs)) // count, return_counts=True)
        return nodes[many > 1]

    def names_at(self, cells: Sequence[Cells], nodes: Ints) -> list[str]:
        found = [self.of(each.ids[np.isin(each.nodes, nodes).any(axis=1)]) for each in cells]
        return [self.names[index] for index in np.unique(np.concatenate(found)) if index >= 0]


def materials_of(deck: DeckMesh, cards: Sequence[Card]) -> Materials:
    assigned = tuple(
        (card.get("ELSET") or "", _name(card), card.keyword not in SECTIONS)
        for card in cards
        if card.keyword in SECTIONS or card.keyword == "CHANGESOLIDSECTION"
    )
    return _materials(deck, assigned)


def stressed_cells(deck: DeckMesh) -> list[Cells]:
    return [cells for name, cells in deck.typed_cells() if not DISCRETE.match(name)]


def _name(card: Card) -> str:
    if card.get("COMPOSITE") is not None:
        return "/".join(" ".join(row[2:4]) for row in card.rows())
    return " ".join(filter(None, (card.get("MATERIAL"), card.get("ORIENTATION"))))


@lru_cache(maxsize=4)
def _materials(deck: DeckMesh, assigned: tuple[tuple[str, str, bool], ...]) -> Materials:
    elements = np.sort(np.concatenate([np.empty(0, np.int64), *(each.ids for each in stressed_cells(deck))]))
    index = np.full(len(elements), -1)
    names: dict[str, int] = {}
    for members, name, is_change in assigned:
        rows = np.flatnonzero(np.isin(elements, deck.mesh.element_sets.get(members, ())))
        for before in np.unique(index[rows]) if is_change else [None]:
            if before is None:
                index[rows] = names.setdefault(name, len(names))
            elif before >= 0:
                both = f"{list(names)[before]} then {name}"
                index[rows[index[rows] == before]] = names.setdefault(both, len(names))
    return Materials(tuple(names), elements, index)
