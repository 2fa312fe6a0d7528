"""Points at which to run the solver next for an update."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from containrel.arrays import Floats
from containrel.engines.emulation.base import Run
from containrel.engines.posterior.assessment import NEGLIGIBLE, Assessment
from containrel.engines.posterior.evidence import Question
from containrel.methods.black_box.corners import amplitude_for, clear_of, orthogonal_corners
from containrel.methods.surrogates.gp_limit_state import snapped
from containrel.methods.updating.gaussian_mixture import Component

BATCH = 4
MOST_CORNERS = 24


def most_telling(now: Assessment, rng: Generator, as_test: bool) -> Iterator[Run]:
    """Each is drawn where the largest doubt lies. A test starts with the posterior and its failures."""
    found = [each for own in now.doubts for each in own if each.stakes.any()]
    regions = np.array(
        [i for i, own in enumerate(now.doubts) for each in own if each.stakes.any()], dtype=int
    )
    left = (np.array([each.error for each in found]) + 1e-12) / now.tolerances[regions]
    due = [regions == 0, (regions > 0) & (regions <= len(now.regions.rare))] if as_test else []
    for k in range(BATCH if found else 0):
        i = int((left * due[k] if k < len(due) and due[k].any() else left).argmax())
        if not as_test and k >= BATCH // 2 and left[i] < 0.5:
            return
        doubt, left[i] = found[i], left[i] / 2
        left[regions == regions[i]] *= 0.8  # one run tells of every quantity
        row = rng.choice(len(doubt.u), p=doubt.stakes / doubt.stakes.sum())
        ties = rng.random(doubt.errors.shape[1]) * 1e-12
        at = doubt.quantity.conditions.ats[int((doubt.errors[row] + ties).argmax())]
        yield Run(at, doubt.u[row], purpose=doubt.quantity)


def corners(now: Assessment) -> Iterator[Run]:
    """Round the posterior and the prior, short of the known modes, as a black box's `form` makes them."""
    evidence, regions, logs = now.explorer.evidence, now.regions, now.log_probabilities
    if not (count := len(regions.rare)):
        return
    mixture = regions.posterior.mixture
    for frame, rare, shares in (
        (mixture.components[int(mixture.shares.argmax())], regions.rare, logs[:count]),
        (Component.prior(evidence.problem.dim), regions.prior_rare, logs[count:]),
    ):
        i = int(shares.argmax())
        if evidence.questions[i].g.responses and rare[i].sides[-1].sign < 0:
            beta = float(np.sqrt(-2 * np.clip(shares[i], NEGLIGIBLE, 0))) - 0.5
            yield from _corners_of(now, frame, evidence.questions[i], beta)


def _corners_of(now: Assessment, frame: Component, question: Question, beta: float) -> Iterator[Run]:
    problem = now.explorer.evidence.problem
    signs = orthogonal_corners(problem.transform.cholesky[problem.paid], np.zeros(problem.dim))[0]

    def placed(epsilon: Floats) -> Floats:
        return frame.forward(epsilon @ frame.axes.T)

    def g(epsilon: Floats) -> Floats:
        return now.explorer.emulator.predict(question.g, placed(epsilon))[:, 0]

    if len(signs) <= MOST_CORNERS:
        yield from (
            Run(question.at, u) for u in snapped(placed(clear_of(amplitude_for(beta, np.inf) * signs, g)))
        )
