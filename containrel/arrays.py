"""Names for the kinds of array that the layers pass to each other."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

LimitState = Callable[[Floats], Floats]
"""Points of standard normal space, (n, dim), to their n margins. Failure is g <= 0."""
