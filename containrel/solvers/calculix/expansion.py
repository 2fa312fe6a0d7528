"""Takes results on the solids that shells and beams are expanded to back to the user's own nodes."""

from collections.abc import Mapping, Sequence

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.fields.mesh import Cells
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import DeckMesh

_SECTION = [0, 1, 1, 0, 0, 1, 1, 0]
OWNERS = {
    ("line", 8): _SECTION,
    ("line3", 20): [*_SECTION, 2, -1, 2, -1, -1, -1, -1, -1, 2, -1, 2, -1],
    ("triangle", 6): [0, 1, 2, 0, 1, 2],
    ("triangle6", 15): [0, 1, 2, 0, 1, 2, 3, 4, 5, -1, -1, -1, 3, 4, 5],
    ("quad", 8): [0, 1, 2, 3, 0, 1, 2, 3],
    ("quad8", 20): [0, 1, 2, 3, 0, 1, 2, 3, 4, 5, 6, 7, -1, -1, -1, -1, 4, 5, 6, 7],
}
"""For each node of the solid, in the .frd file's order, the user's node that it came from.

Only the faces of a shell and the corners of a beam's section count; the nodes between have -1.
"""
_BETWEEN = {
    "B32": {9: 1, 11: 0, 12: 0, 13: 1, 14: 1, 15: 0, 17: 1, 19: 0},
    "S8": {12: 0, 13: 1, 14: 2, 15: 3},
}
"""With full integration the nodes between have stresses of their own, such as the shear of a twisted bar."""

_BOTTOM = {15: [0, 1, 2, 6, 7, 8], 20: [0, 1, 2, 3, 8, 9, 10, 11]}
_SOLIDS = {
    6: ("wedge", [*range(6)]),
    8: ("hexahedron", [*range(8)]),
    15: ("wedge15", [*range(9), 12, 13, 14, 9, 10, 11]),
    20: ("hexahedron20", [*range(12), 16, 17, 18, 19, 12, 13, 14, 15]),
}


def owners(deck: DeckMesh, cards: Sequence[Card], solids: Mapping[int, Ints]) -> Ints:
    """Rows of new node, user's node, and 1 if it is on the outside (0 between faces, corners or layers)."""
    layers = _layers(deck, cards, solids)
    found = [np.empty((0, 3), np.int64)]
    for count, table in solids.items():
        element, first, last = np.array([layers.get(each, (each, 1, 1)) for each in table[:, 0].tolist()]).T
        is_bottom = np.isin(np.arange(count), _BOTTOM.get(count, []))
        outside = np.where(is_bottom, first[:, None], last[:, None])
        for name, cells in deck.typed_cells():
            if (cells.kind, count) in OWNERS:
                between = _BETWEEN.get(name, {})
                owner = np.array([between.get(k, each) for k, each in enumerate(OWNERS[cells.kind, count])])
                is_outer = np.array(OWNERS[cells.kind, count]) >= 0
                mine = np.isin(element, cells.ids)
                old = cells.nodes[np.searchsorted(cells.ids, element[mine])][:, owner]
                rows = np.stack([table[mine, 1:], old, outside[mine] * is_outer], axis=-1)
                found.append(rows[:, owner >= 0].reshape(-1, 3))
    pairs = np.vstack(found)
    return pairs[np.unique(pairs[:, 0], return_index=True)[1]]


def solids(deck: DeckMesh, cards: Sequence[Card], tables: Mapping[int, Ints]) -> list[Cells]:
    """The solids, with their nodes in VTK's order, each under the number of the element that it came from."""
    layers, found = _layers(deck, cards, tables), []
    for count, table in tables.items():
        element = np.array([layers.get(each, (each,))[0] for each in table[:, 0].tolist()])
        for cells in deck.mesh.cells:
            if (cells.kind, count) in OWNERS and (mine := np.isin(element, cells.ids)).any():
                kind, order = _SOLIDS[count]
                found.append(Cells(kind, element[mine], table[mine, 1:][:, order]))
    return found


def _layers(deck: DeckMesh, cards: Sequence[Card], solids: Mapping[int, Ints]) -> dict[int, tuple[int, ...]]:
    """The new element of each layer of a composite: its shell, and whether it is the first and the last."""
    counts: dict[int, int] = {}
    for card in cards:
        if card.keyword == "SHELLSECTION" and card.get("COMPOSITE") is not None:
            counts |= dict.fromkeys(deck.elements_of(card).tolist(), sum(1 for _ in card.rows()))
    if not counts:
        return {}
    known = np.concatenate([cells.ids for cells in deck.mesh.cells])
    new = np.setdiff1d(np.concatenate([table[:, 0] for table in solids.values()]), known)
    layers = [(shell, k == 0, k == n - 1) for shell, n in sorted(counts.items()) for k in range(n)]
    if len(new) != len(layers):
        raise ValueError("its elements do not match the layers of the deck's composite shells")
    return dict(zip(new.tolist(), layers, strict=True))


def to_own_nodes(own: Ints, pairs: Ints, ids: Ints, values: Floats, *, average: bool) -> tuple[Ints, Floats]:
    """A row for each face of each of the user's nodes or, to `average`, one for its middle."""
    pairs = pairs[pairs[:, 2] == 1] if average else pairs
    kept, moved = np.isin(ids, own), np.isin(ids, pairs[:, 0])
    homes = pairs[np.searchsorted(pairs[:, 0], ids[moved]), 1]
    if not average:
        return np.concatenate([ids[kept], homes]), np.vstack([values[kept], values[moved]])
    nodes, group = np.unique(homes, return_inverse=True)
    sums = np.stack([np.bincount(group, column, len(nodes)) for column in values[moved].T], axis=1)
    new = ~np.isin(nodes, ids[kept])  # a node shared with a solid has its own value
    means = sums / np.bincount(group, minlength=len(nodes))[:, None]
    return np.concatenate([ids[kept], nodes[new]]), np.vstack([values[kept], means[new]])
