"""Search the fit, run the solver where it matters, refit: until the two agree."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr

from containrel.adaptive.components import Roots, component_roots
from containrel.adaptive.doubt import Doubt, scan, tolerance
from containrel.adaptive.fitted import Fitted
from containrel.adaptive.search import BEYOND, Found, Search, search
from containrel.adaptive.surrogate import FitRejected, Surrogate
from containrel.arrays import Floats
from containrel.methods.design_point import length
from containrel.model import Model
from containrel.model.reading import Outputs
from containrel.results.form import Step

NEAR = 0.1
"""A run this close to a design point, in standard deviations, can confirm it."""
STRIDE = 5.0
"""No run goes farther than this beyond the farthest so far: a young fit can point at absurd inputs."""
SHARE = 0.25
"""A mode with this share of the first one's probability is run whatever the fit's error."""
OTHER_MODES = 3
HORIZON = 8.0
"""The radius that is probed before the fit is said to have no root."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A run made to check the fit."""

    u: Floats
    outputs: Outputs
    margins: dict[str, float]


@dataclass(frozen=True, eq=False)
class Settled:
    fitted: Fitted
    roots: list[Roots]
    nearest: Found
    modes: list[Found]
    confirmed_by: Trial
    doubt: Doubt
    history: tuple[Step, ...]


class Settling:
    """The loop for one model. The surrogate keeps the runs, for the next."""

    def __init__(self, surrogate: Surrogate, model: Model) -> None:
        self.surrogate, self.model = surrogate, model
        self.trials = [self._trial(u, outputs) for u, outputs in surrogate.checked(model)]
        self.made = 0
        self.hints: list[Floats] = []
        self.history: list[Step] = []
        self.rng = np.random.default_rng(model.runner.context.seed)

    def settle(self) -> Settled:
        self.surrogate.cover(self.model)
        rounds = 10 + 2 * len(self.surrogate.moving(self.model))
        if rounds == 10:
            raise FitRejected("no variable changes the deck or the limit state")
        for _ in range(rounds):
            outcome = self._round()
            if isinstance(outcome, Settled):
                return outcome
            self._run(outcome)
        raise FitRejected(f"the fit and the solver still disagreed after {self.made} checks")

    def _round(self) -> Settled | Floats:
        """The answer, or the point to run next."""
        fitted = Fitted(self.surrogate, self.model)
        roots = component_roots(fitted)
        found = search(fitted, roots, self.hints)
        if found.nearest is None:
            return self._seek(fitted, roots, found)
        self.history.append(Step(len(self.surrogate.outputs), found.nearest.beta, float("nan")))
        if self._confirming(found.nearest, whole=True) is None:
            return found.nearest.u
        doubt, found = self._scanned(fitted, roots, found)
        assert found.nearest is not None
        trial = self._confirming(found.nearest, whole=True)
        if trial is None:
            return found.nearest.u
        if (other := self._unconfirmed_mode(fitted, found)) is not None:
            return other.u
        if doubt.ratio > 1:
            return doubt.u
        if not self.surrogate.probed:
            self.surrogate.probed = True
            return doubt.probe
        return Settled(fitted, roots, found.nearest, found.modes, trial, doubt, tuple(self.history))

    def _scanned(self, fitted: Fitted, roots: list[Roots], found: Search) -> tuple[Doubt, Search]:
        """Scans the sphere, and searches again from any crossing that the components had missed."""
        for _ in range(3):
            assert found.nearest is not None
            beta = abs(found.nearest.beta)
            doubt = scan(fitted, roots, found, max(beta - tolerance(beta), 0.0), self.rng)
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

    def _seek(self, fitted: Fitted, roots: list[Roots], found: Search) -> Floats:
        if self.made >= 3:
            raise FitRejected(f"the fit has no point with g = 0, and {self.made} checks found none")
        return scan(fitted, roots, found, HORIZON * (self.made + 1) / 3, self.rng).probe

    def _confirming(self, found: Found, whole: bool = False) -> Trial | None:
        """A run beside this point whose own margin is what the plane through the point predicts: about zero."""
        for trial in reversed(self.trials):
            g = min(trial.margins.values()) if whole else trial.margins[found.mode]
            if length(trial.u - found.u) <= NEAR and abs(g) <= tolerance(found.beta) * found.slope / 2:
                return trial
            if length(trial.u - found.u) <= 1e-3:  # at a jump g has no zero, and the fit is exact here
                return trial if self._fit_agrees(trial, found) else None
        return None

    def _fit_agrees(self, trial: Trial, found: Found) -> bool:
        fitted_g = Fitted(self.surrogate, self.model).g(trial.u[None], found.mode)[0]
        if abs(fitted_g - trial.margins[found.mode]) > tolerance(found.beta) * found.slope:
            raise FitRejected("the fit does not give the solver's margin even where the solver was run")
        return True

    def _unconfirmed_mode(self, fitted: Fitted, found: Search) -> Found | None:
        first = found.modes[0].beta
        for mode in found.modes[: OTHER_MODES + 1]:
            if mode.beta > max(first, 0.0) + BEYOND or self._confirming(mode) is not None:
                continue
            weighty = mode is not found.nearest and log_ndtr(-mode.beta) - log_ndtr(-first) > np.log(SHARE)
            if beta_error(fitted, mode) > (0.5 if weighty else 3) * tolerance(mode.beta):
                return mode
        return None

    def _run(self, u: Floats) -> None:
        u = within_stride(self.surrogate, u)
        self.trials.append(self._trial(u, *self.surrogate.check(self.model, u[None])))
        self.made += 1
        if self.history:
            self.history[-1] = replace(self.history[-1], g=min(self.trials[-1].margins.values()))

    def _trial(self, u: Floats, outputs: Outputs) -> Trial:
        model = self.model
        values = model.case.values(model.transform.to_physical(u[None])) | model.responses([outputs])
        return Trial(u, outputs, {name: margin.item() for name, margin in model.margins(values, 1).items()})


def within_stride(surrogate: Surrogate, u: Floats) -> Floats:
    return u * min(1.0, (surrogate.farthest + STRIDE) / max(length(u), 1e-300))


def beta_error(fitted: Fitted, found: Found) -> float:
    """How far the fit's error at a design point could move its β."""
    low, _, high = fitted.bracket(found.u[None], found.mode)
    return float((high - low)[0] / 2 / found.slope)
