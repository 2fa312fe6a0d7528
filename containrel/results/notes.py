"""What a study says about its answer, in a form that a program can read."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from containrel.errors import Status


@dataclass(frozen=True)
class Note:
    """The code is stable and docs/json.md lists it. The text is for people, and may be reworded."""

    code: str
    text: str
    severity: Literal["check", "warning", "fault"] = "warning"
    """A check says what was verified. A fault is a warning that makes the answer unreliable."""

    def prefixed(self, prefix: str) -> "Note":
        return replace(self, text=prefix + self.text)


def check(code: str, text: str) -> Note:
    return Note(code, text, "check")


def fault(code: str, text: str) -> Note:
    return Note(code, text, "fault")


def is_sound(notes: Iterable[Note]) -> bool:
    return all(note.severity != "fault" for note in notes)


def warnings_in(notes: Iterable[Note]) -> tuple[str, ...]:
    return tuple(note.text for note in notes if note.severity != "check")


def common_status(statuses: Iterable[Status]) -> Status:
    """Of a curve that has not converged: that of its rows, if they all have the same."""
    found = set(statuses)
    return found.pop() if len(found) == 1 else "unreliable"
