"""The nodes, elements and faces that the entries of a deck's cards name."""

from collections.abc import Iterator, Sequence

from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import DeckMesh


def nodes_named(deck: DeckMesh, word: str) -> list[int]:
    """By a number, a set or a surface."""
    return [int(word)] if word.isdecimal() else list(map(int, deck.mesh.node_sets.get(word, ())))


def elements_named(deck: DeckMesh, word: str) -> list[int]:
    return [int(word)] if word.isdecimal() else list(map(int, deck.mesh.element_sets.get(word, ())))


def faces_named(deck: DeckMesh, cards: Sequence[Card], surface: str) -> Iterator[tuple[int, str]]:
    """Each element of a *SURFACE, with its face: S1, S2, …, SPOS or SNEG."""
    for card in cards:
        if (card.keyword, card.get("NAME")) == ("SURFACE", surface) and card.get("TYPE") != "NODE":
            yield from ((each, row[-1]) for row in card.rows() for each in elements_named(deck, row[0]))
