"""Writes more.json: further problems, with answers by brute force that uses none of our searches.

β is the nearest point on the far side that an evolution strategy finds from many rays (SciPy's SLSQP in
many variables). pf is the mean,
over random rays, of the χ probability of their failing stretches.
"""

# ruff: noqa: E501
import json
from pathlib import Path

import numpy as np
from scipy import optimize, stats

from containrel.expressions import parse
from containrel.probability import Nataf, marginal


def law(distribution, mean, std):
    return {"distribution": distribution, "mean": mean, "std": std}


def uniform(lower, upper):
    return {"distribution": "uniform", "lower": lower, "upper": upper}


def standard(count):
    return [law("normal", 0, 1)] * count


def turned(text, degrees):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return text.replace("A", f"({c:.6f}*x1 + {s:.6f}*x2)").replace("B", f"({c:.6f}*x2 - {s:.6f}*x1)")


def total(pattern, count):
    return "(" + " + ".join(pattern.format(i) for i in range(1, count + 1)) + ")"


N, L, G, W = "normal", "lognormal", "gumbel", "weibull"
FOUR = "min(3 + 0.2*B**2 - A, 3 + 0.2*B**2 + A, (3 + B)*sqrt(2), (3 - B)*sqrt(2))"
# name: (smooth with one design point, variables, limit state, correlations)
PROBLEMS = {
    "RP14": (True, [uniform(70, 80), law(N, 39, 0.1), law(G, 1500, 350), law(N, 400, 0.1), law(N, 250000, 35000)],
             "x1 - 32/(pi*x2**3)*sqrt(x3**2*x4**2/16 + x5**2)"),
    "RP28": (False, [law(N, 78064, 11710), law(N, 0.0104, 0.00156)], "x1*x2 - 146.14"),
    "RP54": (True, [{"distribution": "exponential", "mean": 1}] * 20, total("x{}", 20) + " - 8.951"),
    "RP57": (False, standard(2), "min(max(-x1**2 + x2**3 + 3, 2 - x1 - 8*x2), (x1 + 3)**2 + (x2 + 3)**2 - 4)"),
    "RP89": (False, standard(2), "min(-x1**2 - x2 + 8, -x1/5 - x2 + 6)"),
    "RP91": (False, [law(N, 0.07433, 0.005), law(N, 0.1, 0.01), law(N, 13, 60), law(N, 4751, 48), law(N, -684, 11)],
             "min(0.847 + 0.96*x2 + 0.986*x3 - 0.216*x4 + 0.077*x2**2 + 0.11*x3**2 + 7/378*x4**2 - x3*x2"
             " - 0.106*x2*x4 - 0.11*x3*x4, 84000*x1/sqrt(x3**2 + x4**2 - x3*x4 + 3*x5**2) - 1,"
             " 84000*x1/abs(x4) - 1)"),
    "RP111": (False, standard(2), "12.5 - abs(x1*x2)"),
    "four-branch, equal": (False, standard(2), turned(FOUR, 45)),
    "four-branch, turned": (False, standard(2), turned(FOUR, 17)),
    "RP25, turned": (False, standard(2), turned("1e6*max(16 + A**2 - 8*B, 32 - 16*A + B)", 110)),
    "RP31, turned": (True, standard(2), turned("2 + 256*A**4 - B", 33)),
    "RP35, turned": (False, standard(2), turned("min(2.3 + exp(-A**2/10) + (A/5)**4 - B, 4.5 - A*B)", 200)),
    "RP53, turned": (False, standard(2), turned("3 + sin(2.5*(A + 1.5)) - ((A + 1.5)**2 + 4)*(B + 1.5)/20", 70)),
    "RP110, turned": (False, standard(2),
                      turned("min(0.85 - 0.1*A if A <= 3.5 else 4 - A, 2.3 - B if B <= 2 else 0.5 - 0.1*B)", 140)),
    "RP77, turned": (False, standard(3), turned("5 + 0.5*x3 - A - B if B <= 0.8 else 4 + B - A", 25)),
    "saddle": (False, standard(2), "3 - x1 - 0.25*x2**2"),
    "saddle in five": (False, standard(5), "3.5 - x1 + 0.1*x2**2 - 0.2*(x3 - x4)**2 + 0.05*x5**2"),
    "lopsided parabola": (False, standard(2), "5 - x2 - 0.5*(x1 - 0.1)**2"),
    "cross term": (True, standard(2), "3 - x1 - 0.15*x1*x2"),
    "two-sided": (False, standard(1), "min(3 - x1, 3.2 + x1)"),
    "hidden mode": (False, standard(2), "min(7 - x1, 100*(4.5 - x2))"),
    "hidden mode in four": (False, standard(4), "min(4 - x1, 50*(3.3 + (x2 + x3 - x4)/sqrt(3)))"),
    "hidden mode in six": (False, [law(L, 300, 30), law(G, 100, 20), law(L, 50, 5), law(N, 20, 4), law(N, 1, 0.1), law(N, 10, 2)],
                           "min((x1 - x2)/300, x3*x5 - x4 - x6/2)"),
    "both fail": (False, standard(2), "max(2 - x1, 2.5 - 0.6*x1 - 0.8*x2)"),
    "three fail": (False, standard(4), "max(1.5 - x1, 10*(1.8 - x2 + 0.05*x4**2), 0.1*(2 - x3 - 0.3*x1))"),
    "parallel in five": (False, standard(5), "max(2.677 - x1 - x2, 2.5 - x2 - x3, 2.323 - x3 - x4, 2.25 - x4 - x5)"),
    "island": (True, standard(2), "(x1 - 3)**2 + (x2 + 2)**2 - 1"),
    "triple product": (False, standard(3), "4 - x1*x2*x3"),
    "ring": (False, standard(3), "12 - x1**2 - 1.1*x2**2 - 0.7*x3**2"),
    "step": (False, standard(2), "1 if x1 + 2*x2 < 6 else -1"),
    "step down": (False, standard(2), "5 - x1 - (3 if x2 > 1.5 else 0)"),
    "and": (False, standard(3), "-1 if x1 > 1.5 and x2 < -2 else 6 - x3"),
    "kinked slope": (False, [law(N, 10, 1), law(G, 5, 1)], "x1 - (x2 if x2 < 7 else 7 + 3*(x2 - 7))"),
    "band": (False, [law(L, 10, 2), law(N, 10, 0.5)], "6 - abs(x1 - x2)"),
    "root": (True, standard(1), "sqrt(4 - x1) - 0.5"),
    "exponentials": (True, standard(2), "exp(0.4*(x1 + 2) + 6.2) - exp(0.3*x2 + 5) - 200"),
    "cubic": (True, [law(N, 10, 5), law(N, 9.9, 5)], "x1**3 + x2**3 - 18"),
    "quartic": (True, [law(N, 10, 5), law(N, 10, 5)], "x1**4 + 2*x2**4 - 20"),
    "mixed cubic": (True, [law(N, 10, 5), law(N, 9.9, 5)], "x1**3 + x1**2*x2 + x2**3 - 18"),
    "oscillator": (True, [law(N, 1, 0.05), law(N, 1, 0.1), law(N, 0.1, 0.01), law(N, 0.5, 0.05), law(N, 1, 0.2), law(N, 1, 0.2)],
                   "3*x4 - abs(2*x5/(x2 + x3)*sin(sqrt((x2 + x3)/x1)*x6/2))"),
    "cantilever": (True, [law(L, 2.1e11, 1e10), law(G, 1000, 200), law(N, 2, 0.02), law(N, 0.05, 0.002), law(N, 0.1, 0.004)],
                   "0.007 - 4*x2*x3**3/(x1*x4*x5**3)"),
    "reciprocal": (True, [law(N, 3.5e10, 3.5e9)], "0.03 - 7e8/x1"),
    "short column": (True, [law(N, 500, 100), law(N, 2000, 400), law(L, 5, 0.5)],
                     "1 - 4*x2/(8.7*25**2*x3) - (x1/(8.7*25*x3))**2", [["x1", "x2", 0.5]]),
    "correlated tails": (True, [law(W, 50, 6), law("gamma", 12, 4), law(G, 8, 3), uniform(0.8, 1.2)],
                         "x1*x4 - x2 - x3", [["x2", "x3", 0.5], ["x1", "x4", -0.4]]),
    "far and correlated": (True, [law(L, 900, 60), law(G, 100, 25), law(W, 80, 12)], "x1 - x2 - x3", [["x2", "x3", 0.6]]),
    "frame": (False, [law(L, 134.9, 13.49)] * 5 + [law(L, 50, 15), law(L, 40, 12)],
              "min(x1 + x2 + x4 + x5 - 5*x6, x1 + 2*x3 + 2*x4 + x5 - 5*x6 - 5*x7, x2 + 2*x3 + x4 - 5*x7)"),
    "failing mean": (True, [law(L, 5, 1), law(G, 9, 1.5), law(N, 1, 0.1)], "x1*x3 - x2"),
    "failing series": (False, standard(2), "min(x1 - 1, 5*(x2 - 1.5))"),
    "failing parallel": (False, standard(2), "max(x1 - 3, 20*(-x2 - 2.2))"),
    "ripples": (False, standard(2), "3 - x2 + 0.4*sin(4*x1 + 1)"),
}  # fmt: skip


def limit_state(problem):
    names = list(problem["variables"])
    pearson = np.eye(len(names))
    for first, second, rho in problem["correlation"]:
        i, j = names.index(first), names.index(second)
        pearson[i, j] = pearson[j, i] = rho
    transform = Nataf([marginal(**each) for each in problem["variables"].values()], pearson)
    formula = parse(problem["limit_state"])
    return lambda u: formula(dict(zip(names, np.moveaxis(transform.to_physical(u), -1, 0), strict=True)))


def evolve(far, start, rng):
    best, spread = start, 0.3 * np.eye(start.size)
    for _ in range(300):
        points = best + rng.standard_normal((60 * start.size, start.size)) @ spread.T
        points = np.vstack([best, points[far(points)]])
        elite = points[np.argsort(np.linalg.norm(points, axis=1))[: 6 * start.size]]
        moves = elite - best
        spread = np.linalg.cholesky(
            0.6 * spread @ spread.T + 0.6 * moves.T @ moves / len(moves) + 1e-14 * np.eye(start.size)
        )
        best = elite[0]
    return np.linalg.norm(best)


def solve(problem, rng):
    g, dim = limit_state(problem), len(problem["variables"])
    origin = float(g(np.zeros(dim)))
    ways = rng.standard_normal((40_000, dim)) if dim > 2 else np.array([[1.0], [-1.0]])
    if dim == 2:
        angles = np.linspace(0, 2 * np.pi, 4001)[1:] + 1e-4
        ways = np.column_stack([np.cos(angles), np.sin(angles)])
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    edges = np.linspace(0, 12, {1: 12001, 2: 1201}.get(dim, 241))
    shares, first = np.zeros(len(ways)), np.full(len(ways), np.inf)
    for radius, mass in zip((edges[1:] + edges[:-1]) / 2, -np.diff(stats.chi.sf(edges, dim)), strict=True):
        margins = g(radius * ways)
        shares += mass * ~(margins > 0)
        first = np.where(margins <= 0 if origin > 0 else margins > 0, np.minimum(first, radius), first)
    starts = [first[i] * ways[i] for i in np.argsort(first)[[0, 1, 2, 5, 10, 20] if dim > 1 else [0]]]
    beta = min(evolve(lambda u: g(u) <= 0 if origin > 0 else g(u) > 0, each, rng) for each in starts)
    if dim > 10:  # too many for evolution alone
        on_surface = {"type": "eq", "fun": lambda u: float(g(u))}
        beta = np.sqrt(optimize.minimize(lambda u: u @ u, starts[0], constraints=on_surface).fun)
    error = shares.std() / shares.mean() / np.sqrt(len(ways)) if dim > 2 else 0
    pf = float(f"{shares.mean():.4g}") if error < 0.03 else None
    return {
        "beta": round(beta * np.sign(origin), 4),
        "pf": pf,
        "rounding_offset": float(f"{3 * abs(origin):.2g}"),
    }


if __name__ == "__main__":
    rows = []
    for name, (smooth, laws, text, *pairs) in PROBLEMS.items():
        variables = {f"x{i}": each for i, each in enumerate(laws, 1)}
        problem = {
            "name": name,
            "variables": variables,
            "correlation": pairs[0] if pairs else [],
            "limit_state": text,
        }
        rows.append(json.dumps(problem | {"smooth": smooth} | solve(problem, np.random.default_rng(0))))
    Path(__file__).with_name("more.json").write_text("[\n" + ",\n".join(rows) + "\n]\n")
