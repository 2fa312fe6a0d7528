"""Search the fit, run the solver where it matters, refit: until the two agree."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr

from containrel.arrays import Floats
from containrel.engines.field_fit.experiments import FieldExperiments, FitRejected
from containrel.engines.field_fit.learning import Scan, probe, scan, tolerance
from containrel.engines.field_fit.limit_state import FittedLimitState
from containrel.engines.field_fit.local_beta import Roots, component_roots
from containrel.engines.field_fit.search import BEYOND, Found, Search, search
from containrel.errors import NoAnswerError
from containrel.methods.form.design_point import length, unit
from containrel.model import Model
from containrel.model.reading import Outputs
from containrel.results.form import Step

NEAR = 0.1
"""A run this close to a design point, in standard deviations, can confirm it."""
PROBES = 2
"""Runs that test the fit away from any design point, however well it has done so far."""
LANDMARK = 2.0
"""The distance from the origin round which they are made."""
STRIDE = 5.0
"""No run goes farther than this beyond the farthest so far: a young fit can point at absurd inputs."""
LEAST_SHARE = 0.2
"""However small its share of pf, a mode's β is wanted to the tolerance over this; a named one's, to it."""
RIVAL = 0.7
"""A mode with this share of the first one's probability is run however sure the fit is: it may be first."""
OTHER_RUNS = 2
HORIZON = 8.0
"""The radius that is probed before the fit is said to have no root."""


class NoRoot(NoAnswerError):
    """The fit passed its checks, and its margin never changes sign."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A run made to check the fit."""

    u: Floats
    outputs: Outputs
    margins: dict[str, float]

    @property
    def g(self) -> float:
        return min(self.margins.values())


@dataclass(frozen=True, eq=False)
class Confirmed:
    fitted: FittedLimitState
    roots: list[Roots]
    nearest: Found
    modes: list[Found]
    confirmed_by: Trial
    doubt: Scan
    history: tuple[Step, ...]

    def confirmation(self, point: str) -> str:
        """What the solver said, in a sentence."""
        g, gap = self.confirmed_by.g, length(self.confirmed_by.u - self.nearest.u)
        where = f"At {point}" if gap < 0.005 else f"At {gap:.2f} standard deviations from {point}"
        return f"{where} the solver gives g = {g:.2g}, which is {abs(g) / self.nearest.slope:.4f} in β."


class Enrichment:
    """The loop for one model. The surrogate keeps the runs, for the next."""

    def __init__(
        self, surrogate: FieldExperiments, model: Model, other_runs: int = OTHER_RUNS, agreement: float = 0.25
    ) -> None:
        """`other_runs` may go to modes other than the nearest.

        A run confirms a point if its margin, in units of β, is within `agreement` times the tolerance.
        Above 1, that loosens the scan for nearer points too.
        """
        self.agreement = agreement
        self.surrogate, self.model = surrogate, model
        self.trials = [self._trial(u, outputs) for u, outputs in surrogate.checked(model)]
        self.nearest: Found | None = None
        self.made = 0
        self.sought = 0
        self.other_runs = other_runs
        self.hints: list[Floats] = []
        self.history: list[Step] = []
        self.rng = np.random.default_rng(model.runner.context.seed)

    def settle(self) -> Confirmed:
        self.surrogate.cover(self.model)
        moving = len(self.surrogate.moving(self.model))
        if not moving:
            raise FitRejected("no variable changes the deck or the limit state")
        for _ in range(12 + 3 * moving):
            outcome = self._round()
            if isinstance(outcome, Confirmed):
                return outcome
            self._run(outcome)
        raise FitRejected(f"the fit and the solver still disagreed after {self.made} checks")

    def _round(self) -> Confirmed | Floats:
        """The answer, or the point to run next."""
        fitted = FittedLimitState(self.surrogate, self.model)
        roots = component_roots(fitted)
        found = search(fitted, roots, self.hints)
        self.nearest = found.nearest
        if found.nearest is None:
            return self._seek(fitted, roots, found)
        self.history.append(Step(len(self.surrogate.outputs), found.nearest.beta, float("nan")))
        if self.surrogate.probes < PROBES:
            return self._probe(fitted, probe_centre(found.nearest))
        doubt, found = self._scanned(fitted, roots, found)
        assert found.nearest is not None
        if doubt.ratio > 1:
            return doubt.u
        if self.other_runs and (other := self._other_mode(fitted, found)) is not None:
            self.other_runs -= 1
            return other.u
        if (trial := self._confirming(found.nearest, whole=True)) is None:
            return found.nearest.u
        self.history[-1] = Step(len(self.surrogate.outputs), found.nearest.beta, trial.g)
        return Confirmed(fitted, roots, found.nearest, found.modes, trial, doubt, tuple(self.history))

    def _probe(self, fitted: FittedLimitState, centre: Floats) -> Floats:
        self.surrogate.probes += 1
        shrunk = np.linspace(1, 0.1, 10)[:, None] * probe(fitted.axes, centre, self.surrogate.probes - 1)
        return shrunk[fitted.plausible(shrunk).argmax()]

    def _scanned(self, fitted: FittedLimitState, roots: list[Roots], found: Search) -> tuple[Scan, Search]:
        """Scans the sphere, and searches again from any crossing that the components had missed."""
        for _ in range(3):
            assert found.nearest is not None
            beta = abs(found.nearest.beta)
            doubt = scan(
                fitted, roots, found, max(beta - max(self.agreement, 1.0) * tolerance(beta), 0.0), self.rng
            )
            if not doubt.crossings:
                break
            again = search(fitted, roots, [*self.hints, *doubt.crossings])
            if again.nearest is None or (
                len(again.modes) <= len(found.modes) and abs(again.nearest.beta) > beta - 1e-3
            ):
                break
            self.hints += doubt.crossings
            found = again
        return doubt, found

    def _seek(self, fitted: FittedLimitState, roots: list[Roots], found: Search) -> Floats:
        """With no root in sight, tests the fit farther and farther out."""
        self.sought += 1
        doubt = scan(fitted, roots, found, HORIZON * min(self.sought / 2, 1.0), self.rng)
        if doubt.crossings and self.sought <= 4:
            self.hints += doubt.crossings
            return doubt.crossings[0]
        if self.sought <= 2:
            return self._probe(fitted, doubt.u)
        if doubt.ratio > 1:
            return doubt.u
        side = "safe" if fitted.g(fitted.origin)[0] > 0 else "failed"
        raise NoRoot(
            f"no point with g = 0 was found: the fit to {len(self.surrogate.outputs)} runs is {side} "
            f"everywhere it was searched, and the solver agrees out to {HORIZON:g} standard deviations"
        )

    def _confirming(self, found: Found, whole: bool = False) -> Trial | None:
        """A run beside this point at which the solver's own margin is about zero."""
        allowed = self.agreement * tolerance(found.beta) * found.slope
        for trial in sorted(self.trials, key=lambda each: length(each.u - found.u)):
            g = trial.g if whole else trial.margins[found.mode]
            if length(trial.u - found.u) <= NEAR and abs(g) <= allowed:
                return trial
            if length(trial.u - found.u) <= 1e-3:  # at a jump g has no zero, and the fit is exact here
                return trial if self._fit_agrees(trial, found) else None
        return None

    def _fit_agrees(self, trial: Trial, found: Found) -> bool:
        fitted_g = FittedLimitState(self.surrogate, self.model).g(trial.u[None], found.mode)[0]
        if abs(fitted_g - trial.margins[found.mode]) > tolerance(found.beta) * found.slope:
            raise FitRejected("the fit does not give the solver's margin even where the solver was run")
        return True

    def _other_mode(self, fitted: FittedLimitState, found: Search) -> Found | None:
        """The mode, other than the nearest, that most needs a run: for its share of pf, or its own β."""
        first = found.modes[0].beta

        def need(mode: Found) -> float:
            share = np.exp(log_ndtr(-mode.beta) - log_ndtr(-first))
            if share > RIVAL and self.other_runs == OTHER_RUNS:
                return 1 + share
            named = mode is next(each for each in found.modes if each.mode == mode.mode)
            return max(share, 1.0 if named else LEAST_SHARE) * beta_error(fitted, mode) / tolerance(mode.beta)

        listed = [
            each for each in found.modes if each is not found.nearest and each.beta < max(first, 0) + BEYOND
        ]
        worst = max((each for each in listed if self._confirming(each) is None), key=need, default=None)
        return worst if worst and need(worst) > 1 else None

    def _run(self, u: Floats) -> None:
        at_design_point = self.nearest is not None and u is self.nearest.u
        u = within_stride(self.surrogate, u)
        self.trials.append(self._trial(u, *self.surrogate.check(self.model, u[None])))
        self.made += 1
        if self.history and at_design_point:
            self.history[-1] = replace(self.history[-1], g=self.trials[-1].g)

    def _trial(self, u: Floats, outputs: Outputs) -> Trial:
        model = self.model
        values = model.case.values(model.transform.to_physical(u[None])) | model.responses([outputs])
        return Trial(u, outputs, {name: margin.item() for name, margin in model.margins(values, 1).items()})


def probe_centre(found: Found) -> Floats:
    """A point that stands for all design points on its side, so that similar cases share their probes."""
    way = found.alpha if found.beta > -1 else -found.alpha
    return LANDMARK * unit(np.round(0.8 * way / np.abs(way).max()) + 0.0)


def within_stride(surrogate: FieldExperiments, u: Floats) -> Floats:
    return u * min(1.0, (surrogate.farthest + STRIDE) / max(length(u), 1e-300))


def beta_error(fitted: FittedLimitState, found: Found) -> float:
    """How far the fit's error at a design point could move its β."""
    low, _, high = fitted.bracket(found.u[None], found.mode)
    return float((high - low)[0] / 2 / found.slope)
