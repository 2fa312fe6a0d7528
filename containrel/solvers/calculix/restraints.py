"""What *BOUNDARY holds in a step, and the constraints that pass forces from node to node."""

from collections.abc import Iterator, Sequence
from itertools import chain, takewhile

import numpy as np

from containrel.arrays import Bools, Ints
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import DeckMesh
from containrel.solvers.calculix.steps import Step, steps_of
from containrel.solvers.calculix.targets import nodes_named


def held_directions(deck: DeckMesh, cards: Sequence[Card], step: Step) -> Bools:
    """For each node, which of its three translations are prescribed, in its own axes."""
    mesh = deck.mesh
    held = np.zeros((len(mesh.ids), 3), bool)
    is_first, model = True, takewhile(lambda card: card.keyword != "STEP", cards)
    for card in chain(model, *(each.cards for each in steps_of(cards) if each.number <= step.number)):
        is_first = is_first or card.keyword == "STEP"
        if card.keyword == "BOUNDARY":
            held &= not (is_first and card.get("OP") == "NEW")  # the solver heeds a step's first card alone
            is_first = False
            for target, first, last in ([*row, "", ""][:3] for row in card.rows()):
                if first.isdecimal():
                    nodes = np.array(nodes_named(deck, target), np.int64)
                    span = slice(max(int(first) - 1, 0), int(last if last.isdecimal() else first))
                    held[mesh.rows(nodes[np.isin(nodes, mesh.ids)]), span] = True
    return held


def links(deck: DeckMesh, cards: Sequence[Card]) -> Iterator[tuple[Card, Ints, slice]]:
    """Each constraint, with nodes that it acts on and the directions in which it does."""
    for card in cards:
        if card.keyword == "EQUATION":
            words = [word for row in card.rows() if len(row) > 2 for word in row]
            terms = list(zip(words[::3], words[1::3], strict=False))
            for k in range(3):
                yield (
                    card,
                    _nodes(deck, [node for node, each in terms if each == str(k + 1)]),
                    slice(k, k + 1),
                )
        elif words := _linked_words(card):
            yield card, _nodes(deck, words), slice(None)


def _linked_words(card: Card) -> list[str]:
    if card.keyword in ("MPC", "TIE"):
        return [word for row in card.rows() for word in row]
    if card.keyword == "DISTRIBUTINGCOUPLING":
        return [row[0] for row in card.rows()]
    if card.keyword in ("RIGIDBODY", "COUPLING", "PRE-TENSIONSECTION"):
        return [word for key in ("REFNODE", "ROTNODE", "NODE", "SURFACE") if (word := card.get(key))]
    return []


def _nodes(deck: DeckMesh, words: Sequence[str]) -> Ints:
    nodes = np.array([node for word in words for node in nodes_named(deck, word)], np.int64)
    return np.intersect1d(nodes, deck.mesh.ids)
