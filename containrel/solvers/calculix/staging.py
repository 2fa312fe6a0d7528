"""From a user's files to those that the solver is given: the same deck, in a form that it reads rightly."""

import posixpath
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import PurePosixPath

from containrel.errors import CaseError, choices
from containrel.solvers.base import Launch
from containrel.solvers.calculix.build import check_assembly, obstacles
from containrel.solvers.calculix.cards import REMEMBERED_FILES, Card, deck_cards, file_cards, input_name
from containrel.solvers.calculix.harmless import harmless_input
from containrel.solvers.calculix.numbers import LONGEST, check_loads, shortened
from containrel.solvers.calculix.requests import global_requests, keyword_line
from containrel.solvers.calculix.restart import check_restart
from containrel.solvers.plain import is_outside, plain_text

OUTPUTS = (".frd", ".dat", ".sta", ".cvg", ".12d")
_USABLE_JOB = re.compile(r"[^\s\"',]{1,100}")
_LINE_COMMENT = re.compile(r"^[ \t]*\*\*.*$", re.MULTILINE)
_HEADING = re.compile(
    r"^[ \t]*\*[ \t]*heading\b.*\n(?:(?![ \t]*\*(?!\*)).*\n)*", re.MULTILINE | re.IGNORECASE
)


def without_comments(text: str) -> str:
    """The title under *HEADING is a comment too. Lines keep their numbers."""
    return _LINE_COMMENT.sub("", _HEADING.sub(lambda title: "\n" * title[0].count("\n"), text))


def stage(files: Mapping[str, bytes], main: str) -> Launch:
    staged = dict(files)
    warnings: list[str] = []
    read, waiting = {main}, [main]
    while waiting:
        name = waiting.pop()
        staged[name], note = _readable(name, files[name])
        warnings += note
        changes = []
        for card in file_cards(name, staged[name]):
            if card.keyword == "INCLUDE" or input_name(card):
                target = find_input(card, main, files)
                changes += _pointed_at(card, target)
                waiting += [target] if card.keyword == "INCLUDE" and target not in read else []
                read.add(target)
        staged[name] = rewritten(staged[name], changes)
    staged |= {_usable(name): staged.pop(name) for name in sorted(read - {main})}
    cards = deck_cards(staged, main)
    check_assembly(cards)
    check_loads(cards)
    requests = global_requests(cards)
    for name in {card.file for card, _ in requests}:
        staged[name] = rewritten(staged[name], [each for each in requests if each[0].file == name])
    job = _job_name(main, read, staged)
    check_restart(cards, staged, job)
    warnings += [*harmless_input(cards), *obstacles(cards)]
    staged[f"{job}.inp"] = staged.pop(main)
    fresh = {name: data for name, data in staged.items() if name not in [job + each for each in OUTPUTS]}
    return Launch(fresh, ("-i", job), {"OMP_NUM_THREADS": "1"}, tuple(warnings))


@lru_cache(maxsize=REMEMBERED_FILES)
def _readable(name: str, data: bytes) -> tuple[bytes, tuple[str, ...]]:
    text = plain_text(data)
    places = []
    for card in file_cards(name, text):
        for stretch in card.data if card.keyword != "HEADING" else ():
            if (short := shortened(stretch)) != stretch:
                text = text.replace(stretch, short)
                places.append(card.place)
    note = (
        f"{place}: a number here is longer than the {LONGEST} characters that CalculiX reads; "
        "it was passed on with 13 digits, so that its value is kept"
        for place in places[:1]
    )
    return text, tuple(note)


def find_input(card: Card, main: str, names: Iterable[str]) -> str:
    """The staged file that a card means, wherever and on whichever system the deck was written."""
    spelt = input_name(card)
    if not spelt:
        raise CaseError(f"{card.place}: *INCLUDE names no file; write *INCLUDE, INPUT=name")
    path, names = spelt.replace("\\", "/"), list(names)
    folders = (posixpath.dirname(main), "", posixpath.dirname(card.file))
    tried = [posixpath.normpath(posixpath.join(folder, path)) for folder in folders]
    elsewhere = is_outside(path) and (is_outside(tried[0]) or ":" in path)
    for matches in (
        [each for each in tried if each in names][:1],
        [each for each in names if each.casefold() in map(str.casefold, tried)],
        [each for each in names if elsewhere and tried[0].endswith(f"/{each}") and each != card.file],
    ):
        if len(matches) == 1:
            return matches[0]
    base = posixpath.basename(path)
    fix = f"copy it beside the case and add {base}" if elsewhere else f"add {tried[0]}"
    raise CaseError(
        f"{card.place}: *{card.keyword} reads {spelt}, which is not staged, so a run would lack it or not "
        f"notice a change to it; {fix} to model.files (staged now: {choices(base, names).split(': ', 1)[-1]})"
    )


def _usable(name: str) -> str:
    """The solver drops the blanks from a file's name, even between quotes."""
    return re.sub(r"\s", "%20", name)


def _pointed_at(card: Card, target: str) -> list[tuple[Card, str]]:
    key = "FILE" if card.keyword == "TEMPERATURE" else "INPUT"
    spelt = _usable(target)
    return [] if card.literal(key) == spelt else [(card, f"{keyword_line(card, {key})},{key}={spelt}")]


def rewritten(text: bytes, changes: list[tuple[Card, str]]) -> bytes:
    for (start, end), line in sorted({card.span: line for card, line in changes}.items(), reverse=True):
        text = text[:start] + line.encode() + text[end:]
    return text


def _job_name(main: str, read: set[str], staged: Mapping[str, bytes]) -> str:
    """The deck's own name, unless the solver cannot take it or would write over an input."""
    job = str(PurePosixPath(main).with_suffix(""))
    if not _USABLE_JOB.fullmatch(job):
        job = "job"
    while any(job + each in read for each in OUTPUTS) or (f"{job}.inp" != main and f"{job}.inp" in staged):
        job += "_run"
    return job
