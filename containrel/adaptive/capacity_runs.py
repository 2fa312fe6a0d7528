"""Which ramps to run: a spread of points, then the tails of each fit until the solver agrees with it."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri
from scipy.stats.qmc import LatinHypercube

from containrel.adaptive.capacity_path import Path, trace
from containrel.adaptive.capacity_regression import Regression, regress
from containrel.arrays import Floats
from containrel.model.crossing import Reached
from containrel.model.ramp import Ramps
from containrel.results.ramp import TailCheck

SPREAD = 1.6
"""The first runs are this many times wider than the variables, so that the fit knows the tails."""
TAILS = (5.5, 3.7, 2.0, -2.0, -4.5)
FARTHEST_CHECK = 8.0
ROUNDS = 4
FREE_ROWS = 100
"""Variables that never reach the deck are varied at no cost, to about this many rows in all."""
NOISES, TOLERANCE = 3.0, 0.02
"""A check may miss by this many times the fit's noise, or by this share of its β."""
MOST_NOISE = 0.5
"""In standard deviations of the capacity. A noisier fit is not to be trusted."""


@dataclass(eq=False)
class ModeFit:
    """One mode's capacity, as the runs so far give it."""

    capacity: Regression
    path: Path
    solver: Floats
    left_out: Floats
    """For the capacities in `solver`, which are those that were seen and not just bounded."""
    checks: list[TailCheck] = field(default_factory=list)
    agrees: bool = False

    @property
    def noise(self) -> float:
        return float(np.sqrt(np.mean((self.solver - self.left_out) ** 2))) if len(self.solver) else 0.0

    @property
    def spread(self) -> float:
        return float(np.ptp(self.capacity(np.array([self.path.point(-1), self.path.point(1)]))) / 2)


class Campaign:
    """The runs of one study. `span` holds the lowest and highest loads that it must answer for."""

    def __init__(self, ramps: Ramps, span: tuple[float, float]) -> None:
        self.ramps, self.model, self.span = ramps, ramps.model, span
        self.rng = np.random.default_rng(self.model.runner.context.seed)
        self.moved = self.model.in_deck & self.model.used
        self.enough = int(self.model.used.sum()) + 3
        self.u = np.zeros((0, self.model.dim))
        self.reached: list[dict[str, Reached]] = []
        self.runs: list[str] = []
        self.fits: dict[str, ModeFit] = {}

    def conduct(self) -> None:
        count = int(self.moved.sum())
        first = min(4 * count + 4, 2 * count + 14) if count else 1
        self.model.runner.say(f"{first + 1} load ramps, then checks in the tails")
        self._add(self.model.means[None])
        self._scatter(np.zeros(self.model.dim), SPREAD, first)
        self._refit()
        if len(self.fits) < len(self.model.case.modes):
            self._scatter(np.zeros(self.model.dim), 1.5 * SPREAD, max(first // 2, 1))
            self._refit()
        for left in reversed(range(ROUNDS)):
            unsure = [name for name, fit in self.fits.items() if not fit.agrees]
            if not unsure:
                break
            self._check(unsure)
            self._refit()
            for name in unsure if left else ():
                self._fill(name, count + 1)

    def is_seen(self, name: str) -> bool:
        """Whether enough ramps reached this mode for its fit to rest on more than guesses."""
        return name in self.fits and len(self.fits[name].solver) >= self.enough

    def _check(self, names: list[str]) -> None:
        plan = [
            (name, beta, self.fits[name].path.point(beta)) for name in names for beta in self._targets(name)
        ]
        u = np.array([point for *_, point in plan])
        x = self.model.transform.to_physical(u)
        found = self._add(x)
        for name in names:
            self.fits[name].agrees, self.fits[name].checks = True, []
        for (name, beta, point), at, row in zip(plan, x, found, strict=True):
            fit, reached = self.fits[name], row[name]
            fitted = float(fit.capacity(point[None])[0])
            miss = (
                max(reached.side * (reached.load - fitted), 0) if reached.side else abs(reached.load - fitted)
            )
            fit.agrees &= miss <= max(NOISES * fit.noise, TOLERANCE * max(abs(beta), 1) * fit.spread)
            fit.agrees &= self.is_seen(name) or reached.side != 0
            named = dict(zip(self.model.names, at.tolist(), strict=True))
            solver = None if reached.side else reached.load
            fit.checks.append(TailCheck(beta=beta, point=named, fitted=fitted, solver=solver))

    def _targets(self, name: str) -> list[float]:
        highest, lowest = (self.fits[name].path.beta(load) for load in self.span)
        if self.span[0] == self.span[1]:
            return [float(np.clip(highest, -FARTHEST_CHECK, FARTHEST_CHECK))]
        wanted = np.clip(np.clip(TAILS, lowest, highest), TAILS[-1], TAILS[0])
        return [float(beta) for i, beta in enumerate(wanted) if i == 0 or wanted[i - 1] - beta > 0.5]

    def _fill(self, name: str, count: int) -> None:
        """More runs for a fit that has not passed: where few ramps reached the mode, or all over."""
        fit = self.fits.get(name)
        if fit is None or (fit.agrees and fit.noise < MOST_NOISE / 2 * fit.spread):
            return
        if len(fit.solver) < 2 * self.enough:
            ends = [fit.path.beta(self.span[1]) + 1, fit.path.beta(self.span[0]) - 1]
            self._scatter(
                fit.path.point(float(np.clip(np.clip(0, *ends), TAILS[-1], TAILS[0]))), 0.8, 2 * count
            )
        else:
            self._scatter(np.zeros(self.model.dim), SPREAD, count)
        self._refit()

    def _scatter(self, centre: Floats, spread: float, count: int) -> None:
        """A Latin hypercube in the normal scores, each deck repeated for the variables that it lacks."""
        model = self.model
        repeats = -(-FREE_ROWS // max(count, len(set(self.runs)))) if (model.used & ~self.moved).any() else 1
        decks, free = (self._hypercube(size) for size in (count, count * repeats))
        steps = np.where(self.moved, np.repeat(decks, repeats, axis=0), free)
        z = model.transform.cholesky @ centre + spread * steps
        x = np.column_stack([each.from_normal(z[:, i]) for i, each in enumerate(model.transform.marginals)])
        self._add(np.where(model.used, x, model.means))

    def _hypercube(self, count: int) -> Floats:
        better = "random-cd" if self.model.dim > 1 and 2 < count <= 40 else None
        return ndtri(
            LatinHypercube(self.model.dim, scramble=False, optimization=better, rng=self.rng).random(count)
        )

    def _add(self, x: Floats) -> list[dict[str, Reached]]:
        found = self.ramps.capacities(x)
        transform = self.model.transform
        z = np.array([each.to_normal(column) for each, column in zip(transform.marginals, x.T, strict=True)])
        self.u = np.vstack([self.u, np.linalg.solve(transform.cholesky, z.clip(-30, 30)).T])
        self.reached += found
        self.runs += [history.key for history in self.ramps.histories(x)]
        return found

    def _refit(self) -> None:
        model, runs = self.model, np.unique(self.runs, return_inverse=True)[1]
        for name in model.case.modes:
            reached = [row[name] for row in self.reached]
            capacity = regress(model.transform, model.used, self.u, reached)
            if capacity is None:
                continue
            loads, seen = (
                np.array([each.load for each in reached]),
                np.array([not each.side for each in reached]),
            )
            path = trace(capacity, model.dim, np.random.default_rng(0))
            fit = ModeFit(capacity, path, loads[seen], capacity.left_out(loads, runs)[seen])
            if before := self.fits.get(name):
                fit.checks, fit.agrees = before.checks, before.agrees
            self.fits[name] = fit
