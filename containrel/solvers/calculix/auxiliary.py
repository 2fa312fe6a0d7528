"""Nodes whose degrees of freedom are not the displacement of a point of the structure."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from containrel.arrays import Ints
from containrel.fields.solution import Caveat
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import DeckMesh
from containrel.solvers.calculix.elements import kind_of, type_of

_PILOTED = {"MEANROT": "mean rotation", "DIST": "distance"}


def dummy_nodes(cards: Sequence[Card], quantity: str = "displacement") -> tuple[Caveat, ...]:
    """For each card that keeps another quantity in a node, what that is."""
    return tuple(
        Caveat(np.array([node]), f"{card.place}: node {node} holds {what}, which is not a {quantity}")
        for card in cards
        for word, what in _dummies(card)
        if word and word.isdecimal() and (node := int(word))
    )


def _dummies(card: Card) -> Iterator[tuple[str | None, str]]:
    if card.keyword == "RIGIDBODY":
        yield card.get("ROTNODE"), "the rotation of a rigid body"
    elif card.keyword == "PRE-TENSIONSECTION":
        yield card.get("NODE"), "the shortening of a pre-tension section"
    elif card.keyword == "MPC" and (rows := list(card.rows())) and rows[0][0] in _PILOTED:
        yield rows[-1][-1], f"the {_PILOTED[rows[0][0]]} of an *MPC"


def auxiliary_nodes(deck: DeckMesh, cards: Sequence[Card]) -> Ints:
    """The dummy nodes, and those of no element unless a rigid body or a coupling carries them."""
    dummies = [each.ids for each in dummy_nodes(cards)]
    if any(map(_has_unknown_elements, cards)):
        return np.concatenate([np.empty(0, np.int64), *dummies])
    carried = [int(node) for card in cards if (node := card.get("REFNODE") or "").isdecimal()]
    for card in cards:
        if card.keyword == "RIGIDBODY":
            carried += list(deck.mesh.node_sets.get(card.get("NSET") or "", ()))
    return np.concatenate([np.setdiff1d(loose_nodes(deck), np.array(carried, np.int64)), *dummies])


def _has_unknown_elements(card: Card) -> bool:
    """Whether it joins nodes in a way that the mesh does not show. A network, of type D, is no structure."""
    is_unknown = card.keyword == "ELEMENT" and type_of(card) != "D" and not kind_of(type_of(card))
    return is_unknown or card.keyword == "MATRIXASSEMBLE"


@lru_cache(maxsize=4)
def loose_nodes(deck: DeckMesh) -> Ints:
    is_loose = np.ones(len(deck.mesh.ids), bool)
    for cells in deck.mesh.cells:
        is_loose[deck.mesh.rows(cells.nodes)] = False
    return deck.mesh.ids[is_loose]
