"""Reliability as a function of one constant, such as a load or an age. All values share their runs."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
from scipy.special import ndtr

from containrel.engines.base import Search
from containrel.engines.result import form_result
from containrel.engines.select import engine_for
from containrel.engines.system import UNSURE
from containrel.errors import CaseError
from containrel.methods.form.multistart import local_search
from containrel.model.problem import Problem, least
from containrel.results.form import FormResult
from containrel.results.notes import Note

FREE_STEP, SOLVER_STEP = 1e-4, 0.05  # in standard deviations; the second stays clear of six-digit rounding


class IndexCurve:
    """`values` are those that the user asked for; others may be searched too."""

    def __init__(self, problem: Problem, constant: str, values: Sequence[float]) -> None:
        self.problem, self.constant, self.values = problem, constant, values
        self.engine = engine_for(problem)
        self.searches: dict[float, Search] = {}
        self._problems = {value: problem.with_(constants={constant: value}) for value in values}

    def plan(self) -> None:
        self.engine.plan(self.problem, self.constant, self.values)

    def problem_at(self, value: float) -> Problem:
        if value not in self._problems:
            self._problems[value] = self.problem.with_(constants={self.constant: value})
        return self._problems[value]

    def at(self, value: float) -> Search:
        if value not in self.searches:
            self.searches[value] = self.engine.search(self.problem_at(value))
        return self.searches[value]

    def result(self, value: float) -> FormResult:
        return form_result(self.problem_at(value), self.at(value))

    def index(self, value: float) -> float:
        """The system's β, as `Search.index` gives it."""
        return self._if_possible(value, lambda: self.at(value).index)

    def mode_probabilities(self, value: float) -> dict[str, float | None]:
        """First-order, at each mode's nearest design point; None for a mode that has none."""
        betas = {point.mode: point.beta for point in sorted(self.at(value).modes, key=lambda p: -abs(p.beta))}
        for name in self.problem.case.modes:  # a search may leave out those that are far behind the first
            if name not in betas and (surrogate := self.engine.near_mean(self.problem_at(value))):
                g = partial(surrogate.g, mode=name)
                point = (
                    None
                    if np.isnan(g(origin := np.zeros((1, self.problem.dim))))
                    else local_search(g, origin[0], leave_saddles=False)
                )
                betas |= {name: point.beta} if point else {}
        return {
            name: float(ndtr(-betas[name])) if name in betas else None for name in self.problem.case.modes
        }

    def central_margin(self, value: float) -> float:
        """g at the means."""

        def margin() -> float:
            problem = self.problem_at(value)
            judge = self.engine.near_mean(problem) or problem
            return float(least(judge.margins(problem.transform.to_standard(problem.means[None])).values())[0])

        return self._if_possible(value, margin)

    def mean_value_index(self, value: float) -> float | None:
        """Cornell's (1969): the least, over the modes, of g at the means over its first-order deviation."""
        problem = self.problem_at(value)
        surrogate = self.engine.near_mean(problem)
        step = FREE_STEP if surrogate else SOLVER_STEP
        std = np.array([marginal.std for marginal in problem.transform.marginals])
        x = np.vstack([problem.means, problem.means + step * np.diag(std)[problem.used]])
        correlation = problem.transform.pearson[np.ix_(problem.used, problem.used)]
        indices = []
        for g in (surrogate or problem).margins(problem.transform.to_standard(x)).values():
            with np.errstate(all="ignore"):
                slopes = (g[1:] - g[0]) / step
                indices.append(g[0] / np.sqrt(slopes @ correlation @ slopes) if np.isfinite(g[0]) else g[0])
        return float(np.min(indices)) if np.isfinite(np.min(indices)) else None

    def _if_possible(self, value: float, compute: Callable[[], float]) -> float:
        """A value that the user did not ask for may be one that the case cannot take."""
        try:
            return compute()
        except CaseError:
            if value in self.values:
                raise
            return math.nan


def notes_along(constant: str, notes: Mapping[float, Sequence[Note]]) -> list[Note]:
    """The warnings of a curve's searches, each once, with the values that gave it unless all did."""
    where: dict[Note, list[str]] = {}
    for value, own in notes.items():
        for note in own:
            checked = all(each.code not in UNSURE for each in own)
            general = Note(note.code, f"Φ(−β) is far from the true probability{'; use pf_system' * checked}")
            if note.severity != "check":
                where.setdefault(general if note.code == "form_inexact" else note, []).append(f"{value:g}")
    return [
        note.prefixed("" if len(values) == len(notes) else f"at {constant} = {', '.join(values)}: ")
        for note, values in where.items()
    ]
