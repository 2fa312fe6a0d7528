"""The errors that a user can meet, each with its exit status."""

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Literal

Status = Literal["found", "always_safe", "always_failed", "unreliable"]
"""The middle two say that g keeps one sign as far as it was searched, so there is no design point."""


class ContainrelError(Exception):
    """A fault whose message names the place, the cause and the fix. Shown without a traceback."""

    status = 2


class CaseError(ContainrelError):
    """A bad case, deck, table or option."""

    status = 2

    def __init__(self, message: str, place: str = "") -> None:
        super().__init__(f"{place}: {message}" if place else message)
        self.cause = message


class ArchiveError(CaseError):
    """An archive that is damaged, or that reaches outside itself."""


class SolverError(ContainrelError):
    """A solver is missing, failed, or left results that cannot be read."""

    status = 3
    failed: Sequence[tuple[Mapping[str, float], str]] = ()
    """The inputs of each run that failed, with its cause."""


class DivergenceError(SolverError):
    """The solver reported that it did not converge: a search may try a shorter step."""


class NoAnswerError(ContainrelError):
    """The study cannot give an answer that deserves trust."""

    status = 4

    def __init__(self, message: str, code: str = "no_answer", outcome: Status = "unreliable") -> None:
        """The result that it becomes has a note of this code, and this status."""
        super().__init__(message)
        self.code, self.outcome = code, outcome


class BudgetError(NoAnswerError):
    """The study needs more solver runs than it was allowed."""


class MissingRunError(NoAnswerError):
    def __init__(self, which: str, inputs: Mapping[str, float] | None = None) -> None:
        self.failed = [(inputs, "it left no run in the archive")] if inputs else []
        super().__init__(
            f"the archive holds no run {which}, and a replay cannot make one. Replay it unchanged, "
            "with the versions that made it, or unpack it and run the case with a solver",
            "missing_run",
        )


def choices(name: str, known: Iterable[str], most: int = 30) -> str:
    """The end of a message about an unknown name: the nearest known one, and the list."""
    names = sorted(known)
    if not names:
        return "there are none"
    listing = ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
    folded = {each.lower(): each for each in names}
    near = get_close_matches(name.lower(), folded, n=1)
    return (f"did you mean {folded[near[0]]!r}? " if near else "") + f"choose from: {listing}"
