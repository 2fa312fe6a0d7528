"""What a deck asks for that the installed build of the solver cannot run."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

from containrel.errors import CaseError, SolverError
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.elements import kind_of, type_of
from containrel.solvers.calculix.harmless import OUTPUT_ONLY
from containrel.solvers.calculix.keywords import KEYWORDS, PROCEDURES
from containrel.solvers.calculix.package import CALCULIX
from containrel.solvers.identity import behind
from containrel.solvers.output import Buffer, contents

_LIBRARIES = ("PARDISO", "PASTIX", "TAUCS", "SGI")
_ASSEMBLY = frozenset({"PART", "ASSEMBLY", "INSTANCE"})


def check_assembly(cards: Sequence[Card]) -> None:
    """Refuses Abaqus's parts and instances, which no build reads."""
    for card in cards:
        if card.keyword in _ASSEMBLY:
            raise CaseError(
                f"{card.place}: CalculiX has no *{card.keyword}, so it would lose the places and numbers "
                "of the instances; export a flat deck (in Abaqus/CAE: Model, Edit Attributes, 'Do not use "
                "parts and assemblies in input files')"
            )


def obstacles(cards: Sequence[Card], accepted: frozenset[str] = frozenset()) -> list[str]:
    """Each with its card and remedy. The program is read, never started, and may be missing."""
    has_library = any(_library(card) for card in cards)
    found = unlinked_solvers(cards, installed_code()) if has_library else []
    return [*found, *unknown_input(cards, accepted)]


def unlinked_cards(cards: Sequence[Card], code: Buffer) -> list[Card]:
    """`code` is the program, which holds this message for each library that it lacks; or the message."""
    return [
        card
        for card in cards
        if (name := _library(card)) and code.find(f"the {name} library is not linked".encode()) >= 0
        if code[:6] == b"*ERROR" or code.find(f"linstatic: the {name} library is not linked".encode()) >= 0
    ]


def unlinked_solvers(cards: Sequence[Card], code: Buffer) -> list[str]:
    return [
        f"{card.place}: this build of CalculiX has no SOLVER={_library(card)}; remove that parameter to "
        f"get the same answer from its default solver, or point {CALCULIX.variable} at a build that has it"
        for card in unlinked_cards(cards, code)
    ]


def installed_code() -> Buffer:
    try:
        found = CALCULIX.locate()
        code = behind(found[0], r"ccx.*") if found else []
        return _code(code[-1], code[-1].stat().st_mtime_ns) if code else b""
    except (SolverError, OSError):
        return b""


@lru_cache(maxsize=1)
def _code(program: Path, modified: int) -> Buffer:
    return contents(program)


def _library(card: Card) -> str | None:
    solver = (card.get("SOLVER") or "") if card.keyword in PROCEDURES else ""
    return next((name for name in _LIBRARIES if solver.startswith(name)), None)


def unknown_input(cards: Sequence[Card], accepted: frozenset[str] = frozenset()) -> list[str]:
    """The keywords and element types that the solver does not have."""
    return list(_unknown(cards, accepted))


def _unknown(cards: Sequence[Card], accepted: frozenset[str]) -> Iterator[str]:
    """A later version may know more keywords than we do; if so, it holds their names."""
    seen = {*KEYWORDS, *OUTPUT_ONLY, *accepted}
    for card in cards:
        if card.keyword not in seen and installed_code().find(f"*{card.keyword}".encode()) < 0:
            seen.add(card.keyword)
            yield (
                f"{card.place}: CalculiX has no keyword *{card.keyword}, and would go on without it; correct "
                "it, or remove the card"
            )
        if card.keyword == "ELEMENT" and not kind_of(name := type_of(card)) and name[:1] not in ("D", "U"):
            yield f"{card.place}: CalculiX has no element of type {name}; choose one from its manual"
