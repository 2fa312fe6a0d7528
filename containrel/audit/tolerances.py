"""Where a recomputed result departs from an archived one."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

from containrel.results import Result


@dataclass(frozen=True)
class Tolerance:
    relative: float
    absolute: float
    """For indices and importance factors, which are of order one and may pass through zero."""
    passed_over: frozenset[str]


_ROAD = frozenset({"history", "g_at_design_point", "beta_error"})
"""What tells of the road to the answer, and is mostly rounding."""

ROUNDING = Tolerance(1e-4, 1e-5, _ROAD)
SAMPLING = Tolerance(0.05, 0.02, _ROAD | {"cov", "samples", "interval", "u", "curvatures"})
"""Other arithmetic can draw another sample from the same seed, which moves a result within its own error."""

_OF_ORDER_ONE = re.compile(r"(^|\.)(beta(_system|_limit)?$|(u|importance|curvatures)\.)")
_NAMING = ("name", "best", "status")
_ACCOUNT = {each.name for each in fields(Result)} - {"converged"}


def differences(old: Mapping[str, Any], new: Mapping[str, Any], within: Tolerance) -> list[str]:
    """Between two results' JSON. Keys that a later release adds, and reworded sentences, are no departure."""
    answer = {key: value for key, value in old.items() if key not in _ACCOUNT}
    return [
        f"{path} was {_brief(was)} and is {_brief(now)}"
        for path, was, now in _leaves(answer, new, "", within.passed_over)
        if not _same(path, was, now, within)
    ]


def _leaves(old: Any, new: Any, path: str, passed_over: frozenset[str]) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(old, Mapping) and isinstance(new, Mapping) and (old or not new):
        for key in (each for each in old if each not in passed_over):
            yield from _leaves(old[key], new.get(key), f"{path}.{key}" if path else key, passed_over)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for i, (was, now) in enumerate(zip(old, new, strict=True)):
            yield from _leaves(was, now, f"{path}.{i}", passed_over)
    else:
        yield path, old, new


def _same(path: str, old: Any, new: Any, within: Tolerance) -> bool:
    if isinstance(old, str) and isinstance(new, str):
        return old == new or path.rpartition(".")[2] not in _NAMING
    if isinstance(old, int | float) and isinstance(new, int | float):
        if _OF_ORDER_ONE.search(path):
            return math.isclose(old, new, rel_tol=ROUNDING.relative, abs_tol=within.absolute)
        return math.isclose(old, new, rel_tol=within.relative)
    return old is None and new is None


def _brief(value: Any) -> str:
    if isinstance(value, list | dict):
        return f"{len(value)} values"
    return f"{value:.8g}" if isinstance(value, float) else "absent" if value is None else str(value).lower()
