"""Numbers as decks need them."""

import math
from typing import Any

import numpy as np

DIGITS = 13
"""With sign, point and a three-digit exponent, that is the 20 characters that CalculiX reads."""


class NotFiniteError(ArithmeticError):
    """A NaN, an infinity or a complex number was on its way into a deck."""


def real(value: float) -> str:
    """At most 20 characters, always with a decimal point: some cards tell a real from an integer by it."""
    if not math.isfinite(value):
        raise NotFiniteError(f"a value is {float(value)}, which is not a finite number")
    mantissa, e, exponent = f"{value + 0.0:.{DIGITS}g}".partition("e")  # adding 0.0 turns -0.0 into 0.0
    return mantissa + ("" if "." in mantissa else ".0") + e + exponent


class Real(float):
    """A float that prints as `real` does, also inside a list or when joined to text."""

    def __repr__(self) -> str:
        return real(self)


def printable(value: Any) -> Any:
    """The value, with each float in it made a `Real`."""
    if isinstance(value, float):
        if not math.isfinite(value):
            raise NotFiniteError(f"a value is {float(value)}, which is not a finite number")
        return Real(value)
    if isinstance(value, np.ndarray | np.generic):
        return printable(value.tolist())
    if type(value) in (list, tuple):
        return type(value)(map(printable, value))
    if isinstance(value, complex):
        raise NotFiniteError("a negative number is raised to a fractional power")
    return value
