"""Input that CalculiX ignores, mostly Abaqus's, and that cannot change the answer."""

import re
from collections.abc import Iterator, Sequence

from containrel.solvers.calculix.cards import Card, fold
from containrel.solvers.calculix.keywords import FILE_CARDS

OUTPUT_ONLY = frozenset(
    {"PREPRINT", "PRINT", "MONITOR", "FILEFORMAT", "FACEPRINT", "ENERGYPRINT", "ENERGYFILE", "ENERGYOUTPUT"}
)
"""Keywords that only ask for output."""

_ANY_OUTPUT = "FREQUENCY|FREQUENCYF|TIMEPOINTS"
_TO_FILE = f"{_ANY_OUTPUT}|GLOBAL|OUTPUT|OUTPUTALL|SECTIONFORCES|NSET|LASTITERATIONS|CONTACTELEMENTS|DOUBLE"
_OUTPUT_PARAMETERS = {
    **dict.fromkeys((*FILE_CARDS, "CONTACTFILE", "CONTACTOUTPUT"), _TO_FILE),
    "NODEPRINT": f"{_ANY_OUTPUT}|NSET|TOTALS|GLOBAL",
    "ELPRINT": f"{_ANY_OUTPUT}|ELSET|TOTALS|GLOBAL",
    "CONTACTPRINT": f"{_ANY_OUTPUT}|TOTALS|SLAVE|MASTER",
    "SECTIONPRINT": f"{_ANY_OUTPUT}|SURFACE|NAME",
    "OUTPUT": "FREQUENCY|FREQUENCYF",
}
"""Those that the solver knows. No other parameter of an output card can change what is computed."""

_HARMLESS = {
    "STEP": "UNSYMM=.*|EXTRAPOLATION=.*",
    "NODE": "SYSTEM=R",
    "NSET": "FREQUENCY=.*",
    "ELSET": "FREQUENCY=.*",
    "ORIENTATION": "DEFINITION=COORDINATES",
    "SOLIDSECTION": r"OFFSET=0*\.?0*",
    "AMPLITUDE": "DEFINITION=TABULAR|VALUE=RELATIVE",
    "BOUNDARY": "TYPE=DISPLACEMENT",
    "FREQUENCY": "EIGENSOLVER=.*|NORMALIZATION=MASS",
    "MODALDYNAMIC": "DIRECT=(YES)?|NSET=.*|CYCLICSYMMETRY=",
    "STEADYSTATEDYNAMICS": "NSET=.*|CYCLICSYMMETRY=",
    "RESTART": "NUMBERINTERVAL=.*|TIMEMARKS=NO",
}
"""Each asks for what the solver does anyway, or for a way to the same answer."""


def is_harmless(keyword: str, parameter: str, value: str) -> bool:
    is_label = parameter in ("", "UNSORTED", "INTERNAL") or (keyword, parameter) == ("STEP", "NAME")
    return is_label or keyword in _OUTPUT_PARAMETERS or _is_listed(keyword, parameter, value)


def _is_listed(keyword: str, parameter: str, value: str) -> bool:
    return bool(re.fullmatch(_HARMLESS.get(keyword, ""), f"{parameter}={value}"))


def harmless_input(cards: Sequence[Card]) -> list[str]:
    """A warning for each such keyword or parameter, at its first place. Mere labels get none."""
    places = {what: card.place for card in reversed(cards) for what in _ignored(card)}
    return [
        f"{place}: CalculiX ignores {what}, which does not change what it computes"
        for what, place in reversed(places.items())
    ]


def _ignored(card: Card) -> Iterator[str]:
    if card.keyword in OUTPUT_ONLY - {"PREPRINT"}:
        yield f"*{card.keyword}"
    known = _OUTPUT_PARAMETERS.get(card.keyword)
    for name, value in card.parameters:
        if not re.fullmatch(known, name) if known else _is_listed(card.keyword, name, fold(value)):
            yield f"the parameter {name}"
