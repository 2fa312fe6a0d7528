"""`file` responses: a number, or a list of them, from a text or JSON file that a run wrote."""

import json as json_module
import math
import re
from pathlib import Path
from typing import Any

from containrel.errors import CaseError, SolverError, choices
from containrel.text import decode

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([-+]?\d+)|([-+]\d{3}))?", re.ASCII)
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)


def read_value(folder: Path, file: str, *, regex: str | None = None, json: str | None = None) -> float:
    """The last match of `regex`, the value at the dotted path `json`, or else the file's one number."""
    text = _text(folder, file)
    if regex is not None:
        found: Any = _last_match(text, file, regex)
    elif json is not None:
        found = _at_path(text, file, json)
    else:
        found = text
    if isinstance(found, list):
        raise SolverError(f"{file} has a list at {json}; add `reduce`, as in `reduce: max`, or name one item")
    return _finite(found, file)


def read_list(folder: Path, file: str, json: str) -> list[float]:
    """The numbers of the list at the dotted path `json`. A lone number is a list of one."""
    found = _at_path(_text(folder, file), file, json)
    if found == []:
        raise SolverError(f"{file} has an empty list at {json}, where numbers are expected")
    return [_finite(each, file) for each in (found if isinstance(found, list) else [found])]


def _finite(found: object, file: str) -> float:
    value = to_number(found)
    if value is None:
        raise SolverError(f"{file} gives {_shown(found)} where a number is expected")
    if not math.isfinite(value):
        raise SolverError(f"{file} gives {_shown(found)}, which is not a finite number (NaN or infinity)")
    return value


def to_number(value: object) -> float | None:
    """A number as C, Python or Fortran prints it: also `1.5D+03`, and `1.5-103` for 1.5e-103."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return None
    word = str(value).strip().rstrip(",;").replace("\N{MINUS SIGN}", "-")
    if match := _NUMBER.fullmatch(word):
        return float(f"{match[1]}e{match[2] or match[3] or 0}")
    return float(word) if _NOT_FINITE.fullmatch(word) else None


def _text(folder: Path, file: str) -> str:
    path = folder / file
    if Path(file).is_absolute() or ".." in Path(file).parts:
        raise CaseError(f"the response file {file} is outside the run's folder; give a path inside it")
    try:
        return decode(path.read_bytes())
    except FileNotFoundError:
        written = [each.name for each in folder.iterdir()] if folder.is_dir() else []
        raise SolverError(f"the run wrote no file {file}; {choices(file, written)}") from None
    except OSError as error:
        raise SolverError(f"cannot read {file}: {error.strerror}") from error


def _last_match(text: str, file: str, regex: str) -> str | None:
    try:
        pattern = re.compile(regex, re.MULTILINE)
    except re.error as error:
        raise CaseError(f"the regex {regex!r} is not valid: {error}") from error
    last = None
    for last in pattern.finditer(text):  # noqa: B007
        pass
    if last is None:
        state = "it is empty" if not text.strip() else f"it ends with {text.strip()[-80:]!r}"
        raise SolverError(f"nothing in {file} matches the regex '{regex}'; {state}")
    if not pattern.groups:
        return last[0]
    return next((group for group in last.groups() if group is not None), None)


def _at_path(text: str, file: str, path: str) -> Any:
    try:
        value = json_module.loads(text)
    except (ValueError, RecursionError) as error:
        raise SolverError(f"{file} is not whole, valid JSON: {error}") from error
    steps = re.sub(r"\[(-?\d+)\]", r".\1", path).lstrip(".").split(".")
    while steps:
        if isinstance(value, dict):  # a key may itself hold dots
            length = next((n for n in range(1, len(steps) + 1) if ".".join(steps[:n]) in value), 0)
            if not length:
                raise SolverError(f"{file} has no key {steps[0]!r} of {path}; {choices(steps[0], value)}")
            value, steps = value[".".join(steps[:length])], steps[length:]
        elif isinstance(value, list) and re.fullmatch(r"-?\d{1,9}", steps[0]):
            if not -len(value) <= int(steps[0]) < len(value):
                raise SolverError(f"{file} has no item {steps[0]} of {path}: the list has {len(value)}")
            value, steps = value[int(steps[0])], steps[1:]
        else:
            raise SolverError(f"{file} has {_shown(value)} where {path} expects a key {steps[0]!r}")
    return value


def _shown(value: object, most: int = 60) -> str:
    text = "null" if value is None else repr(value.strip() if isinstance(value, str) else value)
    return text if len(text) <= most else text[:most] + "…"
