"""Sampling a surrogate, which is refined by running the solver where the sign of g is in doubt."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from containrel.arrays import Floats, Ints
from containrel.methods.black_box.limit_state import BlackBox
from containrel.methods.black_box.probes import clip_probes, probe_directions
from containrel.methods.black_box.response_surface_form import response_surface_form
from containrel.methods.form.design_point import length, significant
from containrel.methods.form.multistart import multistart_search
from containrel.methods.form.precision import FITTED
from containrel.methods.sampling.estimate import Z95, Estimate, complement, final
from containrel.methods.sampling.importance import Mixture, Tally, importance, mixture_at
from containrel.methods.surrogates.gp_limit_state import GpLimitState, snapped

POPULATION = 12_000
EXPLORING_SHARE = 0.25
DOUBTFUL_POINTS = 320
DRAWS = 256
BATCH = 4
"""Runs made together. It does not depend on how many can run at once, so neither does the answer."""
APART = 0.4
FIRST_RADII = (4.0, 6.0, 9.0)
FARTHEST = 12.0
SURROGATE_SHARE, SAMPLING_SHARE = 0.9, 0.3
"""Of the target coefficient of variation."""
OWN_QUANTILE = 3.2
"""A surrogate's account of its own error has heavy tails: its 95 % is that of Student's t for three."""
SURPRISE_MEMORY = 12
"""How many of the latest runs tell whether the surrogate's own error bars can be believed."""


@dataclass(frozen=True)
class Assessment:
    """A surrogate, and what it leaves open."""

    surrogate: GpLimitState
    centres: Floats
    estimate: Estimate
    error: float
    """The standard error that the surrogate adds, relative to the rarer of failure and survival."""
    wanted: Floats
    """The runs that would lessen it most."""

    def widen(self, estimate: Estimate) -> Estimate:
        """An estimate sampled on the surrogate, with the surrogate's error in its error bar."""
        if not np.isfinite(estimate.cov) or not (rare := estimate.rarer):
            return estimate
        cov = float(np.hypot(estimate.rarer_cov, self.error))
        factor = np.exp(min(np.hypot(Z95 * estimate.rarer_cov, OWN_QUANTILE * self.error), 700.0))
        bounds = float(rare / factor), float(min(rare * factor, 1.0))
        low, high = bounds if estimate.survival is None else complement(*bounds)
        interval = min(low, estimate.interval[0]), max(high, estimate.interval[1])
        return replace(estimate, cov=cov * rare / estimate.pf, interval=interval)


def active(
    box: BlackBox, rng: np.random.Generator, target_cov: float, samples: int, most_runs: int
) -> Iterator[Estimate]:
    """Running estimates, whose `samples` count runs; then the last, from samples of the surrogate."""
    history = []
    for assessment in refine(box, rng, SURROGATE_SHARE * target_cov, most_runs, _explore(box)):
        yield (estimate := replace(assessment.widen(assessment.estimate), samples=len(box.runs)))
        history.append(estimate.running)
    mixture = mixture_at(assessment.centres)
    sampled = final(
        importance(assessment.surrogate.g, mixture, rng, SAMPLING_SHARE * target_cov, samples, POPULATION)
    )
    estimate = assessment.widen(sampled)
    yield replace(estimate, history=(*history[:-1], replace(estimate.running, samples=len(box.runs))))


def refine(
    box: BlackBox, rng: np.random.Generator, tolerance: float, most_runs: int, starts: Sequence[Floats] = ()
) -> Iterator[Assessment]:
    """Adds runs until two surrogates in a row are good to `tolerance` and agree, or `most_runs` are added."""
    limit, before = len(box.runs) + most_runs, None
    surprises: list[float] = []
    while True:
        now = _assess(box, rng, [*starts, *(before.centres if before else ())])
        recent = np.minimum(surprises[-SURPRISE_MEMORY:], 4.0)
        now = replace(now, error=now.error * max(1.0, np.sqrt(np.mean(recent**2)) if surprises else 1.0))
        moved = abs(before.estimate.rarer / max(now.estimate.rarer, 1e-300) - 1) if before else np.inf
        now = replace(now, error=max(now.error, min(moved / 3, 1.0))) if before else now
        yield now
        wanted = now.wanted[: limit - len(box.runs)]
        if (before and now.error <= tolerance) or not len(wanted):
            return
        made = len(box.runs)
        surprises += list(now.surrogate.surprise(wanted, box.runs(wanted)))
        if len(box.runs) == made:
            return
        before = now


def _explore(box: BlackBox) -> list[Floats]:
    """The first runs: a gradient at the origin, and a sphere wide enough to cut the surface.

    If the first sphere does not, a search leads the way, and its design point is returned.
    """
    runs, starts = box.runs, None
    sign = 1 if box.g(np.vstack([np.zeros(box.dim), runs.steps]))[0] > 0 else -1
    for radius in FIRST_RADII:
        if (sign * box.g(clip_probes(runs, radius * probe_directions(runs), 0.0)) <= 0).any():
            break
        if starts is None:
            found = response_surface_form(box, np.zeros(box.dim))
            starts = [found.point.u] if found else []
        if starts and length(starts[0]) < radius:
            break
    return starts or []


def _assess(box: BlackBox, rng: np.random.Generator, starts: Sequence[Floats]) -> Assessment:
    surrogate = GpLimitState(box)
    centres = _centres(box, surrogate, rng, starts)
    mixture = _exploring(centres)
    u = mixture.draw(POPULATION, rng)
    weights = mixture.weights(u)
    margins, sureness = surrogate.sureness(u)
    tally = Tally()
    tally.add(margins, weights)
    estimate = tally.estimate()
    wrong = ndtr(-sureness)
    stake = weights * np.sqrt(wrong)
    if not estimate.rarer or not stake.any():
        return Assessment(surrogate, centres, estimate, 0.0, u[_apart(u, np.argsort(sureness), 0)])
    chosen = _systematic(stake, rng)
    draws = surrogate.draws(u[chosen], DRAWS, rng)
    worth = stake.mean() / len(chosen) / np.sqrt(wrong[chosen]) / estimate.rarer
    errors = ((draws <= 0).astype(float) - (margins[chosen] <= 0)) @ worth
    with np.errstate(divide="ignore"):
        likeliest = np.argsort((u**2).sum(axis=1) / 2 - np.log(wrong))[:500]
    order = np.concatenate([chosen[_most_telling(draws, errors)], likeliest])
    wanted = u[_apart(u @ box.runs.span.T, order, APART)]
    return Assessment(surrogate, centres, estimate, float(np.sqrt(np.mean(errors**2))), wanted)


def _centres(
    box: BlackBox, surrogate: GpLimitState, rng: np.random.Generator, starts: Sequence[Floats]
) -> Floats:
    pieces = box.pieces_on(surrogate.responses)
    points = multistart_search(
        surrogate.g,
        box.dim,
        rng,
        pieces=pieces,
        starts=starts[:8],
        searches=3,
        reach=FARTHEST,
        precision=FITTED,
    )
    near = [each.u for each in significant(points) if abs(each.beta) < FARTHEST]
    return snapped(np.array(near or starts[:1] or [np.zeros(box.dim)]))


def _exploring(centres: Floats) -> Mixture:
    """Round the design points, and in every direction at about their distance."""
    near, dim = mixture_at(centres), centres.shape[1]
    spread = max(1.0, (length(centres[0]) or FIRST_RADII[0]) / np.sqrt(dim))
    return Mixture(
        np.vstack([near.centres, np.zeros(dim)]),
        np.append(near.spreads, spread),
        np.append((1 - EXPLORING_SHARE) * near.shares, EXPLORING_SHARE),
    )


def _systematic(stake: Floats, rng: np.random.Generator) -> Ints:
    """Rows, each as often as its stake deserves."""
    marks = (rng.random() + np.arange(DOUBTFUL_POINTS)) / DOUBTFUL_POINTS
    return np.minimum(np.searchsorted(np.cumsum(stake / stake.sum()), marks), len(stake) - 1)


def _most_telling(draws: Floats, errors: Floats) -> list[int]:
    """The points whose margins would explain most of the error in pf, each given those before it."""
    columns = np.nan_to_num(np.tanh(draws / (np.nanmedian(np.abs(draws), axis=0) * 4 + 1e-300)))
    columns, left = columns - columns.mean(axis=0), errors - errors.mean()
    floor = 0.05 * (columns**2).sum(axis=0) + 1e-300
    chosen = []
    for _ in range(BATCH - 1):
        chosen.append(int(np.argmax((left @ columns) ** 2 / ((columns**2).sum(axis=0) + floor))))
        best = columns[:, chosen[-1]] / (np.linalg.norm(columns[:, chosen[-1]]) + 1e-300)
        columns, left = columns - np.outer(best, best @ columns), left - best * (best @ left)
    return chosen


def _apart(u: Floats, order: Ints, distance: float) -> list[int]:
    chosen: list[int] = []
    for i in order:
        if all(length(u[i] - u[j]) > distance for j in chosen):
            chosen.append(int(i))
            if len(chosen) == BATCH:
                break
    return chosen
