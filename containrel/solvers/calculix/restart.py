"""A deck that starts from a restart file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from containrel.errors import CaseError
from containrel.solvers.calculix.cards import Card, deck_cards
from containrel.solvers.calculix.restart_file import START, saved_model, saved_steps
from containrel.solvers.files import to_number


def is_restart(card: Card) -> bool:
    return card.keyword == "RESTART" and card.get("READ") is not None


def has_unread_mesh(cards: Sequence[Card]) -> bool:
    """Whether `model_cards` met a restart file that it could not read."""
    return any(is_restart(card) and card.get(START) is None for card in cards)


def model_cards(files: Mapping[str, bytes], job: str) -> list[Card]:
    """The cards of a prepared deck, with the model of any restart file in its place."""
    cards = deck_cards(files, f"{job}.inp")
    index = next((i for i, card in enumerate(cards) if is_restart(card)), None)
    if index is None:
        return cards
    card, name = cards[index], f"{job}.rin"
    try:
        saved = saved_model(name, files[name], int(to_number(card.get("STEP")) or 0))
    except (ValueError, IndexError, KeyError, StopIteration):  # the solver may still know the format
        return cards
    return [*cards[:index], replace(card, parameters=saved[0].parameters), *saved[1:], *cards[index + 1 :]]


def check_restart(cards: Sequence[Card], files: Mapping[str, bytes], job: str) -> None:
    """Refuses a deck that reads a step which no staged file holds."""
    name = f"{job}.rin"
    for card in filter(is_restart, cards):
        if name not in files:
            raise CaseError(
                f"{card.place}: *RESTART, READ needs {name}, which is not staged; copy the .rout file of the "
                f"earlier run to {name}, and add that to model.files"
            )
        saved, step = saved_steps(files[name]), int(to_number(card.get("STEP")) or 0)
        if saved and step and step not in saved:
            listing = ", ".join(map(str, saved))
            raise CaseError(f"{card.place}: {name} does not hold step {step}; set STEP to one of: {listing}")
