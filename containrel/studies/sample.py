"""How is a response distributed, and which variables is its variance due to?"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from containrel.arrays import Floats
from containrel.case import Case
from containrel.engines.body.learning import in_batches, learn
from containrel.engines.body.population import Population
from containrel.engines.body.sensitivity import with_indices
from containrel.engines.body.spread import Spread
from containrel.engines.emulation.base import Emulator, Quantity, Run, quantity_of
from containrel.engines.emulation.select import Emulation
from containrel.engines.index_curve import by_halving
from containrel.engines.posterior import conflict
from containrel.engines.posterior.estimates import Estimator
from containrel.engines.posterior.evidence import Evidence
from containrel.engines.posterior.learning import Learner
from containrel.engines.posterior.summary import predictions
from containrel.expressions import Expression, constant, parse
from containrel.model import Problem
from containrel.model.conditions import At, Conditions, judged_modes
from containrel.model.problem import least
from containrel.results.notes import Note, is_sound
from containrel.results.sample import SampleResult, SampleRow, Samples, Wilks
from containrel.runs.context import Context
from containrel.studies import sample_notes
from containrel.studies.earlier_runs import EarlierRuns, Listed, as_listed, as_runs
from containrel.studies.grid import Over, as_option, grid, label
from containrel.studies.run import Study, run_study
from containrel.studies.sample_options import WilksRule, formulas, levels, parsed, wilks_rule

SAMPLES, MOST_SAMPLES = {False: 2**18, True: 2**14}, {False: 2**22, True: 2**18}  # of a formula, and of a fit
BEYOND = 200  # points past the rarest quantile, where there is room for so many
NUMBERS = 2**24  # points times variables, in memory at once
LEARNT_ROWS = 9  # spread over a grid: those at which the solver is run
WILKS_TESTS = 64  # of Wilks' runs join the fit
LISTED, ALL_LISTED = 10_000, 200_000  # samples that are kept for a table: of one row, and of all


@dataclass(frozen=True)
class Question:
    asked: Sequence[Expression]
    ats: Sequence[At]
    levels: Sequence[float]
    sensitivity: bool
    wilks: WilksRule | None


def sample(
    case: Case,
    *,
    context: Context | None = None,
    of: str | Sequence[str] | None = None,
    quantile: float | Sequence[float] | None = None,
    sensitivity: bool = False,
    wilks: str | None = None,
    over: Over | None = None,
    runs: Listed | None = None,
) -> SampleResult:
    """Moments and quantiles of the formulas `of`: by default every response, or else the margin g.

    `sensitivity` adds Sobol' indices and Shapley effects, and `wilks`, such as "95/95", a bound from real
    runs. `over` and `runs` are as for `update`, and the case's observations are used.
    """
    question = Question(parsed(of), grid(case, over), levels(quantile), sensitivity, wilks_rule(wilks))
    options: dict[str, Any] = {
        "of": [each.text for each in question.asked],
        "quantile": question.levels,
        "sensitivity": sensitivity,
        "wilks": wilks,
        "over": as_option(over),
        "runs": runs,
    }

    def analyse(study: Study) -> SampleResult:
        problem = study.problem(case, modes=case.modes or {"none": constant(1.0)}).with_all_returned()
        wanted = formulas(replace(problem.case, modes=case.modes), question.asked)
        study.problems[-1] = problem = problem.with_(
            modes=judged_modes(problem.case) | _reading(wanted, case)
        )
        return Sampling(problem, question, wanted, list(case.modes)).result(options)

    return run_study("sample", case, options, context, SampleResult, analyse)


def _reading(wanted: Mapping[str, Expression | None], case: Case) -> dict[str, Expression]:
    """A mode that never fails, and has the runs read for all that the formulas use."""
    names = sorted({name for each in wanted.values() if each for name in each.names})
    terms = (f"abs(mean({name}))" if name in case.kinds else f"abs({name})" for name in names)
    return {"what is sampled": parse(" + ".join(["1", *terms]))}


def _least_of(formulas: Sequence[Expression], conditions: Conditions) -> Quantity:
    """The least of some margins, in their own units and at the conditions' own load."""
    names = frozenset().union(*(each.names for each in formulas))
    found = quantity_of(lambda values: least(each(values) for each in formulas), names, conditions)
    return replace(found, collapsed=-np.inf)


class Sampling:
    def __init__(
        self,
        problem: Problem,
        question: Question,
        wanted: Mapping[str, Expression | None],
        modes: Sequence[str],
    ) -> None:
        self.problem, self.question, self.evidence = problem, question, Evidence(problem, [])
        self.rows: list[dict[str, Quantity]] = []
        margins = [problem.case.modes[mode] for mode in modes]
        for at in question.ats or [{}]:
            conditions = Conditions(self.evidence.variants, [at])
            self.rows.append(
                {
                    text: quantity_of(each, each.names, conditions)
                    if each
                    else _least_of(margins, conditions)
                    for text, each in wanted.items()
                }
            )
        own = frozenset().union(*(each.names for each in margins))
        self.sources = {
            text: problem.case.sources(each.names if each else own)
            | (problem.reaching if quantity.responses else set())
            for (text, each), quantity in zip(wanted.items(), self.rows[0].values(), strict=True)
        }

    def result(self, options: dict[str, Any]) -> SampleResult:
        """The runs that were chosen go into the `options`, so that a replay needs to choose none."""
        emulation = self._learnt(options["runs"])
        options["runs"] = as_listed(emulation.batches)
        population, notes = self._population(emulation)
        rows, of_rows, sketch = [], [], emulation.emulator.sketch()
        for quantities in self.problem.runner.counted(self.rows, "rows"):
            row, said = self._row(quantities, emulation.emulator, sketch, population)
            rows.append(replace(row, converged=is_sound([*notes, *said])))
            of_rows += [note.prefixed(f"at {label(row.at)}: " * bool(row.at)) for note in said]
        own = next((row for row in rows if row.at.items() <= self.problem.case.constants.items()), None)
        method = sample_notes.method(emulation.emulator, population, self.question.wilks)
        return SampleResult(
            converged=all(row.converged for row in rows),
            quantities=own.quantities if own else None,
            rows=tuple(rows) if self.question.ats else (),
            samples=len(population.u),
            table=own.table if own else None,
            notes=(*method, *notes, *of_rows),
        )

    def _learnt(self, runs: Listed | None) -> Emulation:
        problem, variants = self.problem, self.evidence.variants
        responses = self.evidence.responses.union(*(each.responses for each in self.rows[0].values()))
        guided = not self.question.wilks  # whose runs leave a guide little to spare, and would each be paired
        emulated = partial(Emulation, variants, responses, whole=True, guided=guided)
        if runs is not None:
            return emulated(as_runs(problem, runs))
        has_data = bool(problem.case.observations)
        emulation = emulated(EarlierRuns(problem, None).inherited(variants) if has_data else [])
        if not emulation.emulator.is_fitted:
            return emulation
        if has_data:
            Learner(self.evidence, emulation).learn()
        population = self._population(emulation)[0]
        learnt = [self.rows[i] for i in by_halving(len(self.rows))[:LEARNT_ROWS]]
        if population.is_prior and self.question.wilks:
            u, ats = (
                self._wilks_points(population),
                [next(iter(row.values())).conditions.ats[0] for row in learnt],
            )
            for at in ats:
                variants(at).observe(u)  # all at once, for as many cores as there are
            for batch in in_batches([Run(ats[i % len(ats)], each) for i, each in enumerate(u[:WILKS_TESTS])]):
                emulation.run(batch, as_test=True)
        quantities = [each for row in learnt for each in row.values()]
        learn(emulation, quantities, population, self.question.levels, problem.rng().spawn(1)[0])
        return emulation

    def _population(self, emulation: Emulation) -> tuple[Population, list[Note]]:
        problem, is_fitted = self.problem, emulation.emulator.is_fitted
        if not problem.case.observations:
            wanted = max(SAMPLES[is_fitted], BEYOND / min(min(p, 1 - p) for p in self.question.levels))
            count = 2 ** math.ceil(math.log2(min(wanted, MOST_SAMPLES[is_fitted], NUMBERS / problem.dim)))
            return Population.prior(count, problem.dim, problem.rng()), []
        assessment = Learner(self.evidence, emulation).assessed()
        if (
            not (region := assessment.regions.posterior).reached
            or not (estimator := Estimator(assessment)).posterior.size
        ):
            raise conflict.unexplained("no values of the variables satisfy them all")
        observed = predictions(self.evidence, emulation.emulator, *estimator.even_draws())
        notes = [*conflict.with_prior(problem, region.mixture, observed), *conflict.with_model(observed)]
        notes += sample_notes.of_posterior(estimator.posterior.size, float(assessment.errors[0]))
        count = min(SAMPLES[is_fitted], NUMBERS // (problem.dim + len(observed)))
        return Population.posterior(estimator.more_draws(count), problem.rng()), notes

    def _wilks_points(self, population: Population) -> Floats:
        assert self.question.wilks is not None
        return population.independent(self.question.wilks.runs, self.problem.rng().spawn(2)[1])

    def _row(
        self, quantities: Mapping[str, Quantity], emulator: Emulator, sketch: Emulator, population: Population
    ) -> tuple[SampleRow, list[Note]]:
        found, notes, rule = {}, [], self.question.wilks
        count = min(LISTED, ALL_LISTED // len(self.rows), len(population.u))
        u = self._wilks_points(population) if rule else population.u[:0]
        columns = []
        for text, quantity in quantities.items():
            spread = Spread(emulator, sketch, quantity, population, self.question.levels)
            found[text], said = sample_notes.distribution(spread), list(sample_notes.of_spread(spread))
            if self.question.sensitivity:
                found[text], more = with_indices(
                    found[text], spread, self.sources[text], sketch, self.problem.rng()
                )
                said += more
            solved = quantity.solved(u) if rule else np.zeros(0)
            if rule:
                ends = {"upper": float(solved.max()), "lower": float(solved.min())}
                found[text] = replace(found[text], wilks=Wilks(**ends, runs=rule.runs, **vars(rule)))
                said += sample_notes.of_wilks(solved)
            columns.append(np.append(solved, spread.values[:count]))
            notes += [note.prefixed(f"{text}: ") for note in said]
        x = quantity.conditions.problems[0].transform.to_physical(np.vstack([u, population.u[:count]]))
        is_run = (True,) * len(u) + (not emulator.is_fitted,) * count
        listed = ~(case := self.problem.case).among(case.random_fields)
        table = Samples(
            (*compress(case.labels, listed), *quantities), np.column_stack([x[:, listed], *columns]), is_run
        )
        return SampleRow(at=quantity.conditions.ats[0], quantities=found, converged=True, table=table), notes
