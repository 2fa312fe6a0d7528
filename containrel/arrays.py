"""The kinds of array that the layers pass to each other."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

LimitState = Callable[[Floats], Floats]
"""Points of standard normal space, (n, dim), to their n margins. Failure is g <= 0."""


def side_by_side(columns: Sequence[Floats], count: int) -> Floats:
    """A table of `count` rows, from columns that may be single numbers."""
    table = np.empty((count, len(columns)))
    for j, column in enumerate(columns):
        table[:, j] = column
    return table
