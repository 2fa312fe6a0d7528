"""A capacity that is the least of several smooth ones, as where two places compete to fail first."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from containrel.arrays import Bools, Floats, Ints
from containrel.methods.curves.first_passage import Reached
from containrel.methods.surrogates.censored_regression import Regression, Scales, regress
from containrel.probability import Nataf

SMOOTH = 0.04
"""A fit whose misses are below this share of the data's spread is not split."""
GAIN = 0.5
"""A split must bring the misses down to this share."""
MOST_BRANCHES = 3
STARTS, SWEEPS = 25, 8


@dataclass(frozen=True, eq=False)
class Branches:
    fits: tuple[Regression, ...]
    solver: Floats
    """The capacities that were seen, and not just bounded."""
    left_out: Floats
    """The prediction of each, made without its run."""

    def __call__(self, u: Floats) -> Floats:
        return np.min([fit(u) for fit in self.fits], axis=0)

    @property
    def noise(self) -> float:
        return float(np.sqrt(np.mean((self.solver - self.left_out) ** 2))) if len(self.solver) else 0.0


def fit_branches(
    transform: Nataf, used: Bools, u: Floats, reached: Sequence[Reached], runs: Ints
) -> Branches | None:
    """`runs` numbers the run of each row. None if they give too little to go on."""
    loads, seen = np.array([each.load for each in reached]), np.array([not each.side for each in reached])

    def fitted(labels: Ints) -> Branches | None:
        """A row is a value of its own branch, and a lower bound of the others."""
        own = [labels == branch for branch in np.unique(labels)]
        data = [
            [each if mine else Reached(each.load, +1) for each, mine in zip(reached, rows, strict=True)]
            for rows in own
        ]
        fits = [fit for rows in data if (fit := regress(transform, used, u, rows))]
        if len(fits) < len(own):
            return None
        left_out = [
            np.where(rows, fit.left_out(loads, runs), fit(u)) for fit, rows in zip(fits, own, strict=True)
        ]
        return Branches(tuple(fits), loads[seen], np.min(left_out, axis=0)[seen])

    best = fitted(np.zeros(len(u), dtype=np.int64))
    for count in range(2, MOST_BRANCHES + 1):
        if best is None or seen.sum() < count * (used.sum() + 3) or best.noise <= SMOOTH * best.solver.std():
            break
        labels = _labels(transform, used, u, loads, seen, count)
        split = None if labels is None else fitted(labels)
        if split and split.noise < GAIN * best.noise:
            best = split
    return best


def _labels(transform: Nataf, used: Bools, u: Floats, loads: Floats, seen: Bools, count: int) -> Ints | None:
    """Which plane governs each row, for the `count` planes whose least comes nearest to the capacities."""
    rng, least, labels = np.random.default_rng(0), np.inf, None
    for physical, logarithmic in product((True, False), (False, True) if loads[seen].min() > 0 else (False,)):
        scales = Scales(transform, used, physical, logarithmic)
        design = np.column_stack([scales.features(u), np.ones(len(u))])
        for _ in range(STARTS):
            planes = _planes(design[seen], scales.forward(loads[seen]), count, rng)
            if planes is not None:
                miss = np.abs(scales.back((design[seen] @ planes).min(axis=1)) - loads[seen]).sum()
                least, labels = (miss, (design @ planes).argmin(axis=1)) if miss < least else (least, labels)
    return labels


def _planes(design: Floats, y: Floats, count: int, rng: np.random.Generator) -> Floats | None:
    """From a random partition: fit each part, give each row to its lowest plane, and repeat."""
    planes = rng.standard_normal((design.shape[1], count))
    for _ in range(SWEEPS):
        labels = (design @ planes).argmin(axis=1)
        if np.bincount(labels, minlength=count).min() < design.shape[1] + 2:
            return None
        planes = np.column_stack(
            [np.linalg.lstsq(design[labels == k], y[labels == k])[0] for k in range(count)]
        )
    return planes
