"""A deck's output cards: what they lose, and how they are made to give global axes."""

from collections.abc import Sequence
from itertools import takewhile

from containrel.fields.solution import EIGENVALUES, Caveat
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import DeckMesh
from containrel.solvers.calculix.elements import BENDING, LINES, PLANE, THIN, USER
from containrel.solvers.calculix.keywords import FILE_CARDS, MECHANICAL
from containrel.solvers.calculix.steps import Step, steps_of

_PRINTED_FIELDS = {"NODEPRINT": ("U",), "ELPRINT": ("S", "E", "ME")}

ADVICE = {
    ("displacement", True): "ask for U under *NODE FILE in the deck's step",
    ("stress", True): "ask for S under *EL FILE in the deck's step",
    ("strain", True): "ask for E under *EL FILE in the deck's step",
    ("plastic_strain", True): "ask for PEEQ under *EL FILE in the deck's step",
    ("reaction", True): "ask for RF under *NODE PRINT, without TOTALS=ONLY, or *NODE FILE in the deck's step",
    ("temperature", True): "ask for NT under *NODE FILE in the deck's step",
    (
        "contact_pressure",
        True,
    ): "define a *CONTACT PAIR, and ask for CSTR under *CONTACT FILE in the step",
    ("frequency", True): "add a step with *FREQUENCY",
    ("buckling_factor", True): "add a step with *BUCKLE and the load",
    ("stress", False): "ask for S under *EL PRINT in the deck's step",
    ("strain", False): "ask for E under *EL PRINT in the deck's step",
    ("plastic_strain", False): "ask for PEEQ under *EL PRINT in the deck's step",
}


def advice(steps: Sequence[Step]) -> dict[tuple[str, bool], str]:
    """In a deck with no mechanical state, no output card can help."""
    if any(step.procedure.keyword in MECHANICAL for step in steps) or not steps:
        return ADVICE
    fix = (
        "the deck has no static or transient mechanical step, and mode shapes are no states; add a *STATIC "
        "step, or read `frequency`, `buckling_factor` or `temperature`"
    )
    return {key: text if key[0] in ("temperature", *EIGENVALUES) else fix for key, text in ADVICE.items()}


LAYERED = "the .frd file has the forces of composite shells at other nodes; ask for RF under *NODE PRINT"

REFINED = (
    "with *REFINE MESH, the results are on a mesh of the solver's own, in which nodes have moved and others "
    "are new; refine once, put the mesh of the .rfn.inp file in the deck, and remove that card"
)


def _types(cards: Sequence[Card]) -> set[str]:
    return {card.get("TYPE") or "" for card in cards if card.keyword == "ELEMENT"}


def without_bending(deck: DeckMesh, cards: Sequence[Card]) -> tuple[Caveat, ...]:
    """If the deck has the solver average through its shells and beams, which only its first step can."""
    first = takewhile(lambda card: card.keyword != "ENDSTEP", cards)
    asking = [card for card in first if card.keyword in FILE_CARDS and card.get("OUTPUT")]
    if not asking or asking[-1].get("OUTPUT") != "2D":
        return ()
    text = (
        f"{asking[-1].place}: OUTPUT=2D averages stress and strain through shells and beams, so the response "
        "has no bending in it; remove OUTPUT=2D to get both faces, still under your own node numbers"
    )
    return (Caveat(deck.mesh.nodes_of(deck.elements_like(BENDING)), text),)


def not_stress(deck: DeckMesh, cards: Sequence[Card], step: int, at_nodes: bool) -> tuple[Caveat, ...]:
    """Where a tensor's place holds something else. `step` is that of a nodal stress, and otherwise 0."""
    found = []
    if len(users := deck.elements_like(USER)):
        text = (
            "a user element (type U…) writes section forces, or values in axes of its own, in the place "
            "of this field; select other elements, or read them with a `file` response"
        )
        found.append(Caveat(deck.mesh.nodes_of(users) if at_nodes else users, text, refuses=True))
    asking = [card for card in cards if card.keyword in FILE_CARDS and card.get("SECTIONFORCES") is not None]
    later = {
        id(card) for each in (steps_of(cards) if asking else ()) if each.number > step for card in each.cards
    }
    if step and (card := next((each for each in asking if id(each) not in later), None)):
        text = (
            f"{card.place}: with SECTION FORCES, CalculiX writes a beam's forces and moments in the place "
            "of its stress; remove SECTION FORCES and OUTPUT=2D from that card, or select by `elements`"
        )
        found.append(Caveat(deck.mesh.nodes_of(deck.elements_like(LINES)), text, refuses=True))
    return tuple(found)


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
