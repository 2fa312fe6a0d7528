"""The mechanical loads of a deck, and the size of each at an instant, by the solver's rules."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import DeckMesh
from containrel.solvers.calculix.steps import Step, steps_of
from containrel.solvers.calculix.targets import elements_named, faces_named, nodes_named
from containrel.solvers.files import to_number

LOAD_CARDS = ("CLOAD", "DLOAD", "DSLOAD")
BODY_FORCES = ("GRAV", "CENTRIF", "NEWTON")


class Force(NamedTuple):
    node: int
    direction: int
    """From 0, in the node's own axes."""


class Pressure(NamedTuple):
    element: int
    label: str


class BodyForce(NamedTuple):
    elements: str
    label: str
    vector: tuple[float, ...]
    """The unit direction of gravity; or a point on the axis of rotation, and its unit direction."""


Load = Force | Pressure | BodyForce
"""Of unit size. A later step that names the same one replaces its size."""


@dataclass(frozen=True)
class Applied:
    size: float
    """NaN where the solver works it out."""
    card: Card
    step: Step
    """The one that last set it."""


class LoadHistory:
    """Keeps only the forces on `nodes` and the pressures on `elements`."""

    def __init__(
        self, deck: DeckMesh, cards: Sequence[Card], nodes: Collection[int], elements: Collection[int]
    ) -> None:
        self._deck, self._cards, self._nodes, self._elements = deck, cards, nodes, elements
        self._amplitudes = {card.get("NAME"): card for card in cards if card.keyword == "AMPLITUDE"}
        self._steps: dict[int, tuple[dict[Load, Applied], dict[Load, float]]] = {}
        applied: dict[Load, Applied] = {}
        before: dict[Load, float] = {}
        for step in steps_of(cards):
            applied = self._after(applied, step)
            self._steps[step.number] = applied, before
            if step.is_state:
                before = {load: each.size for load, each in self.at(step, step.start + step.period).items()}

    def at(self, step: Step, time: float) -> dict[Load, Applied]:
        """Those that act at this total time, each with its size then."""
        applied, before = self._steps[step.number]
        share = min(max((time - step.start) / step.period, 0.0), 1.0) if _is_ramped(step) else 1.0
        factors = {id(each.card): each for each in applied.values() if each.card.get("AMPLITUDE")}
        scale = {card: self._amplitude(each, time) for card, each in factors.items()}
        sizes = {}
        for load, each in applied.items():
            if id(each.card) in scale:
                size = each.size * scale[id(each.card)]
            else:
                size = each.size if share == 1 else each.size * share + before.get(load, 0.0) * (1 - share)
            if size:
                sizes[load] = replace(each, size=size)
        return sizes

    def _amplitude(self, applied: Applied, time: float) -> float:
        """One in step time keeps, in later steps, the value at which its own step ended."""
        table, step = self._amplitudes.get(applied.card.get("AMPLITUDE")), applied.step
        numbers = [to_number(word) or 0.0 for row in table.rows() for word in row] if table else []
        if not table or table.get("USER") is not None or not numbers or len(numbers) % 2:
            return math.nan
        at = time if table.get("TIME") == "TOTALTIME" else min(time - step.start, step.period)
        delay = (to_number(applied.card.get("TIMEDELAY")) or 0.0) + (to_number(table.get("SHIFTX")) or 0.0)
        value = np.interp(at - delay, numbers[::2], numbers[1::2])
        return float(value) + (to_number(table.get("SHIFTY")) or 0.0)

    def _after(self, earlier: Mapping[Load, Applied], step: Step) -> dict[Load, Applied]:
        """Within a step the sizes of one load add up. OP=NEW counts on the first card of its kind alone."""
        applied = {
            load: each
            for load, each in earlier.items()
            if step.procedure.keyword != "BUCKLE" and not (step.is_perturbation and isinstance(load, Force))
        }
        seen = set()
        for card in (each for each in step.cards if each.keyword in LOAD_CARDS):
            is_force = card.keyword == "CLOAD"
            if card.get("OP") == "NEW" and is_force not in seen:
                gone = Applied(0.0, step.cards[0], step)
                applied |= {load: gone for load in applied if isinstance(load, Force) == is_force}
            seen.add(is_force)
            for load, size in self._loads(card):
                own = applied[load].size if load in applied and applied[load].step is step else 0.0
                applied[load] = Applied(own + size, card, step)
        return applied

    def _loads(self, card: Card) -> Iterator[tuple[Load, float]]:
        is_given = all(card.get(key) is None for key in ("USER", "SUBMODEL", "SECTOR"))
        for target, label, *words in ([*row, "", ""] for row in card.rows()):
            numbers = [to_number(word) or 0.0 for word in words]
            size = numbers[0] if is_given and is_plain(label) else math.nan
            if card.keyword == "CLOAD":
                nodes = nodes_named(self._deck, target) if label in ("1", "2", "3") else []
                yield from ((Force(each, int(label) - 1), size) for each in nodes if each in self._nodes)
            elif label.startswith(BODY_FORCES):
                yield BodyForce(target, label, _vector(label, [*numbers[1:], *[0.0] * 6])), size
            else:
                faces = self._faces(card, target, label)
                yield from ((each, size) for each in faces if each.element in self._elements)

    def _faces(self, card: Card, target: str, label: str) -> list[Pressure]:
        faces = faces_named(self._deck, self._cards, target) if not target.isdecimal() else ()
        if (on_surface := [Pressure(*each) for each in faces]) or card.keyword == "DSLOAD":
            return [each._replace(label=f"P{each.label[1:]}") for each in on_surface]
        return [Pressure(each, label) for each in elements_named(self._deck, target)]


def is_plain(label: str) -> bool:
    """Whether a load with this label has its size in the deck."""
    return not any(each in label for each in ("NU", "NP", "NEWTON"))


def _vector(label: str, numbers: Sequence[float]) -> tuple[float, ...]:
    point, direction = (numbers[:3], numbers[3:6]) if label.startswith("CENT") else ((), numbers[:3])
    length = math.hypot(*direction) or 1.0
    return *point, *(round(each / length, 12) for each in direction)


def _is_ramped(step: Step) -> bool:
    """Static and steady steps ramp their loads, and the others apply them at once, unless they say."""
    is_steady = step.procedure.keyword == "STATIC" or step.procedure.get("STEADYSTATE") is not None
    return (step.cards[0].get("AMPLITUDE") or ("RAMP" if is_steady else "STEP")) == "RAMP"
