"""The five ways to sample a model."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from containrel.arrays import Floats
from containrel.engines.field_fit.engine import Adaptive, applies
from containrel.engines.field_fit.experiments import FitRejected
from containrel.engines.formula import search_formula
from containrel.engines.ramp.engine import Capacities
from containrel.engines.select import Searcher, fits_capacities
from containrel.errors import NoAnswerError
from containrel.methods.sampling.active_learning import active
from containrel.methods.sampling.estimate import Estimate, shifted
from containrel.methods.sampling.importance import importance, mixture_at
from containrel.methods.sampling.monte_carlo import crude, latin_hypercubes
from containrel.methods.sampling.subset import subset
from containrel.methods.sampling.system import adaptive_importance
from containrel.model import Model
from containrel.model.subspace import Space
from containrel.studies.cost import Cost

METHODS = ("crude", "lhs", "importance", "subset", "active")
FORMULA_BATCH = 2_000
SOLVER_BATCH = 100
"""The fewest samples between two looks at the error. Neither depends on how many runs go at once."""
ACTIVE_RUNS = 160
ACTIVE_RUNS_A_VARIABLE = 20
DISAGREEMENT = 2.0


class Sampling:
    """One call of `mc`. While `estimates` runs it gathers the checks and warnings of its result."""

    def __init__(self, model: Model, method: str, samples: int, target_cov: float) -> None:
        self.model, self.method, self.samples, self.target_cov = model, method, samples, target_cov
        self.rng = np.random.Generator(np.random.SFC64(model.runner.context.seed))
        self.checks: list[str] = []
        self.warnings: list[str] = []
        self.trusted = True
        self.on_surrogate = False

    @cached_property
    def space(self) -> Space:
        return Space(self.model)

    def distrust(self, why: str) -> None:
        self.trusted = False
        self.warnings.append(why)

    def estimates(self) -> Iterable[Estimate]:
        if self.method == "active" and self.space.costly:
            return self._active()
        if self.method == "active":
            self.checks.append("A formula needs no surrogate: it was sampled itself.")
        if self.method in ("importance", "active"):
            return self._importance()
        if self.method == "subset":
            return self._subset()
        sampler = crude if self.method == "crude" else latin_hypercubes
        return self._cost.of_crude(
            sampler(self.space.g, self.space.dim, self.rng, self.target_cov, self.samples, self._batch)
        )

    @property
    def _batch(self) -> int:
        return SOLVER_BATCH if self.space.costly else FORMULA_BATCH

    @property
    def _cost(self) -> Cost:
        return Cost(self.model.runner, self.samples if self.space.costly else 0, self.target_cov)

    def _importance(self) -> Iterable[Estimate]:
        centres = self._design_points()
        self.checks.append(
            f"Sampled round {len(centres)} design point{'s' * (len(centres) > 1)}, at distance "
            f"{', '.join(f'{np.linalg.norm(each):.3f}' for each in centres[:6])}{', …' * (len(centres) > 6)}."
        )
        if not self.space.costly:
            return adaptive_importance(
                self.space.g, centres, self.rng, self.target_cov, self.samples, self._batch
            )
        self._cost.of_importance(float(np.linalg.norm(centres[0])))
        return importance(
            self.space.g, mixture_at(centres), self.rng, self.target_cov, self.samples, self._batch
        )

    def _design_points(self) -> list[Floats]:
        if not self.space.costly:
            findings = search_formula(self.space, (), self.rng, sampled=False)
            if not findings.points:
                raise NoAnswerError(
                    f"importance sampling needs a design point, and the search {findings.warnings[0]}"
                )
            return [each.u for each in findings.points]
        result = Searcher(self.model).form(self.model)
        if not result.converged or result.design_point is None:
            raise NoAnswerError(f"importance sampling needs a design point: {'; '.join(result.warnings)}")
        self.checks += [each for each in result.checks if not each.startswith("pf_system")]
        nearest = self.model.transform.to_standard(np.array(list(result.design_point.values())))
        others = [np.array(each.u) for each in result.modes if (each.beta > 0) == ((result.beta or 0.0) > 0)]
        points = [nearest, *(each for each in others if np.linalg.norm(each - nearest) > 0.01)]
        return [self.space.project(each) for each in points]

    def _subset(self) -> Iterator[Estimate]:
        space, pieces = self.space, (*self.space.modes.values(), *self.space.pieces())
        self._cost.of_subset()
        for estimate in subset(
            lambda v: space.columns(v, pieces), space.dim, self.rng, self.target_cov, self.samples
        ):
            yield estimate
        other = None if space.costly else search_formula(space, (), self.rng).system
        if other and other.interval[0] > DISAGREEMENT * estimate.interval[1]:
            self.distrust(
                f"the levels have missed a mode: sampling round the design points gives {other.pf:.3g}; "
                "use --method importance"
            )

    def _active(self) -> Iterator[Estimate]:
        self.on_surrogate = True
        if fits_capacities(self.model):
            yield from self._on_capacities()
            return
        if applies(self.model):
            try:
                estimate, checks = Adaptive(self.model).sample(self.model, self.target_cov, self.samples)
            except FitRejected as rejection:
                self.warnings.append(
                    f"the fit of the solver's fields was rejected, so its responses were fitted: {rejection}"
                )
            else:
                self.checks += checks
                yield estimate
                return
        box = self.space.box()
        most = ACTIVE_RUNS + ACTIVE_RUNS_A_VARIABLE * len(box.runs.span)
        yield from active(box, self.rng, self.target_cov, self.samples, most)
        self.checks.append(
            f"A surrogate of {len(box.runs)} runs was sampled. The interval includes its error, as it "
            "estimates that itself; a mode that no run came near would be missed."
        )

    def _on_capacities(self) -> Iterator[Estimate]:
        capacities = Capacities(self.model)
        result = capacities.form()
        self.checks += result.checks
        self.warnings += result.warnings
        self.trusted = result.converged
        if not result.modes:
            raise NoAnswerError("; ".join(result.warnings))
        mixture = mixture_at([np.array(each.u) for each in result.modes])
        for each in importance(
            capacities.limit_state, mixture, self.rng, self.target_cov / 2, self.samples, FORMULA_BATCH
        ):
            yield shifted(each, (result.beta_error or 0.0))
