"""FORM and sampling on the fit, for any case with field responses."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from containrel.arrays import Floats
from containrel.engines.field_fit.enrichment import Confirmed, Enrichment, NoRoot, beta_error
from containrel.engines.field_fit.experiments import FieldExperiments
from containrel.engines.field_fit.limit_state import ERRORS, FittedLimitState
from containrel.engines.field_fit.local_beta import Roots, local_beta
from containrel.engines.field_fit.search import Found
from containrel.methods.sampling.estimate import Estimate
from containrel.methods.sampling.importance import importance_sampling, mixture_at
from containrel.methods.sampling.quasi_monte_carlo import Weighted, weighted_sample
from containrel.model import Model
from containrel.model.locations import location, picture
from containrel.model.ramp import has_ramp
from containrel.model.reading import Sample
from containrel.results.fields import FieldPicture
from containrel.results.form import FormResult, Location, Mode

SYSTEM_SAMPLES = 2048
REFINEMENTS = 12
"""Runs that sampling may add to those of the search."""


def applies(model: Model) -> bool:
    spec = model.case.model
    return model.has_fields and spec is not None and spec.surrogate and not has_ramp(model.case)


class Adaptive:
    """Successive calls share their runs, also for models with other constants or another liner."""

    def __init__(self, model: Model) -> None:
        self.surrogate = FieldExperiments(model)

    def fitted(self, model: Model) -> FittedLimitState:
        self.surrogate.cover(model)
        return FittedLimitState(self.surrogate, model)

    def settle(self, model: Model) -> Confirmed:
        return Enrichment(self.surrogate, model).settle()

    def form(self, model: Model) -> FormResult:
        try:
            settled = self.settle(model)
        except NoRoot as error:
            return FormResult(method="adaptive", warnings=(str(error),))
        fitted, nearest, trial = settled.fitted, settled.nearest, settled.confirmed_by
        sample = self._round_modes(settled, SYSTEM_SAMPLES)
        pf_system, beta_system = sample.probability(~(fitted.g(sample.u) > 0))
        first = self.mode(fitted, nearest)
        return FormResult(
            converged=True,
            method="adaptive",
            beta=first.beta,
            pf=first.pf,
            design_point=first.design_point,
            importance=first.importance,
            modes=tuple(self.mode(fitted, each) for each in settled.modes),
            pf_system=pf_system,
            beta_system=beta_system,
            g_at_design_point=trial.g,
            beta_error=max(abs(trial.g) / nearest.slope, beta_error(fitted, nearest)),
            history=settled.history,
            checks=self.checks(settled),
            fields=self.pictures(fitted, settled.roots, dict(trial.outputs.samples)),
        )

    def sample(
        self, model: Model, target_cov: float, samples: int | None
    ) -> tuple[Estimate, tuple[str, ...]]:
        """Samples the fit, after running the solver where the sign of its margin is most in doubt.

        That goes on until the fit's standard error in pf is half the target's.
        """
        settled = self.settle(model)
        sample = self._round_modes(settled, 2 * SYSTEM_SAMPLES)
        for made in range(REFINEMENTS + 1):
            fitted = FittedLimitState(self.surrogate, model)
            low, g, high = fitted.bracket(sample.u)
            most, pf, fewest = (sample.probability(~(each > 0))[0] for each in (low, g, high))
            if most - fewest <= ERRORS * target_cov * min(pf, 1 - pf) or made == REFINEMENTS:
                break
            stake = sample.weights * (high - low) * ((low <= 0) & (high > 0))
            self.surrogate.check(model, sample.u[[np.nan_to_num(stake).argmax()]])
        rng = np.random.default_rng(model.runner.context.seed)
        centres = [each.u for each in (settled.nearest, *settled.modes)]
        estimate = importance_sampling(
            fitted.g, centres, rng, target_cov=target_cov, samples=samples or 200_000
        )
        lower, upper = estimate.interval
        interval = (max(lower - (pf - fewest), 0.0), min(upper + (most - pf), 1.0))
        refined = f", after {made} more runs where its sign was in doubt" if made else ""
        note = (
            f"The fit was sampled{refined}. Its error could move pf by up to "
            f"{max(most - pf, pf - fewest):.2g}, which the interval includes."
        )
        return replace(estimate, interval=interval), (*self.checks(settled), note)

    def mode(self, fitted: FittedLimitState, found: Found) -> Mode:
        model = fitted.model
        return Mode(
            name=found.mode,
            beta=found.beta,
            pf=float(ndtr(-found.beta)),
            design_point=dict(zip(model.names, model.transform.to_physical(found.u).tolist(), strict=True)),
            importance=dict(zip(model.names, model.transform.importance(found.alpha).tolist(), strict=True)),
            u=tuple(found.u.tolist()),
            location=self.location(fitted, found),
        )

    def location(self, fitted: FittedLimitState, found: Found) -> Location | None:
        """The governing point of the response that moves this mode's margin most."""
        values, inputs = fitted.values(found.u[None]), fitted.state(found.u[None])[1]
        nearby = fitted.responses((found.u - 0.05 * found.alpha)[None])
        g = fitted.judge(values, 1, found.mode)[0]
        read = fitted.model.case.modes[found.mode].names
        effects = {
            name: abs(fitted.judge(values | {name: nearby[name] + 1e-6 * values[name]}, 1, found.mode)[0] - g)
            for name, track in fitted.tracks.items()
            if name in read and track.reduction != "mean"
        }
        if not any(effects.values()):
            return None
        name = max(effects, key=lambda each: effects[each])
        track = fitted.tracks[name]
        point = int(track.leading(inputs, 1)[0])
        return location(fitted.model.reader, name, self.surrogate.samples[name], track.points, point)

    def checks(self, settled: Confirmed) -> tuple[str, ...]:
        points = sum(len(track) for track in settled.fitted.tracks.values())
        return (
            f"The solver's fields were fitted to {len(self.surrogate.outputs)} runs, and searched at "
            + (f"all {points} points." if points > 1 else "their one point."),
            settled.confirmation("the design point"),
            "The fit was also tested away from the design point. Nearer the origin its estimated error "
            f"takes at most {max(math.ceil(100 * settled.doubt.ratio), 1)} % of the margin.",
        )

    def pictures(
        self, fitted: FittedLimitState, roots: list[Roots], samples: dict[str, Sample]
    ) -> dict[str, FieldPicture]:
        shown = {}
        for name, track in fitted.tracks.items():
            if (sample := samples[name]).measure is not None:
                betas: Floats = np.full(len(sample.ids), np.nan)
                on_rows = track.points.weights[:, 0] == 1
                betas[track.points.rows[on_rows, 0]] = local_beta(fitted, roots, name)[on_rows]
                shown[name] = picture(
                    fitted.model.reader, name, sample, None if track.reduction == "mean" else betas
                )
        return shown

    def _round_modes(self, settled: Confirmed, count: int) -> Weighted:
        fitted = settled.fitted
        modes = settled.modes if settled.nearest.beta > 0 else [settled.nearest]
        mixture = mixture_at(np.array([each.u for each in modes]) @ fitted.axes.T)
        return weighted_sample(
            mixture, fitted.axes, count, np.random.default_rng(fitted.model.runner.context.seed)
        )
