"""Numbers in fixed columns, as the .frd and .dat files hold them, read without a loop over lines."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from containrel.arrays import Floats, Ints
from containrel.solvers.files import to_number

Characters = NDArray[np.uint8]

_POWERS = np.array([float(f"1e{k}") for k in range(110)])
_BLANK, _PLUS, _MINUS, _POINT, _ZERO, _E = b" +-.0E"


def lines(text: bytes, width: int) -> tuple[Characters, Ints]:
    """The first `width` characters of each line, and the lines' lengths. The text ends in a newline."""
    characters = np.frombuffer(text.replace(b"\r", b"") if b"\r" in text else text, np.uint8)
    if not len(characters):
        return np.empty((0, width), np.uint8), np.empty(0, np.int64)
    ends = np.flatnonzero(characters == ord("\n"))
    if not len(ends) or ends[-1] != len(characters) - 1:
        raise ValueError("its last line is cut short")
    starts = np.concatenate([[0], ends[:-1] + 1])
    if (ends - starts).min() < width:
        raise ValueError("a line is too short")
    return sliding_window_view(characters, width)[starts], ends - starts


def integers(cells: Characters) -> Ints:
    """One number, set to the right, from each row."""
    columns = np.ascontiguousarray(cells.T)
    digits = columns - np.uint8(_ZERO)
    is_digit = digits < 10
    if (
        not (is_digit[-1].all() and (is_digit[1:] >= is_digit[:-1]).all())
        or (~is_digit & (columns != _BLANK)).any()
    ):
        raise ValueError("a node or element number is garbled")
    return 10 ** np.arange(len(columns) - 1, -1, -1) @ (digits * is_digit)


def reals(cells: Characters, width: int, decimals: int) -> Floats:
    """Rows of numbers like `-1.23456E+07`, each `width` wide, as (rows, numbers)."""
    flat = np.ascontiguousarray(cells).reshape(-1, width)
    columns = np.ascontiguousarray(flat.T)
    point = width - 5 - decimals
    digits = columns[[point - 1, *range(point + 1, width - 4), -2, -1]] - np.uint8(_ZERO)
    negative, small = columns[point - 2] == _MINUS, columns[-3] == _MINUS
    regular = (
        (digits.max(axis=0, initial=0) < 10)
        & (columns[point] == _POINT)
        & (columns[-4] == _E)
        & (negative | (columns[point - 2] == _BLANK))
        & (small | (columns[-3] == _PLUS))
        & (columns[: point - 2] == _BLANK).all(axis=0)
    )
    mantissa = np.zeros(len(flat), np.int32)
    for digit in digits[:-2]:
        mantissa = 10 * mantissa + digit
    size = np.where(regular, 10 * digits[-2].astype(np.int32) + digits[-1], 0)
    exponent = np.where(small, -size, size) - decimals
    # Dividing by an exact power rounds as float() does; multiplying by 1e-5, which is inexact, would not.
    values = mantissa * _POWERS[np.maximum(exponent, 0)] / _POWERS[np.maximum(-exponent, 0)]
    np.negative(values, out=values, where=negative)
    for index in np.flatnonzero(~regular):
        values[index] = _irregular(flat[index].tobytes().decode("latin-1"), decimals)
    return values.reshape(len(cells), cells.shape[1] // width)


def _irregular(cell: str, decimals: int) -> float:
    """A three-digit exponent, which Fortran prints without the E; anything else is an error."""
    value = to_number(cell)
    if value is not None and not math.isfinite(value):
        raise ValueError(f"it holds {cell.strip()}, which is not a finite number")
    if value is None or cell[-4] not in "+-" or cell[-5 - decimals] != "." or not cell[-1].isdigit():
        raise ValueError(f"{cell!r} is not a number")
    return value
