"""Gives each load of a deck a factor of its own, and names the actions that are left fixed."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.draft import Draft, Line
from containrel.solvers.calculix.elements import type_of
from containrel.solvers.inspection import Survey

_ACTIONS = {
    "TEMPERATURE": "the temperatures",
    "CFLUX": "the heat fluxes at nodes",
    "DFLUX": "the heat fluxes",
    "FILM": "the film conditions",
    "RADIATE": "the radiation conditions",
    "BASEMOTION": "the base motions",
    "INITIALSTRAININCREASE": "the added initial strains",
}
_INITIAL = {
    "STRESS": "the initial stresses",
    "PLASTICSTRAIN": "the initial plastic strains",
    "VELOCITY": "the initial velocities",
    "DISPLACEMENT": "the initial displacements",
}
GRAVITY = "weight"
_BODY_FORCES = {"GRAV": GRAVITY, "CENT": "centrifugal load"}
_MECHANICAL_DOFS = 6


class Load(NamedTuple):
    line: Line
    column: int
    kind: str

    @property
    def target(self) -> str:
        """The set that it acts on; empty for a place given by number, and for gravity, which is one load."""
        return "" if self.line.word(0).isdecimal() or self.kind == GRAVITY else self.line.word(0)


def scale_loads(draft: Draft, found: Survey) -> None:
    """One load is what acts on one set, in whichever steps; or all that a card puts on numbered places."""
    groups: dict[Hashable, list[Load]] = {}
    owners: dict[Hashable, Hashable] = {}
    steps: dict[Hashable, int] = {}
    fixed: dict[str, str] = {}
    step = 0
    for position, card in enumerate(draft.cards):
        step += card.keyword == "STEP"
        loads = list(_loads(draft, card, fixed))
        numbered = frozenset(each.line.word(0) for each in loads if each.line.word(0).isdecimal())
        for load in loads:
            place: Hashable = (load.kind, load.target or (load.kind != GRAVITY and numbered))
            alike = (
                (position, load.line.value(load.column)) if load.kind == "pressure" and load.target else place
            )
            owner = owners.setdefault(
                place, owners.get(alike, place)
            )  # one pressure on several sets of faces
            owners.setdefault(alike, owner)
            steps.setdefault(owner, 0 if load.kind == GRAVITY else max(step, 1))
            groups.setdefault(owner, []).append(load)
    for owner, loads in groups.items():
        first = loads[0]
        label = first.kind if first.kind in _BODY_FORCES.values() else first.target or first.kind
        meaning = f"the {first.kind}{f' on {first.target}' if first.target else ''}"
        name = found.own_factor(label if len(groups) > 1 else "", meaning, first.line.place, steps[owner])
        for line, column, _ in loads:
            draft.put(line, column, f"{line.value(column)!r} * {name}")
    found.notes += [f"{place}: {what} were left fixed, with no scatter" for what, place in fixed.items()]


def _loads(draft: Draft, card: Card, fixed: dict[str, str]) -> Iterator[Load]:
    """The values that can be scaled. `fixed` gains the first place of each kind that cannot."""
    initial = _INITIAL.get(card.get("TYPE") or "") if card.keyword == "INITIALCONDITIONS" else None
    what = initial or _ACTIONS.get(card.keyword)
    if what and (card.get("FILE") or card.get("USER") is not None or next(card.rows(), None)):
        fixed.setdefault(what, card.place)
    if card.keyword not in ("CLOAD", "DLOAD", "DSLOAD", "BOUNDARY"):
        return
    if card.get("USER") is not None or card.get("SUBMODEL") is not None:
        fixed.setdefault("the loads from a user routine or a global model", card.place)
        return
    column = 3 if card.keyword == "BOUNDARY" else 2
    in_network = _network_nodes(draft) if card.keyword == "BOUNDARY" else None
    for line in draft.data(card):
        kind, is_value = _boundary(line, in_network) if card.keyword == "BOUNDARY" else _kind(card, line)
        if not is_value:
            fixed.setdefault(kind, line.place)
        elif line.value(column):
            yield Load(line, column, kind)
        elif line.word(column) and line.value(column) is None:
            fixed.setdefault("the loads that are not plain numbers", line.place)


def _kind(card: Card, line: Line) -> tuple[str, bool]:
    """What a line applies, and whether its third entry is the size of that."""
    label = line.word(1)
    if card.keyword == "CLOAD":
        return "force", True
    if label[2:4] in ("NP", "NU") or label.startswith("NEWTON"):
        return "the loads that the solver works out (labels P…NP, P…NU and NEWTON)", False
    return _BODY_FORCES.get(label[:4], "pressure"), True


def _boundary(line: Line, in_network: frozenset[str] | None) -> tuple[str, bool]:
    freedom = line.value(1) or 0
    if not line.value(3):
        return "", True
    if not 1 <= freedom <= _MECHANICAL_DOFS:
        return "the prescribed temperatures and potentials", False
    if in_network is None or line.word(0) in in_network or (in_network and not line.word(0).isdecimal()):
        return "the prescribed values that may be a network's pressures or mass flows", False
    return "prescribed displacement", True


def _network_nodes(draft: Draft) -> frozenset[str] | None:
    """The nodes that hold a pressure for a *DLOAD; None in a fluid model, where any node may."""
    if any(card.keyword == "ELEMENT" and type_of(card)[:2] in ("D", "F3") for card in draft.cards):
        return None
    rows = (row for card in draft.cards if card.keyword == "DLOAD" and _has_np(card) for row in card.rows())
    return frozenset(row[2] for row in rows if len(row) > 2 and row[1][2:4] == "NP")


def _has_np(card: Card) -> bool:
    return any(b"NP" in stretch.upper() for stretch in card.data)
