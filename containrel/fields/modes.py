"""Frequencies and buckling factors as fields whose rows are the modes, counted from the lowest."""

from dataclasses import replace

import numpy as np

from containrel.arrays import Floats
from containrel.fields.errors import SelectionError
from containrel.fields.solution import Caveat, Field

RIGID_GAP = 1e-3
"""A frequency below this share of the next is rounding error on zero. Soft mountings stay well above it."""

RIGID_MOTIONS = 6


def frequencies(cycles: Floats, warnings: tuple[str, ...], *, is_free: bool) -> Field:
    """`cycles` is negative for a mode whose ω² is, and such a mode is given a frequency of zero.

    `is_free` says that the lowest mode is known to be a rigid motion.
    """
    cycles = np.sort(cycles)
    sizes = np.maximum.accumulate(np.abs(cycles))
    gaps = np.flatnonzero(sizes[:-1] < RIGID_GAP * cycles[1:])
    count = max(int(gaps.max(initial=-1)) + 1, int(np.count_nonzero(cycles <= 0)))
    if is_free and not len(gaps):  # no elastic mode stands out above them
        count = min(len(cycles), RIGID_MOTIONS)
    field = _by_mode(np.maximum(cycles, 0.0), warnings)
    fix = f"add supports, or write `mode: {count + 1}`" + ", and ask for more modes" * (count == len(cycles))
    text = (
        "this mode has no stiffness, being a rigid motion or buckled by a preload, so its frequency is zero "
        f"or rounding error; {fix}"
    )
    return replace(field, caveats=(Caveat(field.ids[:count], text),))


def buckling_factors(factors: Floats, warnings: tuple[str, ...] = ()) -> Field:
    """The positive ones. A negative factor belongs to the load reversed."""
    if not (factors > 0).any():
        raise SelectionError(
            "mode",
            f"none of the {len(factors)} buckling factors is positive, so the solver found buckling only "
            "under the load reversed; check the load's sign, or ask for more modes",
        )
    return _by_mode(np.sort(factors[factors > 0]), warnings)


def _by_mode(values: Floats, warnings: tuple[str, ...]) -> Field:
    count = len(values)
    return Field(np.arange(1, count + 1), np.zeros((count, 3)), values[:, None], warnings=warnings)
