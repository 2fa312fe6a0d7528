"""Random structures whose stresses are sums of products of powers, for many trials at no solver's cost."""

import numpy as np
from scipy.optimize import minimize

import containrel
from containrel.engines.field_fit.engine import FieldFitEngine
from containrel.engines.result import form_result
from containrel.model import problem_of
from containrel.runs.runner import Runner
from tests.engines.in_memory import fields

POINTS = 8


class Synthetic:
    """Three loads a, b and c, whose effect at each point varies with the stiffnesses d and e."""

    def __init__(self, seed, limit_state="1 - s", bend=0.4, scatter=0.1):
        variables = {
            "a": {"distribution": "lognormal", "mean": 1, "cov": 0.1},
            "b": {"distribution": "gumbel", "mean": 1, "cov": 0.3},
            "c": {"distribution": "normal", "mean": 1, "cov": scatter},
            "d": {"distribution": "uniform", "lower": 0.6, "upper": 1.4},
            "e": {"distribution": "lognormal", "mean": 1, "cov": 0.15},
        }
        self.case = containrel.case_from(
            {
                "variables": variables,
                "model": {"function": self.run},
                "responses": {"s": {"field": "stress", "measure": "xx"}},
                "limit_state": limit_state,
            }
        )
        self.transform, rng = self.case.transform, np.random.default_rng(seed)
        self.effects = rng.standard_normal((POINTS, 3)) * [1, 0.4, 1] * rng.uniform(0.2, 1, (POINTS, 3))
        self.powers = bend * rng.standard_normal((POINTS, 3, 2))
        self.offsets, self.runs, self.diverges_after = np.zeros(POINTS), [], np.inf
        stresses = self.stress(self.transform.to_physical(np.vstack([np.zeros(5), np.eye(5)])))
        slopes = np.linalg.norm(stresses[1:] - stresses[0], axis=0)
        self.offsets = 1 - stresses[0] - slopes * (rng.uniform(-1, 3.5) + rng.uniform(0, 2.5, POINTS))

    def stress(self, x):
        factors = np.prod(x[:, None, None, 3:] ** self.powers, axis=-1)
        return self.offsets + (self.effects * factors * x[:, None, :3]).sum(axis=-1)

    def run(self, a, b, c, d, e):
        self.runs.append([a, b, c, d, e])
        return fields(
            stress=self.stress(np.array(self.runs[-1:])), diverged=len(self.runs) > self.diverges_after
        )

    def form(self):
        """On the fit alone: a rejection is raised."""
        problem = problem_of(self.case, Runner(containrel.Context()))
        return form_result(problem, FieldFitEngine(problem).search(problem))

    def true_beta(self):
        """For the limit state 1 − s: each point searched alone from several starts, or all at once."""

        def excess(u):
            return self.stress(self.transform.to_physical(u[None]))[0] - 1

        def nearest(constraint):
            starts = [np.zeros(5), *(2 * np.random.default_rng(0).standard_normal((2, 5)))]
            rule = {"type": "ineq", "fun": constraint}
            found = [
                minimize(lambda u: u @ u / 2, each, jac=lambda u: u, constraints=rule, bounds=[(-9, 9)] * 5)
                for each in starts
            ]
            return min((np.linalg.norm(each.x) for each in found if each.success), default=np.inf)

        if excess(np.zeros(5)).max() > 0:
            return -nearest(lambda u: -excess(u))
        return min(nearest(lambda u, p=p: excess(u)[p]) for p in range(POINTS))
