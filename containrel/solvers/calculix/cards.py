"""A deck as a list of cards: keyword lines with the data that follows them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

from containrel.errors import CaseError
from containrel.solvers.calculix.keywords import known_as
from containrel.solvers.files import to_number

REMEMBERED_FILES = 32


@dataclass(frozen=True)
class Card:
    keyword: str
    """In capitals and without blanks, as the solver sees it: `NODEPRINT`. Empty for leading data."""
    parameters: tuple[tuple[str, str], ...]
    data: tuple[bytes, ...]
    """The stretches of data lines, between comments and across includes."""
    file: str = field(default="", compare=False)
    line: int = field(default=0, compare=False)
    span: tuple[int, int] = field(default=(0, 0), compare=False)
    """Where the keyword line is in its file."""

    def get(self, parameter: str) -> str | None:
        """A parameter's value in capitals and without blanks; empty if it has none; None if absent."""
        value = self.literal(parameter)
        return value and fold(value)

    def literal(self, parameter: str) -> str | None:
        return next((value for name, value in self.parameters if name == parameter), None)

    def rows(self) -> Iterator[list[str]]:
        """The entries of each data line, less empty ones at its end."""
        for stretch in self.data:
            for line in fold(stretch.decode(errors="replace")).split("\n"):
                if line.strip(","):
                    yield line.rstrip(",").split(",")

    def numbers(self) -> list[float]:
        """The entries of the first data line. One that is empty, or no number, is zero."""
        return [to_number(word) or 0.0 for word in next(self.rows(), [])]

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"


_FOLDING = str.maketrans("abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ", " \t\r")


def fold(text: str) -> str:
    return text.translate(_FOLDING)


@lru_cache(maxsize=REMEMBERED_FILES)
def file_cards(name: str, text: bytes) -> tuple[Card, ...]:
    """The cards of one file. Remembered, so that a mesh that every run includes is split once."""
    cards = [Card("", (), (), name, 1)]
    stretches: list[list[bytes]] = [[]]
    done, line = 0, 1
    for start, end in _starred_lines(text):
        if start > done:
            stretches[-1].append(text[done:start])
        line += text.count(b"\n", done, start)
        words = text[start:end].decode(errors="replace").strip()[1:].split(",")
        if not words[0].lstrip().startswith("*"):
            pairs = (word.partition("=") for word in words[1:] if word.strip())
            parameters = tuple((fold(key), value.strip()) for key, _, value in pairs)
            cards.append(Card(known_as(fold(words[0])), parameters, (), name, line, (start, end)))
            stretches.append([])
        done, line = end + 1, line + 1
    if done < len(text):
        stretches[-1].append(text[done:])
    return tuple(replace(card, data=tuple(data)) for card, data in zip(cards, stretches, strict=True))


def _starred_lines(text: bytes) -> Iterator[tuple[int, int]]:
    star = text.find(b"*")
    while star >= 0:
        start, end = text.rfind(b"\n", 0, star) + 1, text.find(b"\n", star)
        end = len(text) if end < 0 else end
        if not text[start:star].strip():
            yield start, end
        star = text.find(b"*", end)


def input_name(card: Card) -> str | None:
    """The file that a card reads, as the deck spells it."""
    name = card.literal("FILE" if card.keyword == "TEMPERATURE" else "INPUT")
    return name and name.strip("\"'")


def deck_cards(files: Mapping[str, bytes], main: str) -> list[Card]:
    """The cards of a prepared deck, with each include in its place."""
    cards: list[Card] = []

    def add(name: str, within: tuple[str, ...]) -> None:
        for card in file_cards(name, files[name]):
            if card.keyword == "INCLUDE":
                included = input_name(card) or ""
                if included in within:
                    raise CaseError(f"{card.place}: {included} includes itself; remove this *INCLUDE")
                add(included, (*within, included))
            if card.keyword not in ("", "INCLUDE"):
                cards.append(card)
            elif cards and card.data:
                cards[-1] = replace(cards[-1], data=cards[-1].data + card.data)

    add(main, (main,))
    return cards
