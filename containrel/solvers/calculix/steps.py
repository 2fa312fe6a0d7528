"""The steps of a deck: what each computes, and where it lies in total time."""

from collections.abc import Sequence
from dataclasses import dataclass

from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.keywords import PROCEDURES, STATES
from containrel.solvers.calculix.restart import is_restart
from containrel.solvers.calculix.restart_file import START
from containrel.solvers.files import to_number


@dataclass(frozen=True)
class Step:
    number: int
    """As the solver counts, which is on from the step that a restart reads."""
    cards: tuple[Card, ...]
    """From *STEP to *END STEP."""
    procedure: Card
    start: float
    period: float

    @property
    def is_state(self) -> bool:
        return self.procedure.keyword in STATES

    @property
    def is_perturbation(self) -> bool:
        return self.cards[0].get("PERTURBATION") is not None


def steps_of(cards: Sequence[Card]) -> list[Step]:
    restart = next(filter(is_restart, cards), None)
    done = int(to_number(restart and restart.get("STEP")) or 0)
    time = to_number(restart and restart.get(START)) or 0.0
    steps = []
    for number, own in enumerate(_split(cards), done + 1):
        procedure = next((card for card in own if card.keyword in PROCEDURES), own[0])
        period = ([*procedure.numbers(), 0, 0][1] or 1.0) if procedure.keyword in STATES else 0.0
        if (start := to_number(procedure.get("TOTALTIMEATSTART"))) is not None:
            time = start
        if procedure.get("TIMERESET") is not None:
            time -= period
        steps.append(Step(number, tuple(own), procedure, time, period))
        time += period
    return steps


def _split(cards: Sequence[Card]) -> list[list[Card]]:
    steps: list[list[Card]] = []
    for card in cards:
        if card.keyword == "STEP":
            steps.append([card])
        elif steps and steps[-1][-1].keyword != "ENDSTEP":
            steps[-1].append(card)
    return steps
