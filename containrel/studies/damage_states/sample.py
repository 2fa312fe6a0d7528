"""The probability of each of a case's damage states, at each of its load levels."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.case import Case, Document, case_from
from containrel.engines.index_curve import Levels
from containrel.engines.ramp.engine import Capacities
from containrel.engines.select import fits_capacities
from containrel.errors import NoAnswerError
from containrel.methods.curves.states import first_reaching, from_indices, weighted_shares
from containrel.methods.form.multistart import multistart_search
from containrel.methods.sampling.importance import Mixture
from containrel.methods.sampling.quasi_monte_carlo import Weighted, weighted_sample
from containrel.model import Model
from containrel.results.ramp import CapacityFit
from containrel.studies.run import Study

SAMPLES = 2**17
REACH = 8.5
APART = 0.7
"""The sample is drawn round design points within REACH of the origin and this far from each other."""
SEARCHED = 6.0
"""Levels beyond the first at which |β| passes this are not worth runs."""
CHECKED = 1e-9
ROUGH = 0.2
"""A probability above CHECKED whose coefficient of variation exceeds this is warned of."""


@dataclass(frozen=True)
class StateSample:
    probabilities: Floats
    """A row for each level."""
    failure_load: float | None = None
    converged: bool = True
    checks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    capacities: tuple[CapacityFit, ...] = ()


def sample_states(study: Study, case: Case, failure_share: float) -> StateSample:
    """`failure_load` is where the last state has this share."""
    model = study.model(_with_states_as_modes(case))
    if fits_capacities(model):
        return _from_ramps(model, failure_share)
    return _from_design_points(model) if model.costly else _from_formula(model, failure_share)


def _with_states_as_modes(case: Case) -> Case:
    """The case whose modes are the reaching of each state after the first."""
    assert case.states is not None
    states = case.states
    modes = {
        name: f"{at!r} - {states.response}"
        for name, at in zip(states.names[1:], states.thresholds, strict=True)
    }
    return case_from(Document(case.path, {**case.document, "limit_state": modes}, case.lines))


def _from_ramps(model: Model, failure_share: float) -> StateSample:
    assert model.case.load is not None
    capacities = Capacities(model, model.case.load.levels)
    ordered = np.minimum.accumulate(capacities.sampled[::-1])
    found = _sampled(model, capacities.sample, lambda load: (ordered <= load).sum(axis=0), failure_share)
    return replace(
        found,
        converged=capacities.converged and len(capacities.fits) == len(model.case.modes),
        checks=(*capacities.checks, *found.checks),
        warnings=(*capacities.warnings, *found.warnings),
        capacities=capacities.summaries,
    )


def _from_formula(model: Model, failure_share: float) -> StateSample:
    load, states = model.case.load, model.case.states
    assert load is not None and states is not None
    rng = np.random.default_rng(model.runner.context.seed)
    centres = [np.zeros(model.dim)]
    for level in load.levels:
        for point in _design_points(model.at(**{load.name: level}), rng):
            if np.linalg.norm(point) < REACH and np.linalg.norm(centres - point, axis=1).min() > APART:
                centres.append(point)
    shares = np.append([0.1, 0.15], np.full(len(centres), 0.75 / len(centres)))
    mixture = Mixture(np.array([centres[0]] * 2 + centres), np.append(2.5, np.ones(len(centres) + 1)), shares)
    sample = weighted_sample(mixture, np.eye(model.dim), SAMPLES, rng)

    def state_of(level: float) -> Ints:
        response = np.broadcast_to(model.at(**{load.name: level}).values(sample.u)[states.response], SAMPLES)
        if (undefined := sample.weights @ np.isnan(response)) > CHECKED:
            raise NoAnswerError(
                f"{states.response} is undefined at {load.name} = {level:g}, with probability "
                f"{undefined:.2g}; look for a root or a logarithm of a variable that can be negative"
            )
        return np.searchsorted(states.thresholds, response, side="right")

    return _sampled(model, sample, state_of, failure_share)


def _design_points(model: Model, rng: np.random.Generator) -> list[Floats]:
    def margin(name: str) -> Callable[[Floats], Floats]:
        return lambda u: model.evaluate(u)[name]

    return [
        each.u
        for name in model.case.modes
        for each in multistart_search(margin(name), model.dim, rng, searches=4)
    ]


def _sampled(
    model: Model, sample: Weighted, state_of: Callable[[float], Ints], failure_share: float
) -> StateSample:
    assert model.case.load is not None
    levels, count = np.array(model.case.load.levels), len(model.case.modes) + 1

    def shares(loads: Floats) -> Floats:
        """By load, then probability or its coefficient of variation, then state."""
        return np.array([weighted_shares(state_of(load), sample.weights, count) for load in loads])

    probabilities, covs = shares(levels).swapaxes(0, 1)
    worst = covs[probabilities > CHECKED].max()
    above = np.flatnonzero(probabilities[:, -1] >= failure_share)
    bracket = levels[max(above[0] - 1, 0) : above[0] + 1] if len(above) else levels[:1]
    check = (
        f"Every level was judged on one weighted sample of {len(sample.u)} points, drawn round the design "
        f"points. Each probability above {CHECKED:g} has a sampling error of at most {worst:.1%}."
    )
    return StateSample(
        probabilities,
        first_reaching(lambda loads: shares(loads)[:, 0, -1], failure_share, bracket),
        checks=(check,),
        warnings=(f"some probabilities have a sampling error of {worst:.0%}",) if worst > ROUGH else (),
    )


def _from_design_points(model: Model) -> StateSample:
    """Each threshold at each level is a search, and they all share their runs."""
    levels = Levels(model)
    indices = np.column_stack([_indices(levels, name) for name in model.case.modes])
    check = "The probability of reaching each state comes from a search for its design points at each level."
    return StateSample(from_indices(indices), checks=(check,))


def _indices(levels: Levels, state: str) -> Floats:
    """From the middle level outward, each way until the state is all but impossible, or certain."""
    loads = levels.load.levels
    middle = len(loads) // 2
    indices = np.where(np.arange(len(loads)) < middle, np.inf, -np.inf)
    for way, rows in ((1, range(middle, len(loads))), (-1, range(middle - 1, -1, -1))):
        for row in rows:
            indices[row] = levels.alone(loads[row], state)
            if np.isnan(indices[row]):
                raise NoAnswerError(
                    f"no design point of {state} can be trusted at {levels.load.name} = {loads[row]:g}; "
                    "drop that level, or give the case a `load.ramp`"
                )
            if -way * indices[row] > SEARCHED:
                break
    return indices
