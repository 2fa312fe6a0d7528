"""Finds a deck's files, sets, output and material values, and makes a template of it."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path

from containrel.errors import CaseError, SolverError
from containrel.solvers.calculix.cards import Card, deck_cards, file_cards, fold, input_name
from containrel.solvers.calculix.deck import deck_mesh
from containrel.solvers.calculix.requests import FILE_CARDS
from containrel.solvers.calculix.staging import stage, without_comments
from containrel.solvers.files import to_number
from containrel.solvers.inspection import Survey, as_template, placeholder
from containrel.solvers.plain import locate, plain_text, read_input

_PROPERTIES = {"ELASTIC": ("E", "nu"), "DENSITY": ("rho",), "PLASTIC": ("fy",)}
_LOADS = ("CLOAD", "DLOAD", "DSLOAD")
_FIELDS = {"U": "displacement", "S": "stress", "E": "strain", "PEEQ": "plastic_strain"}


def survey(path: Path) -> Survey:
    found = Survey("calculix", path.name, {path.name: path})
    texts: dict[str, bytes] = {}
    cards = list(_walk(found, path.name, texts))
    if not any(card.keyword == "STEP" for card in cards):
        raise CaseError(f"{path} has no *STEP; name the main deck, which includes the mesh, or an .export")
    if any("{{" in without_comments(text.decode()) for text in texts.values()):
        raise CaseError(f"{path} has placeholders already; list it as model.template in a case of your own")
    lines = {name: text.decode().split("\n") for name, text in texts.items()}
    _replace_values(found, cards, lines)
    _note_output(found, cards, lines)
    for name, text in texts.items():
        if name == found.main or "\n".join(lines[name]) != text.decode():
            found.templates[name] = as_template("\n".join(lines[name]))
    launch = stage({name: texts.get(name, b"") for name in found.files}, found.main)
    try:
        mesh = deck_mesh(deck_cards(launch.files, f"{launch.arguments[-1]}.inp")).mesh
    except SolverError as error:
        raise CaseError(str(error)) from None
    found.node_sets = {name: len(members) for name, members in mesh.node_sets.items()}
    found.element_sets = {name: len(members) for name, members in mesh.element_sets.items()}
    return found


def _walk(found: Survey, name: str, texts: dict[str, bytes]) -> Iterator[Card]:
    """The cards in the solver's order, noting each file that they read."""
    texts[name] = plain_text(read_input(found.files[name]))
    folder = found.files[found.main].parent
    for card in file_cards(name, texts[name]):
        yield card
        if listed := (input_name(card) or "").replace("\\", "/"):
            near = (locate(listed, each) for each in (folder, found.files[name].parent))
            source = next((each for each in near if each.is_file()), None)
            if source is None:
                raise CaseError(f"{card.place}: there is no file {listed} in {folder}; correct the name")
            relative = Path(os.path.relpath(source, folder))
            staged = source.name if ".." in relative.parts else relative.as_posix()
            found.files.setdefault(staged, source)
            if card.keyword == "INCLUDE" and staged not in texts:
                yield from _walk(found, staged, texts)


def _data_lines(card: Card, lines: list[str]) -> Iterator[int]:
    for index in range(card.line, len(lines)):
        line = lines[index].strip()
        if line.startswith("*") and not line.startswith("**"):
            return
        if line and not line.startswith("*"):
            yield index


def _replace_values(found: Survey, cards: list[Card], lines: dict[str, list[str]]) -> None:
    several, material = sum(card.keyword == "MATERIAL" for card in cards) > 1, ""
    for card in cards:
        text = lines[card.file]
        if card.keyword == "MATERIAL" and several:
            material = card.get("NAME") or ""
        elif card.keyword == "ELASTIC" and not (card.get("TYPE") or "ISO").startswith("ISO"):
            found.notes.append(
                f"{card.place}: these elastic constants are not isotropic, and were left as they are"
            )
        elif card.keyword in _PROPERTIES:
            for column, prop in enumerate(_PROPERTIES[card.keyword]):
                _replace_column(found, card, text, column, prop, material)
        elif card.keyword in _LOADS:
            for index in _data_lines(card, text):
                is_weight = "GRAV" in fold(text[index]).split(",")[1:2]
                if (value := _entry(text[index], 2)) and not is_weight:
                    text[index] = _with_entry(text[index], 2, f"{value!r} * {found.load_factor(card.place)}")


def _replace_column(
    found: Survey, card: Card, text: list[str], column: int, prop: str, material: str
) -> None:
    """The first row's value becomes the variable. Rows for other temperatures or strains keep their ratio."""
    name, first = "", 0.0
    for index in _data_lines(card, text):
        if value := _entry(text[index], column):
            if not name:
                name, first = found.declare(prop, material, value, f"{card.file}, line {index + 1}"), value
            text[index] = _with_entry(
                text[index], column, name if value == first else f"{name} * {value / first!r}"
            )


def _entry(line: str, column: int) -> float | None:
    words = line.split(",")
    value = to_number(words[column]) if column < len(words) else None
    return value if value is not None and math.isfinite(value) else None


def _with_entry(line: str, column: int, expression: str) -> str:
    words = line.split(",")
    words[column] = re.sub(r"\S+", lambda _: placeholder(expression), words[column], count=1)
    return ",".join(words)


def _note_output(found: Survey, cards: list[Card], lines: dict[str, list[str]]) -> None:
    for card in cards:
        if card.keyword in FILE_CARDS or card.keyword in ("NODEPRINT", "ELPRINT"):
            members = card.get("NSET") or card.get("ELSET")
            selection = {"elements" if card.keyword == "ELPRINT" else "nodes": members} if members else {}
            for kind in (_FIELDS[word] for row in card.rows() for word in row if word in _FIELDS):
                file = ".frd" if card.keyword in FILE_CARDS else ".dat"
                found.fields.append(f"{kind} ({file}{f', set {members}' if members else ''})")
                if found.responses.get(kind) != {}:
                    found.responses[kind] = selection
    if not found.responses.keys() & {"displacement", "stress"}:
        ends = [card for card in cards if card.keyword == "ENDSTEP"]
        for card in ends:
            lines[card.file][card.line - 1] = "*NODE FILE\nU\n*EL FILE\nS\n*END STEP"
        found.responses |= {"displacement": {}, "stress": {}}
        found.notes.append("the deck wrote neither displacement nor stress, so the template asks for both")
