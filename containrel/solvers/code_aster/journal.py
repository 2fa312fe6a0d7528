"""The commands that a run executed, from its log, which echoes each with its real values and defaults."""

import ast
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from containrel.solvers.code_aster.source import Source, called, signed_number

Keywords = Mapping[str, Any]

_HEADER = re.compile(r"^# Commande? #(\d+)", re.MULTILINE)
_ECHO = re.compile(r"^(?:[^#\n].*? = |\w = )?([A-Z][A-Z_\d]+)(\(.*\n(?: .*\n)*)", re.MULTILINE)
_RESULT = re.compile(
    r"^# [^#\n]*#(\d+) \(\w+\):\s+(?:(\S+)\s+\()?'<(\w+)>'\)?[^<#]*<(\w+)>",
    re.MULTILINE,
)
_MODEL_TABLE = re.compile(r"^Mod\S+ +Formulation .*\n((?:\S+ +\S+ +\S+ +\S+ +\d+ *\n)+)", re.MULTILINE)
_NAMED_LATE = ("CALC_CHAMP", "PROJ_CHAMP")
"""Commands whose result is given its name only after the echo."""


class Name(str):
    """The echo of an object, as opposed to a quoted word."""


@dataclass(eq=False)
class Command:
    name: str
    echo: str
    at: int
    """Its offset in the log."""

    @cached_property
    def keywords(self) -> Keywords:
        """Values are words, numbers, names, lists of these, and mappings for `_F`. Others are None."""
        calls = Source(f"_F{self.echo}".encode()).calls
        return _keywords(calls[0]) if calls else {}

    def every(self, key: str) -> list[Any]:
        """The values of a keyword, wherever it stands."""
        return list(_nested(self.keywords, key))


@dataclass(eq=False)
class Concept:
    """An object of the solver: a mesh, a model, a result, a field, …"""

    id: str
    name: str
    """The variable that it was assigned to; empty if that was not a plain name."""
    type: str
    commands: list[Command] = field(default_factory=list)
    """The one that made it, then those that added to it."""


class Journal:
    def __init__(self, log: str, files: Iterable[bytes] = ()) -> None:
        """`files` are the study's own, which name the few results that the log leaves unnamed."""
        self._log = log
        self.commands: list[Command] = []
        self.concepts: dict[str, Concept] = {}
        self.tabulated = {row.split()[0] for rows in _MODEL_TABLE.findall(log) for row in rows.splitlines()}
        """The modellings in the tables of elements, which are printed even where the command is not."""
        self._named: dict[str, list[tuple[int, Concept]]] = defaultdict(list)
        self._statements = [each for data in files for each in _late_statements(data)]
        running: dict[str, Command] = {}
        for match in sorted([*_HEADER.finditer(log), *_RESULT.finditer(log)], key=re.Match.start):
            if match.re is _RESULT:
                if match[1] in running:
                    self._record(match[3], match[2] or "", match[4], running[match[1]])
            elif echo := _ECHO.search(log, match.end()):
                running[match[1]] = Command(echo[1], echo[2], match.start())
                self.commands.append(running[match[1]])

    def output(self, command: Command) -> str:
        """The log from this command to the next."""
        return self._log[command.at : next((each.at for each in self.commands if each.at > command.at), None)]

    def _record(self, id: str, name: str, type: str, command: Command) -> None:
        concept = self.concepts.setdefault(id, Concept(id, name, type))
        concept.commands.append(command)
        concept.name = (
            (self._late_name(command) if command.name in _NAMED_LATE else "") or name or concept.name
        )
        for each in (f"<{id}>", concept.name):
            self._named[each].append((command.at, concept))

    def _late_name(self, command: Command) -> str:
        """From the statement that agrees best with the echo; of equals, the one that has waited longest."""
        alike = [each for each in self._statements if each.command == command.name]
        if not alike:
            return ""
        best = min(alike, key=lambda each: each.differences(command.keywords))
        self._statements.remove(best)
        self._statements.append(best)
        return best.target

    def namesakes(self, reference: object, command: Command) -> list[Concept]:
        """The objects that a keyword's value can stand for, oldest first. Several can bear one name."""
        is_object = isinstance(reference, Name) or (isinstance(reference, str) and reference[:1] == "<")
        known = self._named.get(str(reference), []) if is_object else []
        return list(dict.fromkeys(concept for at, concept in known[::-1] if at < command.at))[::-1]

    def given(self, command: Command, *keys: str) -> list[Concept]:
        """The objects under these keywords. A name stands for the latest object that took it."""
        values = [each for key in keys for each in command.every(key)]
        return list(dict.fromkeys(each for value in values for each in self.namesakes(value, command)[-1:]))


@dataclass(frozen=True, eq=False)
class _Statement:
    command: str
    target: str
    keywords: Keywords

    def differences(self, echoed: Keywords) -> tuple[int, int]:
        """How many keywords contradict an echo, and how many variables merely bear other names."""
        wrong, renamed = int("reuse" in echoed and "reuse" not in self.keywords), 0
        for key, value in self.keywords.items():
            ours, theirs = listed(value), listed(echoed.get(key))
            if all(type(each) is str for each in ours) and ours:
                wrong += ours != theirs
            elif isinstance(value, Name):
                renamed += ours != theirs
        return wrong, renamed


def _late_statements(data: bytes) -> Iterator[_Statement]:
    if any(name.encode() in data for name in _NAMED_LATE):
        source = Source(data)
        for call in (each for each in source.calls if called(each) in _NAMED_LATE):
            yield _Statement(called(call), getattr(source.targets.get(call), "id", ""), _keywords(call))


def listed(value: object) -> list[Any]:
    """The echo drops the brackets round a single item."""
    return value if isinstance(value, list) else [] if value is None else [value]


def _nested(keywords: Keywords, key: str) -> Iterator[Any]:
    for name, value in keywords.items():
        for item in listed(value):
            if name == key:
                yield item
            elif isinstance(item, dict):
                yield from _nested(item, key)


def _value(node: ast.expr) -> Any:
    if isinstance(node, ast.Constant):
        return node.value
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        return signed_number(node)
    if isinstance(node, ast.Name):
        return Name(node.id)
    if isinstance(node, ast.Tuple | ast.List):
        return [_value(each) for each in node.elts]
    if isinstance(node, ast.Call):
        return _value(node.args[0]) if node.args else _keywords(node)
    return None


def _keywords(call: ast.Call) -> Keywords:
    return {each.arg: _value(each.value) for each in call.keywords if each.arg}
