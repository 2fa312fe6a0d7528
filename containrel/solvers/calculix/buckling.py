"""A second look for the buckling factors that the solver skips.

It shifts the problem by 1, and returns the λ for which |λ / (λ − 1)| is largest. So it never finds a factor
below 1/2, may skip one below 1, and does not say so. The same step with far smaller loads finds them.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

from containrel.solvers.base import Launch
from containrel.solvers.calculix.cards import Card, deck_cards
from containrel.solvers.calculix.loads import LOAD_CARDS, is_plain
from containrel.solvers.calculix.requests import keyword_line
from containrel.solvers.calculix.restart import is_restart
from containrel.solvers.calculix.staging import rewritten
from containrel.solvers.calculix.steps import Step, steps_of
from containrel.solvers.files import to_number

PROBE = "SMALL_LOADS_FOR_LOW_FACTORS"
"""The NAME of the added step."""

SHARE = 1e-3
"""Of the loads. A much smaller one would cost the factors their accuracy."""

_DEFAULT_ACCURACY = 1e-2
_SIZE_COLUMN = {**dict.fromkeys(LOAD_CARDS, 2), "BOUNDARY": 3}
_LAST_MECHANICAL_DOF = 6


def with_probes(launch: Launch, kinds: Collection[str]) -> Launch:
    """Where a buckling factor is read, each *BUCKLE step gains that copy before it."""
    if "buckling_factor" not in kinds:
        return launch
    cards, files = deck_cards(launch.files, f"{launch.arguments[-1]}.inp"), dict(launch.files)
    steps = [
        each for each in steps_of(cards) if each.procedure.keyword == "BUCKLE" and not obstacle(cards, each)
    ]
    for name in {step.cards[0].file for step in steps}:
        own = [step for step in steps if step.cards[0].file == name]
        changes = [
            (each.cards[0], "\n".join([*_probe(each), keyword_line(each.cards[0], set())])) for each in own
        ]
        files[name] = rewritten(files[name], changes)
    return replace(launch, files=files)


def is_probe(step: Step) -> bool:
    return step.cards[0].get("NAME") == PROBE


def obstacle(cards: Sequence[Card], step: Step) -> Card | None:
    """A card whose load acts in this step, and cannot be scaled in a copy of it."""
    for card in takewhile(lambda each: each is not step.cards[0], cards):
        if is_restart(card) or (card.keyword == "BOUNDARY" and any(map(_is_moved, card.rows()))):
            return card
    for card in step.cards:
        is_computed = any(card.get(key) is not None for key in ("USER", "SUBMODEL", "FIXED"))
        is_odd = card.keyword in LOAD_CARDS and not all(is_plain(",".join(row[1:2])) for row in card.rows())
        if card.keyword == "TEMPERATURE" or is_computed or is_odd:
            return card
    return None


def _is_moved(row: Sequence[str]) -> bool:
    return len(row) > 3 and bool(to_number(row[3])) and 1 <= (to_number(row[1]) or 0) <= _LAST_MECHANICAL_DOF


def _probe(step: Step) -> Iterator[str]:
    yield f"{keyword_line(step.cards[0], {'NAME'})},NAME={PROBE}"
    for card in step.cards[1:]:
        yield keyword_line(card, set())
        for row in card.rows():
            if card is step.procedure:  # the factors' distances from 1 shrink with the loads
                row[1:2] = [f"{_DEFAULT_ACCURACY * SHARE:g}"]
            elif (column := _SIZE_COLUMN.get(card.keyword, len(row))) < len(row):
                row[column] = f"{(to_number(row[column]) or 0.0) * SHARE:.12e}"
            yield ",".join(row)
