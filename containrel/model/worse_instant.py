"""The warning that a response is read at the last instant while an earlier one is worse."""

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from containrel.arrays import Floats
from containrel.case import Case
from containrel.fields.solution import Instant
from containrel.model.responses import FieldReduction, Response
from containrel.model.samples import Sample
from containrel.model.simulator import RawOutput
from containrel.results.notes import Note

SAME_VALUE = 1e-3
"""Relative: a response that is held from one instant to the next still drifts by the solver's tolerance."""


class WorseInstant:
    """Reads the other instants of a study's first run, and of each run with the least margin so far.

    Among n random runs that is about ln n. "Worse" is by the limit state, with the variables at their means.
    A ramp reads every instant anyway, and a built-in structure ends at the state that it is built for.
    """

    def __init__(self, notes: dict[Note, None]) -> None:
        self._notes, self._least, self._has_warned = notes, math.inf, False

    def look(
        self, case: Case, responses: Mapping[str, Response], run: RawOutput, samples: Mapping[str, Sample]
    ) -> None:
        if self._has_warned or not samples or not (unsaid := _without_time(case, responses, run)):
            return
        last = {name: responses[name].at_means(sample) for name, sample in samples.items()}
        margins = _margins(case, last)
        if not margins.min() < self._least:
            return
        self._least = float(margins.min())
        changes: dict[Instant, dict[str, float]] = defaultdict(dict)
        for response in unsaid:
            for instant, value in response.history(run.solution).items():
                if not math.isclose(value, last[response.name], rel_tol=SAME_VALUE):
                    changes[instant][response.name] = value
        others = {instant: _margins(case, last | changed) for instant, changed in changes.items()}
        worse = {instant: g[g < margins].min() for instant, g in others.items() if (g < margins).any()}
        if worse:
            worst = min(worse, key=worse.__getitem__)
            text = (
                f"{', '.join(changes[worst])}: only the last instant is read, but the margin is less at "
                f"{worst}; write `time: all` for the worst of all instants and load cases, or `time: last` "
                "if the last is meant"
            )
            self._notes[Note("worse_instant", text)], self._has_warned = None, True


def _without_time(case: Case, responses: Mapping[str, Response], run: RawOutput) -> list[FieldReduction]:
    """The responses that the limit state reads at the last of several instants, by default."""
    if (case.load and case.load.ramp) or (case.model and case.model.structure):
        return []
    read = frozenset().union(*(mode.names for mode in case.modes.values()))
    return [
        each
        for name, each in responses.items()
        if name in read and isinstance(each, FieldReduction) and not each.spec.names_time
        if len(each.instants(run.solution)) > 1
    ]


def _margins(case: Case, responses: Mapping[str, float]) -> Floats:
    values = case.values(case.means)
    values |= {name: np.asarray(value) for name, value in responses.items()}
    return np.array([float(mode(values)) for mode in case.modes.values()])
