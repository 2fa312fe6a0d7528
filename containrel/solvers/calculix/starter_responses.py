"""Chooses a starter's responses from a deck's output cards, and adds to the template what they need."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from containrel.solvers.calculix.auxiliary import auxiliary_nodes
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import DeckMesh
from containrel.solvers.calculix.draft import Draft
from containrel.solvers.calculix.elements import BENDING, THIN, USER
from containrel.solvers.calculix.keywords import FILE_CARDS, MECHANICAL
from containrel.solvers.calculix.materials import materials_of, stressed_cells
from containrel.solvers.calculix.restart import is_restart
from containrel.solvers.calculix.steps import Step, steps_of
from containrel.solvers.inspection import Survey

INTERFACE = "WHERE_MATERIALS_MEET"
_FIELDS = {"U": "displacement", "S": "stress", "E": "strain", "PEEQ": "plastic_strain"}
_PRINTABLE = {"NODEPRINT": {"U"}, "ELPRINT": {"S", "E", "PEEQ"}}
_FAMILIES = {
    **{"NODEFILE": "NODEFILE", "NODEOUTPUT": "NODEFILE", "ELFILE": "ELFILE", "ELEMENTOUTPUT": "ELFILE"},
    **{"NODEPRINT": "NODEPRINT", "ELPRINT": "ELPRINT"},
}
"""A step's first card of a family cancels the earlier steps' requests of that family."""

_ENTRIES_A_LINE = 16


class Request(NamedTuple):
    kind: str
    key: str
    """`nodes` or `elements`."""
    members: str


def choose_responses(draft: Draft, deck: DeckMesh, cards: Sequence[Card], found: Survey) -> None:
    """`cards` are the model's, with those of any restart file; the draft's are the ones to edit."""
    own = steps_of(draft.cards)
    mechanical = [step for step in own if step.procedure.keyword in MECHANICAL]
    last = (mechanical or own)[-1]
    for card in (card for card in draft.cards if card.keyword in _FAMILIES):
        file = ".frd" if card.keyword in FILE_CARDS else ".dat"
        found.fields += [
            f"{each.kind} ({file}{f', set {each.members}' if each.members else ''})"
            for each in _requests(card)
        ]
    sizes = {each: _coverage(each, deck, cards) for each in _in_force(own[: own.index(last) + 1])}
    for request in sorted((each for each in sizes if sizes[each]), key=sizes.__getitem__):
        found.responses[request.kind] = {request.key: request.members} if request.members else {}
    if not found.responses.keys() & {"displacement", "stress"}:
        for step in mechanical or own:
            draft.insert(step.cards[-1], "*NODE FILE\nU\n*EL FILE\nS")
        found.responses["displacement"] = {}
        found.responses |= {"stress": {}} if _coverage(Request("stress", "nodes", ""), deck, cards) else {}
        found.notes.append("the deck wrote neither displacement nor stress, so the template asks for both")
    if "elements" not in found.responses.get("stress", {"elements": ""}):
        _keep_bending(draft, deck, found)
        _print_interfaces(draft, deck, cards, mechanical, found)
    _choose_instant(steps_of(cards), found)


def _requests(card: Card) -> Iterator[Request]:
    key, members = (
        ("elements", card.get("ELSET")) if card.keyword == "ELPRINT" else ("nodes", card.get("NSET"))
    )
    if card.get("FREQUENCY") != "0" and (members or card.keyword in FILE_CARDS):
        known = _PRINTABLE.get(card.keyword, _FIELDS)
        words = (word for row in card.rows() for word in row if word in known)
        yield from (Request(_FIELDS[word], key, members or "") for word in words)


def _in_force(steps: Sequence[Step]) -> list[Request]:
    """Those of the last of these steps."""
    by_family: dict[str, list[Card]] = {}
    for step in steps:
        for family in {_FAMILIES[card.keyword] for card in step.cards if card.keyword in _FAMILIES}:
            by_family[family] = [card for card in step.cards if _FAMILIES.get(card.keyword) == family]
    return [each for _, cards in sorted(by_family.items()) for card in cards for each in _requests(card)]


def _coverage(request: Request, deck: DeckMesh, cards: Sequence[Card]) -> float:
    """The share of the structure at which a request gives its field; 2 for the whole .frd file."""
    mesh = deck.mesh
    stressed = np.setdiff1d(materials_of(deck, cards).elements, deck.elements_like(USER))
    if request.kind != "displacement" and len(deck.elements_like(USER)) and request.key == "nodes":
        return 0.0
    if request.key == "elements":
        members = mesh.element_sets.get(request.members, stressed[:0])
        return len(members) / len(stressed) if len(members) and np.isin(members, stressed).all() else 0.0
    is_vector = request.kind == "displacement"
    nodes = np.setdiff1d(mesh.ids, auxiliary_nodes(deck, cards)) if is_vector else mesh.nodes_of(stressed)
    if not request.members:
        return 2.0 * bool(len(nodes))
    return float(np.isin(nodes, mesh.node_sets.get(request.members, ())).sum() / max(len(nodes), 1))


def _keep_bending(draft: Draft, deck: DeckMesh, found: Survey) -> None:
    flat = [
        card
        for card in draft.cards
        if card.keyword in FILE_CARDS
        and (card.get("OUTPUT") == "2D" or card.get("SECTIONFORCES") is not None)
    ]
    has_forces = any(card.get("SECTIONFORCES") is not None for card in flat)
    if flat and len(deck.elements_like(THIN if has_forces else BENDING)):
        for card in flat:
            draft.drop(card, {"OUTPUT", "SECTIONFORCES"})
        found.notes.append(
            f"{flat[0].place}: the template leaves out OUTPUT=2D and SECTION FORCES, which would put an "
            "average or a force in the place of the stress"
        )


def _print_interfaces(
    draft: Draft, deck: DeckMesh, cards: Sequence[Card], steps: Sequence[Step], found: Survey
) -> None:
    cells = stressed_cells(deck)
    shared = materials_of(deck, cards).shared_nodes(cells)
    if not len(shared) or not steps or any(map(is_restart, cards)):
        return
    members = np.sort(np.concatenate([each.ids[np.isin(each.nodes, shared).any(axis=1)] for each in cells]))
    rows = (members[start : start + _ENTRIES_A_LINE] for start in range(0, len(members), _ENTRIES_A_LINE))
    listing = "\n".join(", ".join(map(str, row)) for row in rows)
    draft.insert(steps[0].cards[0], f"*ELSET, ELSET={INTERFACE}\n{listing}")
    for step in steps:
        draft.insert(step.cards[-1], f"*EL PRINT, ELSET={INTERFACE}\nS")
    found.notes.append("the template prints the stress where materials meet, so that each keeps its own")


def _choose_instant(steps: Sequence[Step], found: Survey) -> None:
    states = [step for step in steps if step.is_state]
    mechanical = [step for step in states if step.procedure.keyword in MECHANICAL]
    if mechanical and mechanical[-1] is not states[-1]:
        end = f"{mechanical[-1].start + mechanical[-1].period:.15g}"
        timed = (kind for kind in found.responses if kind != found.subject)
        found.responses |= {kind: {**found.responses[kind], "time": end} for kind in timed}
    found.has_history = len(mechanical) > 1 or any(each.procedure.keyword != "STATIC" for each in mechanical)
