"""Everything that a formula can compute. A condition is 1 or 0, and NaN where it cannot be judged."""

import inspect
import math
from collections.abc import Callable, Mapping
from functools import reduce, wraps
from itertools import pairwise
from typing import Any

import numpy as np

from containrel.arrays import Floats
from containrel.flows import FLOWS
from containrel.losses import LAWS

Operation = Callable[..., Any]

_LARGEST_MULTIPLIED_POWER = 16


def _power(base: Floats, exponent: Floats) -> Floats:
    """Small whole powers by multiplication, which is ten times faster than `pow`."""
    if exponent.ndim or not (2 <= abs(exponent) <= _LARGEST_MULTIPLIED_POWER and exponent % 1 == 0):
        result = np.power(base, exponent)
        # `pow` makes 1 of nan**0 and 1**nan, which would pass an undefined point as a defined one.
        if exponent.ndim or not abs(exponent) > 0:
            return np.where(np.isnan(base) | np.isnan(exponent), np.nan, result)
        return result
    result = base * base
    for place, bit in enumerate(f"{int(abs(exponent)):b}"[1:]):
        if place:
            result *= result
        if bit == "1":
            result *= base
    return result if exponent > 0 else 1 / result


def _comparison(holds: np.ufunc) -> Operation:
    return lambda left, right: np.where(np.isnan(left) | np.isnan(right), np.nan, holds(left, right))


def _choose(condition: Floats, then: Floats, otherwise: Floats) -> Floats:
    chosen = np.where(condition, then, otherwise)
    undefined = np.isnan(condition)
    return np.where(undefined, np.nan, chosen) if undefined.any() else chosen


def interp(x: Floats, *corners: Floats) -> Floats:
    """Linear between the points (x1, y1), (x2, y2), …, constant beyond them, and NaN unless the x's rise."""
    y = corners[1] + 0 * x
    for (x1, y1), (x2, y2) in pairwise(zip(corners[::2], corners[1::2], strict=True)):
        y = y + np.where(x2 > x1, (y2 - y1) * np.clip((x - x1) / (x2 - x1), 0, 1), np.nan)
    return y


def _law(law: Operation) -> Operation:
    """Each operation returns an array of its own, since the evaluator writes over it."""
    return wraps(law)(lambda *arguments: np.array(law(*arguments), dtype=float))


COMPARISONS: Mapping[str, Operation] = {
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(np.greater_equal),
    "==": _comparison(np.equal),
    "!=": _comparison(np.not_equal),
}

MATHEMATICS: Mapping[str, Operation] = {
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "atan2": np.arctan2,
    "abs": np.absolute,
    "min": lambda *arguments: reduce(np.minimum, arguments),
    "max": lambda *arguments: reduce(np.maximum, arguments),
}

_LAWS = {**LAWS, **FLOWS}
FUNCTIONS: Mapping[str, Operation] = {
    **{name: _law(law) for name, law in {**_LAWS, "interp": interp}.items()},
    **MATHEMATICS,
}

OPERATIONS: Mapping[str, Operation] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "//": np.floor_divide,
    "%": np.remainder,
    "**": _power,
    "negative": np.negative,
    "if": _choose,
    "and": lambda left, right: _choose(left, right, left),
    "or": lambda left, right: _choose(left, left, right),
    "not": lambda condition: COMPARISONS["=="](condition, 0.0),
    **COMPARISONS,
    **FUNCTIONS,
}


def parameters(function: str) -> str:
    """The names of a physical law's arguments, for messages."""
    return f" ({', '.join(inspect.signature(_LAWS[function]).parameters)})" if function in _LAWS else ""


def arity(function: str) -> tuple[int, float]:
    """The fewest and the most arguments that a function takes."""
    operation = FUNCTIONS[function]
    if isinstance(operation, np.ufunc):
        return operation.nin, operation.nin
    if function in ("min", "max"):
        return 2, math.inf
    given = inspect.signature(operation).parameters.values()
    return sum(each.default is each.empty for each in given), len(given)
