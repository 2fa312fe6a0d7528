"""Solver runs for a design point, against OpenTURNS, on 23 problems behind a script that prints six digits.

Ours run the script through `solver: command`. OpenTURNS calls the same rounded function in process, in
standard space, by Abdo-Rackwitz: as it comes, and tuned (forward steps of 0.01, repeated points not
counted, g scaled to 1000 at the origin, tolerances of 1 on g and 0.01 otherwise).
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import openturns as ot

import containrel

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.methods.problems import PUBLISHED, behind_a_command

RIGHT = 0.01


def ours(problem, folder, local):
    case = containrel.load_case(behind_a_command(problem, folder))
    result = containrel.form(case, context=containrel.Context(store=folder / "store"), local=local)
    return result.beta, result.solver_runs + result.reused_runs


def openturns(problem, tuned):
    seen = []
    scale = 1000 / abs(problem.rounded(np.zeros((1, problem.dim)))[0]) if tuned else 1.0

    def g(u):
        seen.append(tuple(u))
        return [scale * problem.rounded(np.array([u]))[0]]

    function, search = ot.PythonFunction(problem.dim, 1, g), ot.AbdoRackwitz()
    search.setStartingPoint([0.0] * problem.dim)
    if tuned:
        step = [0.01] * problem.dim
        function.setGradient(ot.NonCenteredFiniteDifferenceGradient(step, function.getEvaluation()))
        search.setMaximumConstraintError(1.0)
        search.setMaximumAbsoluteError(0.01)
        search.setMaximumRelativeError(0.01)
        search.setMaximumResidualError(0.01)
    margin = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(problem.dim)))
    form = ot.FORM(search, ot.ThresholdEvent(margin, ot.LessOrEqual(), 0.0))
    try:
        form.run()
        result = form.getResult()
        sign = -1 if result.getIsStandardPointOriginInFailureSpace() else 1
        beta = sign * result.getHasoferReliabilityIndex()
    except (RuntimeError, TypeError):
        beta = None
    return beta, len(set(seen)) if tuned else len(seen)


def main():
    ot.Log.Show(ot.Log.NONE)
    titles = ("form", "form --local", "OpenTURNS tuned", "OpenTURNS")
    outcomes, smooth = [Counter() for _ in titles], np.zeros(len(titles), dtype=int)
    print(f"{'problem':<27}{'n':>4}" + "".join(f"{title:>17}" for title in titles))
    for problem in PUBLISHED:
        with tempfile.TemporaryDirectory() as scratch:
            found = [ours(problem, Path(scratch), local) for local in (False, True)]
        found += [openturns(problem, tuned) for tuned in (True, False)]
        cells = []
        for tally, (beta, runs) in zip(outcomes, found, strict=True):
            outcome = "none" if beta is None else "right" if abs(beta - problem.beta) <= RIGHT else "WRONG"
            tally[outcome] += 1
            cells.append(f"{runs:>11} {outcome:<5}")
        if problem.smooth and problem.dim < 100:
            smooth += [runs for _, runs in found]
        print(f"{problem.name:<27}{problem.dim:>4}" + "".join(cells), flush=True)
    for label, key in (("right", "right"), ("no answer", "none"), ("wrong, with no warning", "WRONG")):
        print(f"{label:<31}" + "".join(f"{tally[key]:>11}{'':6}" for tally in outcomes))
    print(f"{'runs on the 12 smooth ones':<31}" + "".join(f"{runs:>11}{'':6}" for runs in smooth))


if __name__ == "__main__":
    main()
