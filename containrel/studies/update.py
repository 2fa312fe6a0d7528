"""How likely is failure, given what has been measured and survived?"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from containrel.case import Case
from containrel.engines.emulation.select import Emulation
from containrel.engines.posterior import conflict
from containrel.engines.posterior.assessment import Assessment
from containrel.engines.posterior.estimates import Estimator
from containrel.engines.posterior.evidence import Evidence
from containrel.engines.posterior.learning import Learner
from containrel.engines.posterior.summary import densities, peaks, predictions, summaries
from containrel.methods.sampling.estimate import Estimate
from containrel.model import Problem
from containrel.model.conditions import judged_modes
from containrel.results.notes import Note, check, is_sound
from containrel.results.update import Forecast, Probability, UpdateResult
from containrel.runs.context import Context
from containrel.studies.earlier_runs import EarlierRuns, Listed, as_listed, as_runs
from containrel.studies.grid import Over, as_option, grid, label
from containrel.studies.run import Study, require_modes, run_study
from containrel.studies.target import judged

LOG_RANGE = 700.0  # of a float


def update(
    case: Case, *, context: Context | None = None, over: Over | None = None, runs: Listed | None = None
) -> UpdateResult:
    """The failure probability and the variables, given the case's `observations`.

    `over` gives a row for each combination of some constants' values. `runs`, from the provenance of an
    earlier result, are fitted in place of choosing any.
    """
    if not case.observations:
        raise case.error(
            "observations", "missing; add what was measured, as in - {quantity: R, value: 4.6, error: 0.3}"
        )
    ats = grid(case, over)
    require_modes(case)
    options: dict[str, Any] = {"over": as_option(over), "runs": runs}

    def analyse(study: Study) -> UpdateResult:
        problem = study.problem(case, modes=judged_modes(case))
        learner, assessment = _learnt(Evidence(problem, ats or [{}]), runs, options)
        return _updated(problem, learner, assessment, bool(ats))

    return run_study("update", case, options, context, UpdateResult, analyse)


def _learnt(evidence: Evidence, runs: Listed | None, options: dict[str, Any]) -> tuple[Learner, Assessment]:
    """The runs that were chosen go into the `options`, so that a replay needs to choose none."""
    problem = evidence.problem
    asked = {
        key: problem.case.document.get(key) for key in ("observations", "responses", "limit_state", "liner")
    }
    tables = [data.hex() for data in problem.case.samples.contents.values()]
    earlier = EarlierRuns(problem, [asked, tables, options["over"], problem.runner.context.seed])
    runs = earlier.own if runs is None else runs
    batches = earlier.inherited(evidence.variants) if runs is None else as_runs(problem, runs)
    learner = Learner(evidence, Emulation(evidence.variants, evidence.responses, batches))
    if runs is not None:
        options["runs"] = runs
        return learner, learner.assessed()
    assessment = learner.learn()
    options["runs"] = as_listed(learner.batches)
    earlier.keep(options["runs"], not assessment.is_poor)
    return learner, assessment


def _updated(problem: Problem, learner: Learner, assessment: Assessment, has_rows: bool) -> UpdateResult:
    evidence, region = learner.evidence, assessment.regions.posterior
    if not region.reached or not (estimator := Estimator(assessment)).posterior.size:
        raise conflict.unexplained("no values of the variables satisfy them all")
    draws = estimator.posterior
    observations = predictions(evidence, learner.emulator, *estimator.even_draws())
    notes = [*conflict.with_prior(problem, region.mixture, observations), *conflict.with_model(observations)]
    log_evidence = draws.log_integral + evidence.log_constant
    value = math.exp(log_evidence) if abs(log_evidence) < LOG_RANGE else None
    rows, is_explained = [], is_sound(notes)
    for i, question in enumerate(evidence.questions):
        (found, own), (prior, of_prior) = estimator.given_data(i), estimator.prior(i)
        notes += [note.prefixed(f"at {label(question.at)}: " * has_rows) for note in (*own, *of_prior)]
        rows.append(
            Forecast(
                **vars(_probability(found)),
                at=question.at,
                prior=_probability(prior),
                evidence=value,
                log_evidence=log_evidence,
                posterior=summaries(evidence.variants(question.at), draws),
                converged=is_explained and is_sound(own),
            )
        )
    result = UpdateResult(
        converged=any(row.converged for row in rows),
        evidence=value,
        log_evidence=log_evidence,
        posterior=summaries(problem, draws),
        peaks=peaks(problem, region.mixture, draws),
        observations=observations,
        rows=tuple(rows) if has_rows else (),
        densities=densities(problem, draws),
        notes=(*_method(learner, len(draws.u)), *notes),
    )
    for row in rows:
        if row.at.items() <= problem.case.constants.items():
            at_own = replace(result, pf=row.pf, interval=row.interval, beta=row.beta, prior=row.prior)
            return judged(at_own, problem.case.target_beta) if row.converged else at_own
    return result


def _probability(estimate: Estimate) -> Probability:
    beta = estimate.beta if math.isfinite(estimate.beta) else None
    return Probability(pf=estimate.pf, interval=estimate.interval, beta=beta)


def _method(learner: Learner, samples: int) -> Iterator[Note]:
    text = (
        "Sequential Monte Carlo found the posterior and its failures, and importance sampling measured them; "
        f"the posterior has {samples} samples."
    )
    yield check("sampled", text)
    if (emulator := learner.emulator).is_fitted:
        text = (
            f"{emulator.basis}. Of those, {emulator.tests} were first predicted, as tests, among the points "
            "that the answer rests on. The interval includes the error that they showed."
        )
        yield check("fit_tested", text + " A mode that no run came near would be missed." * emulator.is_local)
        yield from emulator.notes
