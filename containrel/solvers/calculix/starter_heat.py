"""Makes variables of a thermal deck's temperatures, film coefficients and heat fluxes."""

from collections.abc import Iterator
from typing import NamedTuple

from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.draft import Draft, Line
from containrel.solvers.inspection import FILM, TEMPERATURE, Survey

_THERMAL_DOFS = ("0", "11")


class Entry(NamedTuple):
    line: Line
    column: int
    what: str
    is_temperature: bool = False


def vary_heat(draft: Draft, found: Survey) -> None:
    """One variable for what acts on one set, in whichever steps; or on all the numbered places of a card."""
    groups: dict[tuple[str, str | int, bool], list[Entry]] = {}
    fixed: dict[str, str] = {}
    for position, card in enumerate(draft.cards):
        for entry in _entries(draft, card, fixed, found.stores_heat):
            value, word = entry.line.value(entry.column), entry.line.word(0)
            if value is not None and (value or entry.is_temperature):
                key = entry.what, position if word.isdecimal() else word, entry.is_temperature
                groups.setdefault(key, []).append(entry)
    for (what, target, is_temperature), entries in groups.items():
        values = [each.line.value(each.column) or 0.0 for each in entries]
        named, place = target if isinstance(target, str) else "", entries[0].line.place
        meaning = f"the {what}{f' on {named}' if named else ''}"
        if is_temperature:
            name = found.limited(TEMPERATURE, named or what.split()[0], meaning, values[0], place)
            terms = [name if each == values[0] else f"{name} + {each - values[0]!r}" for each in values]
        elif what == "film coefficient":
            name = found.limited(FILM, named, meaning, values[0], place)
            terms = [name if each == values[0] else f"{name} * {each / values[0]!r}" for each in values]
        else:
            name = found.own_factor(named or what.split()[-1], meaning, place)
            terms = [f"{each!r} * {name}" for each in values]
        found.temperatures += values if is_temperature else []
        for entry, term in zip(entries, terms, strict=True) if name else ():
            draft.put(entry.line, entry.column, term)
    found.notes += [f"{place}: {what} were left fixed, with no scatter" for what, place in fixed.items()]


def _entries(draft: Draft, card: Card, fixed: dict[str, str], is_transient: bool) -> Iterator[Entry]:
    """A temperature that an amplitude multiplies is no temperature itself, and gets a factor."""
    is_initial = card.keyword == "INITIALCONDITIONS" and card.get("TYPE") == "TEMPERATURE" and is_transient
    if card.keyword not in ("BOUNDARY", "CFLUX", "DFLUX", "FILM", "RADIATE") and not is_initial:
        return
    is_absolute = card.get("AMPLITUDE") is None
    is_computed = card.get("USER") is not None or card.get("SUBMODEL") is not None
    for line in draft.data(card):
        label = line.word(1)
        if is_computed or "NU" in label or (card.keyword == "RADIATE" and "CR" in label):
            fixed.setdefault("the heat loads that the solver works out", line.place)
        elif is_initial:
            yield Entry(line, 1, "initial temperature", True)
        elif card.keyword == "BOUNDARY":
            if label in _THERMAL_DOFS:
                yield Entry(line, 3, "prescribed temperature", is_absolute)
            elif line.value(3):
                fixed.setdefault("the prescribed pressures, mass flows and displacements", line.place)
        elif card.keyword in ("CFLUX", "DFLUX"):
            yield Entry(line, 2, "heat flux")
        else:
            if "FC" not in label:  # forced convection names a node of the fluid in that place
                yield Entry(line, 2, "sink temperature", is_absolute)
            if card.keyword == "FILM":
                yield Entry(line, 3, "film coefficient")
            else:
                fixed.setdefault("the emissivities", line.place)
