"""The problems of tests/data/problems, as limit states and as cases."""

import json
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from containrel.expressions import parse
from containrel.methods.black_box.limit_state import BlackBox, Runs
from containrel.probability import Nataf, marginal

DATA = Path(__file__).parents[1] / "data" / "problems"


@dataclass(frozen=True)
class Problem:
    name: str
    variables: dict
    limit_state: str
    beta: float
    pf: float | None
    smooth: bool
    rounding_offset: float
    correlation: tuple = ()

    def __str__(self):
        return self.name

    @property
    def dim(self):
        return len(self.variables)

    @cached_property
    def transform(self):
        names = list(self.variables)
        pearson = np.eye(self.dim)
        for first, second, rho in self.correlation:
            i, j = names.index(first), names.index(second)
            pearson[i, j] = pearson[j, i] = rho
        return Nataf([marginal(**each) for each in self.variables.values()], pearson)

    def on_points(self, formula):
        def g(u):
            values = dict(zip(self.variables, self.transform.to_physical(u).T, strict=True))
            return np.broadcast_to(formula(values), len(u))

        return g

    @cached_property
    def g(self):
        return self.on_points(parse(self.limit_state))

    @property
    def pieces(self):
        return [self.on_points(each) for each in parse(self.limit_state).branches()]

    def rounded(self, u):
        """As a solver that prints six digits would give it."""
        offset = self.rounding_offset
        return np.array([float(f"{each + offset:.5e}") - offset for each in self.g(u)])

    def black_box(self):
        runs = Runs(lambda u: self.rounded(u)[:, None], self.transform.cholesky, self.transform.to_physical)
        return BlackBox(runs, lambda _, responses: responses[:, 0])

    @property
    def formula_case(self):
        pairs = [list(each) for each in self.correlation]
        return {"variables": self.variables, "correlation": pairs, "limit_state": self.limit_state}


def _read(name):
    return [Problem(**each) for each in json.loads((DATA / name).read_text())]


PUBLISHED = _read("published.json")
MORE = _read("more.json")
NAMED = {each.name: each for each in PUBLISHED + MORE}


SCRIPT = """\
import sys
from math import *
exec(open(sys.argv[1]).read())
open("out.txt", "w").write("R = %.5e\\n" % (({limit_state}) + {offset!r}))
"""


def behind_a_command(problem, folder):
    """Writes the problem as a script that prints six digits, and returns the path of its case."""
    folder.mkdir(parents=True, exist_ok=True)
    script = SCRIPT.format(limit_state=problem.limit_state, offset=problem.rounding_offset)
    (folder / "solve.py").write_text(script)
    (folder / "input.txt.j2").write_text(
        "".join(f"{name} = {{{{ {name} }}}}\n" for name in problem.variables)
    )
    command = [sys.executable, "-S", "-E", "solve.py", "input.txt"]
    case = problem.formula_case | {
        "model": {"solver": "command", "template": "input.txt.j2", "files": ["solve.py"], "command": command},
        "responses": {"printed": {"file": "out.txt", "regex": r"R\s*=\s*(\S+)"}},
        "limit_state": f"printed - {problem.rounding_offset!r}",
    }
    (folder / "case.yaml").write_text(json.dumps(case))
    return folder / "case.yaml"


def normal_case(folder, limit_state, more=None, **laws):
    """Writes a case of normal variables, each given as (mean, std): by default, standard u1 and u2."""
    laws = laws or {"u1": (0, 1), "u2": (0, 1)}
    variables = {
        name: {"distribution": "normal", "mean": mean, "std": std} for name, (mean, std) in laws.items()
    }
    (folder / "case.yaml").write_text(
        json.dumps({"variables": variables, "limit_state": limit_state} | (more or {}))
    )
    return folder / "case.yaml"
