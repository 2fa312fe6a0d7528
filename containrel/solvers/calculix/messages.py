"""What the solver's errors and warnings mean for the answer. The wording is that of its source."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from containrel.solvers.base import Launch
from containrel.solvers.calculix.cards import Card, fold
from containrel.solvers.calculix.harmless import OUTPUT_ONLY, is_harmless
from containrel.solvers.calculix.keywords import KEYWORDS, known_as
from containrel.solvers.output import Buffer

ACCEPTED = "CONTAINREL_ACCEPT_WARNINGS"
"""In a run's environment, and so in its name: a case that accepts nothing never reuses such a run."""

_MESSAGE = re.compile(
    r"\*(?:ERROR|WARNING).*(?:\n[ \t]*[^*\s].*){0,4}(?:(?<=:)\s*\n[ \t]*\*(?!ERROR|WARN).*)?"
)
_DIVERGENCE = re.compile(
    r"increment size smaller than minimum|too many cutbacks|too many iterations needed|seems to diverge"
    r"|slow conv|no convergence in incplas|in umat_\w+: no convergence|too small; divergence"
)
_CARD = re.compile(r"cannot be interpreted: ?(\S*)")
_PARAMETER = re.compile(r"parameter not recognized: ?(\S*)")
_SET = re.compile(
    r"(?:set|surface) (\S*) ?(?:does not exist|is empty)|no set (?:was )?defined|does not exist"
)
_READING = re.compile(r"reading \*([A-Z -]+)")

_DOUBTS = {
    rb"no tied MPC": "some nodes of a *TIE were left untied; check its POSITION TOLERANCE",
    rb"no suitable partner|no independent counterpart|for at least one dependent": (
        "some nodes of a cyclic symmetry or multistage tie found no partner; check its surfaces"
    ),
    rb"belonging to a rigid body is detected|no MPC is generated for the mean": (
        "a constraint was dropped where a node is in another already; give each node one"
    ),
    rb"does not belong to a beam nor shell": (
        "a moment on a node with no rotations was dropped; apply it by a coupling"
    ),
    rb"exceeds the largest defined|\*SURFACE: (?:value|element) ": (
        "a surface, temperature or initial condition names a node or element that does not exist; check it"
    ),
    rb"has no data points|only 8 entries per": (
        "data of an *AMPLITUDE or *TIME POINTS are missing or were dropped; give at most 8 entries a line"
    ),
    rb"no amplitude definition is allowed": "an AMPLITUDE was ignored on a USER or SUBMODEL load; remove it",
    rb"in plinterpol: plastic strain": "the plastic strain left the range of *PLASTIC; extend the curve",
    rb"convergence not satisfactory|maximum iterations for massless": (
        "a material law or the contact did not converge, and the run went on; use smaller increments"
    ),
    rb"\*HYPERELASTIC: default value": "*HYPERELASTIC was given a default compressibility; give your own",
    rb"no density was assigned": "a material has no *DENSITY, so it has no weight and no inertia; add one",
}
"""Warnings that may or may not matter, and so go with the answer."""


def messages(log: str) -> list[str]:
    """Each error and warning, on one line."""
    text = log.replace("\r", "").replace("\n *WARNING reading the input file. Card image:", "")
    return [" ".join(each.split()) for each in _MESSAGE.findall(text)]


def first_error(log: str) -> str | None:
    return next((each for each in messages(log) if each.startswith("*ERROR")), None)


def is_divergence(error: str) -> bool:
    return bool(_DIVERGENCE.search(error))


def doubts(log: Buffer) -> tuple[str, ...]:
    if log.find(b"*WARNING") < 0:
        return ()
    text = " ".join(messages(log[:].decode(errors="replace"))).encode()
    return tuple(f"CalculiX warns that {doubt}" for sign, doubt in _DOUBTS.items() if re.search(sign, text))


def accepting(launch: Launch, names: Iterable[str]) -> Launch:
    """The same launch, in which the solver may ignore the keywords, parameters and sets of these names."""
    listing = ",".join(sorted({fold(each).lstrip("*").partition("=")[0] for each in names}))
    warning = f"model.accept_warnings lets CalculiX ignore {listing.replace(',', ', ')} in the deck"
    environment = {**launch.environment, ACCEPTED: listing}
    return replace(launch, environment=environment, warnings=(*launch.warnings, warning))


def accepted(launch: Launch) -> frozenset[str]:
    return frozenset(filter(None, launch.environment.get(ACCEPTED, "").split(",")))


def ignored_input(log: str, cards: Sequence[Card], accepted: Collection[str]) -> str | None:
    """The first input that the solver passed over and that may change the answer."""
    for name, message in _ignored(messages(log), cards):
        if name not in accepted:
            return (
                f"CalculiX ignored part of the deck, so its answer is for another model: {message}; correct "
                f"it or, if it cannot change the answer, add {name} to model.accept_warnings"
            )
    return None


def _ignored(found: list[str], cards: Sequence[Card]) -> Iterator[tuple[str, str]]:
    """Each such warning, with the name by which a case accepts it."""
    missing: set[str] = set()
    for message, following in zip(found, [*found[1:], ""], strict=False):
        if match := _CARD.search(message):
            if (name := _card_of(match[1], cards, missing)) not in OUTPUT_ONLY:
                yield name, message
        elif match := _PARAMETER.search(message):
            name, _, value = match[1].partition("=")
            image = following.partition("Card image: *")[2].split(",")[0]
            if not is_harmless(known_as(image) if image else _keyword(message), name, value):
                yield name, message
        elif match := _SET.search(message):
            missing.add(match[1] or "")
            yield match[1] or _keyword(message), message


def _keyword(message: str) -> str:
    match = _READING.search(message)
    return fold(match[1]) if match else "SET"


def _card_of(image: str, cards: Sequence[Card], missing: set[str]) -> str:
    """The name for a line that was not understood.

    The solver reports each data line of an unknown card, and of a card whose set is missing.
    """
    row = image.rstrip(",").split(",")
    if image.startswith("*"):
        return row[0][1:]
    for card in cards:
        members = card.get("NSET") or card.get("ELSET") or card.get("SURFACE")
        name = card.keyword if card.keyword not in KEYWORDS else members if members in missing else None
        if name and row in card.rows():
            return name
    return row[0].partition("=")[0] or "DATA"
