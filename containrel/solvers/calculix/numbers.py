"""Numbers in a deck that the solver would read as something else, without a word."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from containrel.errors import CaseError
from containrel.solvers.calculix.cards import Card
from containrel.solvers.files import to_number

LONGEST = 20
"""The solver reads this many characters of a number: 2.000000000000000e+11 would be 20."""

_NEEDS_VALUE = {"CLOAD": 2, "DLOAD": 2, "DSLOAD": 2, "CFLUX": 2, "TEMPERATURE": 1}
_NUMERIC = np.isin(np.arange(256), list(b"0123456789+-.eEdD"))
_NOT_FINITE = re.compile(rb",[ \t]*([-+]?(?:nan|inf|infinity))[ \t]*(?=,|$)", re.IGNORECASE | re.MULTILINE)
_NO_REALS = frozenset({"HEADING", "ELEMENT", "NSET", "ELSET", "SURFACE"})


@lru_cache(maxsize=256)
def shortened(data: bytes) -> bytes:
    """Data lines, with each number that would be misread written again in 20 characters."""
    numeric = np.concatenate([[False], _NUMERIC[np.frombuffer(data, np.uint8)], [False]])
    edges = np.flatnonzero(numeric[1:] != numeric[:-1]).reshape(-1, 2)
    parts, done = [], 0
    for start, end in edges[edges[:, 1] - edges[:, 0] > LONGEST].tolist():
        word = data[start:end].decode()
        value, cut = to_number(word), to_number(word[:LONGEST])
        is_entry = data[max(start - 1, 0) : start] in b", \t\n" and data[end : end + 1] in b", \t\n"
        if is_entry and value is not None and (cut is None or not math.isclose(cut, value, rel_tol=1e-12)):
            parts += [data[done:start], b"%.12e" % value]
            done = end
    return b"".join([*parts, data[done:]]) if parts else data


def check_loads(cards: Sequence[Card]) -> None:
    """Refuses a load that ends in a comma where its size belongs: the solver would take it for zero."""
    for card in cards:
        entries = _NEEDS_VALUE.get(card.keyword)
        if entries and card.get("USER") is None and card.get("SUBMODEL") is None:
            for stretch in card.data:
                if (line := _without_value(stretch, entries)) and "NU" not in line.upper().split(",")[-2]:
                    raise CaseError(
                        f"{card.place}: the line {line!r} of *{card.keyword} has no value, which CalculiX "
                        "would take for zero; write the number, or its placeholder, after the last comma"
                    )


@lru_cache(maxsize=64)
def _without_value(data: bytes, entries: int) -> str | None:
    match = re.search(rb"^(?:[^,\n]+,){%d}[ \t]*$" % entries, data, re.MULTILINE)
    return match[0].decode(errors="replace").strip() if match else None


def not_finite(cards: Sequence[Card]) -> str | None:
    """Where the deck has NaN or infinity for a number."""
    for card in cards:
        if card.keyword not in _NO_REALS:
            for stretch in card.data:
                if word := _first_not_finite(stretch):
                    return f"{card.place}: *{card.keyword} holds {word}, which is not a finite number (NaN)"
    return None


@lru_cache(maxsize=256)
def _first_not_finite(data: bytes) -> str | None:
    match = _NOT_FINITE.search(data) if b"n" in data or b"N" in data else None
    return match[1].decode() if match else None
