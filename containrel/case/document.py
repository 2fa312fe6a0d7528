"""The data of a YAML file with the line of each key, and errors that point at those lines."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from containrel.errors import CaseError

FROM_SETTING = 0
"""The line of a key that `--set` gave."""
_MOST_FAULTS = 10


@dataclass(frozen=True)
class Document:
    path: Path
    data: Mapping[str, Any]
    lines: Mapping[str, int] = field(default_factory=dict)
    """By dotted key; the items of a list count from 0."""
    content: bytes | None = field(default=None, repr=False)
    """The file as it was read."""

    def error(self, key: str, message: str) -> CaseError:
        """An error that names the file, the line and the dotted key; the message gives cause and fix."""
        known = key
        while known and known not in self.lines:
            known = known.rpartition(".")[0]
        line = self.lines.get(known)
        place = "" if line is None else ", --set" if line == FROM_SETTING else f", line {line}"
        return CaseError(f"{key}: {message}" if key else message, f"{self.path}{place}")


def dotted(*parts: object) -> str:
    return ".".join(str(part) for part in parts if part != "")


class Faults:
    """Gathers errors that do not depend on each other, so that one attempt shows them all."""

    def __init__(self) -> None:
        self._messages: dict[str, None] = {}

    def add(self, error: CaseError) -> None:
        self._messages[str(error)] = None

    @contextmanager
    def noting(self) -> Iterator[None]:
        try:
            yield
        except CaseError as error:
            self.add(error)

    def error(self) -> CaseError:
        messages = list(self._messages)
        if len(messages) == 1:
            return CaseError(messages[0])
        more = [f"and {len(messages) - _MOST_FAULTS} more"] if len(messages) > _MOST_FAULTS else []
        return CaseError("\n  ".join([f"{len(messages)} faults", *messages[:_MOST_FAULTS], *more]))

    def raise_any(self) -> None:
        if self._messages:
            raise self.error()
