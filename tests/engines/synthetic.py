"""Random structures whose stresses are sums of products of powers, for many trials at no solver's cost."""

import numpy as np
from scipy.optimize import minimize

from containrel import load_case
from containrel.model import Model
from containrel.model.reading import Outputs, Sample
from containrel.runs.context import Context
from containrel.runs.runner import Runner

CASE = """\
variables:
  a: {distribution: lognormal, mean: 1, cov: 0.1}
  b: {distribution: gumbel, mean: 1, cov: 0.3}
  c: {distribution: normal, mean: 1, cov: SCATTER}
  d: {distribution: uniform, lower: 0.6, upper: 1.4}
  e: {distribution: lognormal, mean: 1, cov: 0.15}
model: {solver: calculix, template: deck.inp.j2}
responses:
  s: {field: stress, measure: xx}
limit_state: LIMIT
"""
POINTS = 8


class Synthetic(Model):
    """Three loads a, b and c, whose effect at each point varies with the stiffnesses d and e."""

    def __init__(self, folder, seed, limit_state="1 - s", bend=0.4, scatter=0.1):
        (folder / "case.yaml").write_text(CASE.replace("LIMIT", limit_state).replace("SCATTER", str(scatter)))
        (folder / "deck.inp.j2").write_text(
            "*STEP\n*STATIC\n*CLOAD\n{{ a }},{{ b }},{{ c }},{{ d }},{{ e }}\n*END STEP\n"
        )
        super().__init__(load_case(folder / "case.yaml"), Runner(Context()))
        rng = np.random.default_rng(seed)
        self.effects = rng.standard_normal((POINTS, 3)) * [1, 0.4, 1] * rng.uniform(0.2, 1, (POINTS, 3))
        self.powers = bend * rng.standard_normal((POINTS, 3, 2))
        self.offsets, self.calls = np.zeros(POINTS), 0
        stresses = self.stress(self.transform.to_physical(np.vstack([np.zeros(5), np.eye(5)])))
        slopes = np.linalg.norm(stresses[1:] - stresses[0], axis=0)
        self.offsets = 1 - stresses[0] - slopes * (rng.uniform(-1, 3.5) + rng.uniform(0, 2.5, POINTS))

    def stress(self, x):
        factors = np.prod(x[:, None, None, 3:] ** self.powers, axis=-1)
        return self.offsets + (self.effects * factors * x[:, None, :3]).sum(axis=-1)

    def outputs(self, x):
        self.calls += len(x)
        places = (np.arange(POINTS), np.zeros((POINTS, 3)), np.ones(POINTS, dtype=bool))
        return [
            Outputs({"s": Sample(np.outer(row, np.eye(6)[0]), *places, measure="xx")})
            for row in self.stress(x)
        ]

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
