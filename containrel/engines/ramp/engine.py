"""Reliability at every load from one set of ramps, through the fitted capacities."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from containrel.arrays import Floats
from containrel.engines.ramp.diagnostics import account, summaries
from containrel.engines.ramp.experiments import RampExperiments
from containrel.errors import NoAnswerError
from containrel.methods.form.multistart import local_search
from containrel.methods.sampling.importance import Mixture
from containrel.methods.sampling.quasi_monte_carlo import Weighted, weighted_sample
from containrel.model import Model
from containrel.model.ramp import Ramps
from containrel.results.form import FormResult, Mode

SAMPLES = 2**17
ORIGIN_SHARE, WIDE_SHARE, WIDE = 0.15, 0.1, 2.5


class Capacities:
    """Runs the ramps that it takes to answer for `loads`: by default, for the case's own load."""

    def __init__(self, model: Model, loads: Sequence[float] = ()) -> None:
        self.model, self.ramps = model, Ramps(model)
        self.ramps.check_response()
        if not model.used.any():
            raise model.case.error("variables", "none of them reaches the deck or the limit state; use one")
        loads = loads or [self.ramps.load]
        inside = [load for load in loads if load > self.ramps.start] or loads
        self.campaign = RampExperiments(self.ramps, (min(inside), max(inside)))
        self.campaign.run_study()
        self.fits = {name: fit for name, fit in self.campaign.fits.items() if self.campaign.is_seen(name)}
        self.converged, self.checks, self.warnings = account(self.campaign)
        self.summaries = summaries(self.campaign)
        if not self.fits:
            raise NoAnswerError("; ".join(self.warnings))

    def __call__(self, u: Floats) -> dict[str, Floats]:
        """Each mode's fitted capacity. One that no ramp reached is infinite, or −∞ if all began past it."""
        return {
            name: self.fits[name].capacity(u) if name in self.fits else np.full(len(u), self._beyond(name))
            for name in self.model.case.modes
        }

    def limit_state(self, u: Floats) -> Floats:
        """On the fit, at the case's own load."""
        return np.min(list(self(u).values()), axis=0) - self.ramps.load

    @cached_property
    def sample(self) -> Weighted:
        """One weighted sample for every load, drawn along the design points of every mode."""
        along = np.vstack([fit.path.centres for fit in self.fits.values()])
        mixture = Mixture(
            np.vstack([np.zeros((2, self.model.dim)), along]),
            np.array([1.0, WIDE, *np.ones(len(along))]),
            np.array(
                [ORIGIN_SHARE, WIDE_SHARE, *np.full(len(along), (1 - ORIGIN_SHARE - WIDE_SHARE) / len(along))]
            ),
        )
        rng = np.random.default_rng(self.model.runner.context.seed)
        return weighted_sample(mixture, np.eye(self.model.dim), SAMPLES, rng)

    @cached_property
    def sampled(self) -> Floats:
        """The capacities of the sample, a row for each mode."""
        return np.array(list(self(self.sample.u).values()))

    def form(self, load: float | None = None) -> FormResult:
        load = self.ramps.load if load is None else load
        modes = sorted(
            filter(None, (self._mode(name, load) for name in self.fits)), key=lambda each: each.beta
        )
        failed = self.sampled.min(axis=0) <= load
        pf_system, beta_system = self.sample.probability(failed)
        if not modes:
            side = "above" if pf_system < 0.5 else "below"
            note = f"found no point with g = 0: the fitted capacity stays {side} the load"
            return FormResult(method="ramp", checks=self.checks, warnings=(*self.warnings, note))
        first, fit = modes[0], self.fits[modes[0].name]
        if min(failed.sum(), (~failed).sum()) < 100:  # beyond the sample's reach
            pf_system, beta_system = first.pf, first.beta
        return FormResult(
            converged=self.converged,
            method="ramp",
            beta=first.beta,
            pf=first.pf,
            design_point=first.design_point,
            importance=first.importance,
            modes=tuple(modes),
            pf_system=pf_system,
            beta_system=beta_system,
            beta_error=fit.noise / fit.spread,
            checks=self.checks,
            warnings=self.warnings,
        )

    def _mode(self, name: str, load: float) -> Mode | None:
        fit, model = self.fits[name], self.model
        point = local_search(lambda u: fit.capacity(u) - load, fit.path.point(fit.path.beta(load)))
        if point is None:
            return None
        return Mode(
            name=name,
            beta=point.beta,
            pf=float(ndtr(-point.beta)),
            design_point=dict(zip(model.names, model.transform.to_physical(point.u).tolist(), strict=True)),
            importance=dict(zip(model.names, model.transform.importance(point.alpha).tolist(), strict=True)),
            u=tuple(point.u.tolist()),
        )

    def _beyond(self, name: str) -> float:
        return np.inf if self.campaign.reached[0][name].side >= 0 else -np.inf
