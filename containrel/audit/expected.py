"""A case's expected values against a command's JSON."""

import math
from collections.abc import Mapping
from typing import Any

from containrel.case.case import Expected
from containrel.errors import choices
from containrel.results.verify import Comparison

_ROUNDING = 1e-9
"""The relative tolerance of a number that is given none."""


def compare(key: str, expected: Expected, answer: Mapping[str, Any]) -> Comparison:
    tolerances = [f"±{expected.abs:g}"] if expected.abs is not None else []
    tolerances += [f"±{100 * expected.rel:g} %"] if expected.rel is not None else []
    try:
        actual, note = _look_up(answer, key.split(".")), ""
    except LookupError as error:
        actual, note = None, error.args[0]
    return Comparison(
        key=key,
        expected=expected.value,
        actual=actual,
        tolerance=" or ".join(tolerances),
        passed=not note and _meets(actual, expected.value, expected),
        note=note,
    )


def _look_up(data: Any, parts: list[str]) -> Any:
    """A name may hold dots of its own, and a place in a list may count from the end."""
    if not parts:
        return data
    if isinstance(data, list):
        if parts[0] not in map(str, range(-len(data), len(data))):
            raise LookupError(f"the list has {len(data)} items, counted from 0, and no item {parts[0]}")
        return _look_up(data[int(parts[0])], parts[1:])
    if not isinstance(data, Mapping):
        raise LookupError(f"the result has {'null' if data is None else data} where {parts[0]!r} should be")
    for count in range(len(parts), 0, -1):
        if (name := ".".join(parts[:count])) in data:
            return _look_up(data[name], parts[count:])
    raise LookupError(f"the result has no {parts[0]!r}; {choices(parts[0], data)}")


def _meets(actual: Any, value: Any, expected: Expected) -> bool:
    if isinstance(value, list) and isinstance(actual, list):
        return len(value) == len(actual) and all(map(_meets, actual, value, [expected] * len(value)))
    if isinstance(value, Mapping) and isinstance(actual, Mapping):
        return all(key in actual and _meets(actual[key], each, expected) for key, each in value.items())
    if _is_number(value) and _is_number(actual):
        allowed = max(expected.abs or 0.0, (expected.rel or 0.0) * abs(value))
        return math.isfinite(value) and abs(actual - value) <= allowed + _ROUNDING * abs(value)
    return type(actual) is type(value) and actual == value


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
