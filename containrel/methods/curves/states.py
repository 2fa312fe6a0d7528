"""Probabilities of ordered damage states: from a weighted sample, and between the rows of a table."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from containrel.arrays import Floats, Ints

MAX_INDEX = 37.0  # in place of an infinite β: Φ(−37) is 6e-300, just short of underflow


def weighted_shares(states: Ints, weights: Floats, count: int) -> tuple[Floats, Floats]:
    """Each state's share of the weight, and that share's coefficient of variation."""
    sums = np.bincount(states, weights, count)
    squares = np.bincount(states, (weights / np.where(sums > 0, sums, 1.0)[states]) ** 2, count)
    shares = sums / sums.sum()
    return shares, np.where(sums > 0, np.sqrt(squares) * (1 - shares), np.inf)


def from_indices(beta: Floats) -> Floats:
    """State probabilities from the reliability index of reaching each state after the first."""
    rising = np.maximum.accumulate(beta, axis=-1)
    ends = np.full((*beta.shape[:-1], 1), np.inf)
    low, high = np.concatenate([-ends, rising], axis=-1), np.concatenate([rising, ends], axis=-1)
    return np.where(low > 0, ndtr(-low) - ndtr(-high), ndtr(high) - ndtr(low))


def interpolated(table_loads: Floats, table: Floats, loads: Floats) -> Floats:
    """State probabilities at these loads: linear in β between rows, or in probability next to a zero.

    Beyond the table the indices are extrapolated linearly, where they fall. Rows at one load are averaged.
    """
    at, rows = np.unique(table_loads, return_inverse=True)
    table = np.column_stack([np.bincount(rows, column) for column in table.T]) / np.bincount(rows)[:, None]
    milder, worse = table.cumsum(axis=1)[:, :-1], table[:, ::-1].cumsum(axis=1)[:, -2::-1]

    def between(columns: Floats) -> Floats:
        return np.column_stack([np.interp(loads, at, column) for column in columns.T])

    beside_zero = between((np.minimum(milder, worse) == 0).astype(float)) > 0
    indices = np.clip(_index(milder, worse), -MAX_INDEX, MAX_INDEX)
    smooth = between(indices)
    if len(at) > 1:
        slopes = np.minimum(np.diff(indices, axis=0) / np.diff(at)[:, None], 0)
        smooth += np.outer(np.minimum(loads - at[0], 0), slopes[0]) + np.outer(
            np.maximum(loads - at[-1], 0), slopes[-1]
        )
    return from_indices(np.where(beside_zero, _index(between(milder), between(worse)), smooth))


def first_reaching(curve: Callable[[Floats], Floats], value: float, loads: Floats) -> float | None:
    """The lowest load at which the curve rises through the value, looked for among these loads."""
    above = curve(loads) >= value
    rises = np.flatnonzero(above[1:] & ~above[:-1])
    if not len(rises):
        return None
    low, high = loads[rises[0]], loads[rises[0] + 1]
    return float(brentq(lambda x: curve(np.array([x]))[0] - value, low, high, xtol=1e-12 * (high - low)))


def _index(milder: Floats, worse: Floats) -> Floats:
    return np.copysign(ndtri(np.minimum(milder, worse)), milder - worse)
