"""A deck's output cards: what they lose, and how they are made to give global axes."""

from collections.abc import Sequence

from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.elements import PLANE, THIN

FILE_CARDS = frozenset({"NODEFILE", "ELFILE", "NODEOUTPUT", "ELEMENTOUTPUT"})
_PRINTED_FIELDS = {"NODEPRINT": ("U",), "ELPRINT": ("S", "E", "ME")}

ADVICE = {
    ("displacement", True): "ask for U under *NODE FILE in the deck's step",
    ("stress", True): "ask for S under *EL FILE in the deck's step",
    ("strain", True): "ask for E under *EL FILE in the deck's step",
    ("plastic_strain", True): "ask for PEEQ under *EL FILE in the deck's step",
    ("stress", False): "ask for S under *EL PRINT in the deck's step",
    ("strain", False): "ask for E under *EL PRINT in the deck's step",
    ("plastic_strain", False): "ask for PEEQ under *EL PRINT in the deck's step",
}


def _types(cards: Sequence[Card]) -> set[str]:
    return {card.get("TYPE") or "" for card in cards if card.keyword == "ELEMENT"}


def averages_bending(cards: Sequence[Card]) -> tuple[str, ...]:
    """A warning, if the deck has the solver average stress through its shells and beams."""
    flat = [card for card in cards if card.keyword in FILE_CARDS and card.get("OUTPUT") == "2D"]
    if not flat or not any(THIN.match(each) and each[0] in "SB" for each in _types(cards)):
        return ()
    return (
        f"{flat[0].place}: OUTPUT=2D averages stress and strain through shells and beams, so the response "
        "has no bending in it; remove OUTPUT=2D to get both faces, still under your own node numbers",
    )


def global_requests(cards: Sequence[Card]) -> list[tuple[Card, str]]:
    """The keyword lines to replace, each with its new text, so that fields come in global axes."""
    keywords, types = {card.keyword for card in cards}, _types(cards)
    has_thin = any(THIN.match(each) for each in types)
    is_local = {"NODEPRINT": "TRANSFORM" in keywords, "ELPRINT": "ORIENTATION" in keywords or has_thin}
    unwanted = {("GLOBAL", "NO")}
    if not has_thin and any(each.startswith(PLANE) for each in types):
        unwanted.add(("OUTPUT", "3D"))  # the same values, on a slab or wedge with other node numbers
    changes = []
    for card in cards:
        if card.keyword in FILE_CARDS:
            if dropped := {name for name, value in unwanted if card.get(name) == value}:
                changes.append((card, keyword_line(card, dropped)))
        elif is_local.get(card.keyword) and card.get("GLOBAL") != "YES" and card.get("TOTALS") != "ONLY":
            changes += _with_global_twin(card)
    return changes


def _with_global_twin(card: Card) -> list[tuple[Card, str]]:
    """The user's own table stays, and stays last, for any `file` response that reads it."""
    fields = ",".join(each for row in card.rows() for each in row if each in _PRINTED_FIELDS[card.keyword])
    twin = f"{keyword_line(card, {'GLOBAL', 'TOTALS'})},GLOBAL=YES\n{fields}"
    return [(card, f"{twin}\n{keyword_line(card, set())}")] if fields else []


def keyword_line(card: Card, without: set[str]) -> str:
    kept = (f"{name}={value}" if value else name for name, value in card.parameters if name not in without)
    return ",".join([f"*{card.keyword}", *kept])
