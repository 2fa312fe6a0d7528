"""Chooses how to search for design points, and searches."""

from dataclasses import replace

import numpy as np

from containrel.arrays import Floats, LimitState
from containrel.engines.black_box import divergences, search_solver, search_solver_locally
from containrel.engines.field_fit.engine import Adaptive, applies
from containrel.engines.field_fit.experiments import FitRejected
from containrel.engines.formula import audited, search_formula, search_formula_locally
from containrel.engines.ramp.engine import Capacities
from containrel.engines.result import FAR_FROM_TRUE, Findings, as_result, far_from_true
from containrel.methods.form.design_point import DesignPoint, distinct, unit
from containrel.methods.form.hlrf import hlrf
from containrel.methods.form.sorm import sorm
from containrel.methods.surrogates.quadratic import quadratic_near, runs_needed
from containrel.model import Model
from containrel.model.ramp import has_ramp
from containrel.model.subspace import Space, no_limit_state
from containrel.results.form import FormResult, Sorm

MANY_RUNS = 100
MOST_STARTS = 4


class Searcher:
    """Successive calls share their runs, and start from the design points of the call before.

    Field responses are fitted, unless `direct`, `local` or `classic` asks for a search on the solver itself.
    """

    def __init__(
        self, model: Model, *, local: bool = False, classic: bool = False, direct: bool = False
    ) -> None:
        self.method = "classic" if classic else "local" if local else "global"
        fitted = self.method == "global" and not direct
        self.adaptive = Adaptive(model) if fitted and applies(model) else None
        self._on_capacities = fitted and fits_capacities(model)
        self._rejection: tuple[str, ...] = ()
        self._space: Space | None = None
        self._starts: list[Floats] = []

    def form(self, model: Model, *, second_order: bool = False) -> FormResult:
        """For the model given at the start, or for one that differs from it in constants or liner."""
        result = self._on_fit(model, second_order) or self._directly(model, second_order)
        if result.sorm:
            result = replace(
                result, pf_sorm=result.sorm.breitung, warnings=(*result.warnings, *_about(result))
            )
        return replace(result, warnings=(*self._rejection, *result.warnings, *far_from_true(result)))

    def _on_fit(self, model: Model, second_order: bool) -> FormResult | None:
        if not model.case.modes:
            raise no_limit_state(model)
        if self._on_capacities:
            capacities = Capacities(model)
            return (
                _with_sorm(capacities.form(), capacities.limit_state) if second_order else capacities.form()
            )
        if self.adaptive is None:
            return None
        try:
            result = self.adaptive.form(model)
        except FitRejected as rejection:
            self.adaptive = None
            self._rejection = (
                f"the fit of the fields was rejected, so the solver was searched directly: {rejection}",
            )
            model.runner.say("The fit was rejected: searching the solver directly, which takes more runs.")
            return None
        return _with_sorm(result, self.adaptive.fitted(model).g) if second_order else result

    def _directly(self, model: Model, second_order: bool) -> FormResult:
        space = self._space = Space(model, tolerant=True, earlier=self._space)
        rng = np.random.default_rng(model.runner.context.seed)
        if self.method == "classic":
            findings = _classic(space, rng)
        elif not space.costly:
            findings = (
                search_formula_locally(space, rng)
                if self.method == "local"
                else search_formula(space, self._starts, rng)
            )
        elif self.method == "local":
            start = self._starts[0] if self._starts else np.zeros(space.dim)
            findings = search_solver_locally(space, start, rng, curved=second_order)
        else:
            findings = search_solver(space, self._starts, rng)
        self._starts = [each.u for each in findings.points[:MOST_STARTS]] or self._starts
        result = as_result(space, findings, self.method)
        if second_order and findings.points:
            result = replace(result, sorm=sorm([(each, _curved(space, each)) for each in findings.points]))
        return result


def fits_capacities(model: Model) -> bool:
    return has_ramp(model.case) and model.case.model is not None and model.case.model.surrogate


def _classic(space: Space, rng: np.random.Generator) -> Findings:
    step, tolerance, iterations = (0.05, 2e-3, 25) if space.costly else (1e-4, 1e-5, 200)
    g = space.box().g if space.costly else space.g
    point, history = hlrf(g, space.dim, step=step, tolerance=tolerance, iterations=iterations)
    warnings = divergences(space, point)
    if point is None:
        reach = max((abs(each.beta) for each in history), default=0.0)
        ending = "did not settle" if len(history) == iterations else "met a gradient of zero, or ran away"
        why = (
            f"found no point with g = 0: HL-RF {ending} after {len(history)} iterations, which went out to "
            f"{reach:.1f} standard deviations; leave out --classic for a safeguarded search"
        )
        return Findings(warnings=(why,), history=history)
    check = (
        f"HL-RF converged from the origin in {len(history)} iterations, with central differences of {step:g} "
        "standard deviations. It stops at any stationary point, which need not be the nearest."
    )
    if not space.costly:
        return audited(space, point, check, rng)
    return Findings(
        points=(point,), modes=((space.governing(point.u), point),), checks=(check,), warnings=warnings
    )


def _curved(space: Space, point: DesignPoint) -> LimitState | None:
    """A limit state that costs nothing and is right to second order round the point."""
    if not space.costly:
        return space.g
    if not point.smooth:
        return None
    if (count := runs_needed(len(space.runs.span))) > MANY_RUNS:
        space.model.runner.say(f"SORM takes {count} runs at each design point.")
    quadratic = quadratic_near(space.runs, point.u)
    return quadratic and space.box().on(quadratic)


def _with_sorm(result: FormResult, g: LimitState) -> FormResult:
    """Over the modes that lie on the whole surface, and not inside another's failure."""
    points = [
        DesignPoint(np.array(m.u), m.beta, np.sign(m.beta) * unit(np.array(m.u)), 0.0) for m in result.modes
    ]
    exposed = [each for each in points if g(each.u[None] - 0.01 * each.alpha)[0] > 0]
    exposed = distinct(each for each in exposed if (each.beta > 0) == ((result.beta or 0.0) > 0))
    if not exposed:
        corner = Sorm(note="SORM does not apply: the design point is a corner where several modes meet")
        return replace(result, sorm=corner if result.modes else None)
    return replace(result, sorm=sorm([(each, g) for each in exposed]))


def _about(result: FormResult) -> tuple[str, ...]:
    assert result.sorm is not None
    if result.sorm.note:
        return (result.sorm.note,)
    second, sampled = result.sorm.breitung, result.pf_system
    if second and sampled and sampled < 0.5 and not 1 / FAR_FROM_TRUE < second / sampled < FAR_FROM_TRUE:
        return (
            f"SORM gives {second:.3g} and sampling {sampled:.3g}: paraboloids do not describe this surface",
        )
    return ()
