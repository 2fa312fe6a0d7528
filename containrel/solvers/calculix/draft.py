"""A user's deck on its way to becoming a template: its cards, and the lines that they came from."""

import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from containrel.errors import CaseError
from containrel.solvers.calculix.cards import Card, file_cards, fold, input_name
from containrel.solvers.calculix.requests import keyword_line
from containrel.solvers.files import to_number
from containrel.solvers.inspection import placeholder
from containrel.solvers.plain import locate, plain_text, read_input


@dataclass(frozen=True)
class Line:
    """A data line, as the user wrote it."""

    file: str
    index: int
    words: tuple[str, ...]

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.index + 1}"

    def word(self, column: int) -> str:
        return self.words[column] if column < len(self.words) else ""

    def value(self, column: int) -> float | None:
        value = to_number(self.word(column))
        return value if value is not None and math.isfinite(value) else None


class Draft:
    def __init__(self, path: Path) -> None:
        self.files = {path.name: path}
        """Every file that the deck reads, by its name beside the case."""
        self.texts: dict[str, str] = {}
        """The deck and its includes, as they were."""
        self.cards: list[Card] = []
        self._folder = path.parent
        self._starts: dict[int, list[tuple[str, int]]] = {}
        self._walk(path.name, (path.name,))
        self._original = {name: text.split("\n") for name, text in self.texts.items()}
        self._lines = {name: list(lines) for name, lines in self._original.items()}
        self._positions = {id(card): position for position, card in enumerate(self.cards)}

    def _walk(self, name: str, within: tuple[str, ...]) -> None:
        """A card's data go on into an include, and after it."""
        data = plain_text(read_input(self.files[name]))
        self.texts[name] = data.decode()
        for card in file_cards(name, data):
            staged = self._input(card)
            if card.keyword == "INCLUDE" and staged and staged not in within:
                self._walk(staged, (*within, staged))
            if card.keyword not in ("", "INCLUDE"):
                self._starts[len(self.cards)] = [(name, card.line)]
                self.cards.append(replace(card))
            elif self.cards:
                self._starts[len(self.cards) - 1].append((name, card.line if card.keyword else 0))
                self.cards[-1] = replace(self.cards[-1], data=self.cards[-1].data + card.data)

    def _input(self, card: Card) -> str | None:
        if not (listed := (input_name(card) or "").replace("\\", "/")):
            return None
        near = (locate(listed, each) for each in (self._folder, self.files[card.file].parent))
        source = next((each for each in near if each.is_file()), None)
        if source is None:
            raise CaseError(f"{card.place}: there is no file {listed} in {self._folder}; correct the name")
        relative = Path(os.path.relpath(source, self._folder))
        staged = source.name if ".." in relative.parts else relative.as_posix()
        self.files.setdefault(staged, source)
        return staged

    def data(self, card: Card) -> Iterator[Line]:
        for name, start in self._starts[self._positions[id(card)]]:
            for index in range(start, len(self._original[name])):
                line = fold(self._original[name][index])
                if line.startswith("*") and not line.startswith("**"):
                    break
                if line.strip(",") and not line.startswith("*"):
                    yield Line(name, index, tuple(line.split(",")))

    def put(self, line: Line, column: int, expression: str) -> None:
        """A placeholder in the place of an entry."""
        words = self._lines[line.file][line.index].split(",")
        words[column] = re.sub(r"\S.*\S|\S", lambda _: placeholder(expression), words[column], count=1)
        self._lines[line.file][line.index] = ",".join(words)

    def drop(self, card: Card, parameters: set[str]) -> None:
        self._lines[card.file][card.line - 1] = keyword_line(card, parameters)

    def insert(self, before: Card, text: str) -> None:
        lines = self._lines[before.file]
        lines[before.line - 1] = f"{text}\n{lines[before.line - 1]}"

    def text(self, name: str) -> str:
        return "\n".join(self._lines[name])
