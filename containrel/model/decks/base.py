"""What turns a case's values into a solver's input: the user's templates, or a built-in structure."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Protocol

from containrel.arrays import Floats
from containrel.case import Case
from containrel.model.decks.built_in import BuiltInDeck
from containrel.model.decks.user import UserDeck
from containrel.solvers.base import Launch, Solver


class Deck(Protocol):
    @property
    def names(self) -> frozenset[str]:
        """The case's names that reach the solver."""
        ...

    @property
    def files(self) -> Sequence[Path]: ...

    @property
    def contents(self) -> Mapping[Path, bytes]:
        """The files that it has read, and makes every run from."""
        ...

    def inputs(self, values: Mapping[str, Floats]) -> Mapping[str, Floats]:
        """The numbers that decide the deck, for arrays of values. Equal inputs give equal decks."""
        ...

    def launch(self, values: Mapping[str, float]) -> Launch: ...


def deck_of(case: Case, solver: Solver) -> Deck:
    built_in = case.model is not None and case.model.structure is not None
    return BuiltInDeck(case, solver) if built_in else UserDeck(case, solver)
