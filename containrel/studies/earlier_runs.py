"""The runs that earlier studies of the same model chose, so that new data cost few more."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from pydantic import TypeAdapter, ValidationError

from containrel.engines.emulation.base import Run
from containrel.errors import CaseError
from containrel.model import Problem
from containrel.model.conditions import At, Variants
from containrel.model.simulator import DeckSimulator
from containrel.runs.notebook import Notebook, digest

Entry = tuple[At, Sequence[float]] | tuple[At, Sequence[float], Literal["coarse"]]
"""A run as plain data: its condition, its point of standard normal space, and its mesh if that is a guide."""
Listed = Sequence[Sequence[Entry]]

MOST_BATCHES, MOST_QUESTIONS = 60, 40  # the latest, that are kept
_MODEL = ("variables", "correlation", "constants", "derived", "model")
_NOTES: TypeAdapter[dict[str, Listed]] = TypeAdapter(dict[str, Listed])


class EarlierRuns:
    """A question that was asked before has its own runs again. A new one starts from the latest one's."""

    def __init__(self, problem: Problem, question: Any) -> None:
        context, self._question = problem.runner.context, digest(question)
        self._notes: dict[str, Listed] = {}
        self._notebook = None
        if isinstance(problem.simulator, DeckSimulator) and not context.recording:
            files = sorted(
                (path.name, digest(data.hex())) for path, data in problem.simulator.deck.contents.items()
            )
            self._notebook = Notebook(context.store, [files, *map(problem.case.document.get, _MODEL)])
            try:
                self._notes = _NOTES.validate_python(self._notebook.read() or {})
                for each in self._notes.values():
                    as_runs(problem, each)
            except (ValidationError, CaseError):
                self._notes = {}

    @property
    def own(self) -> Listed | None:
        return self._notes.get(self._question)

    def inherited(self, variants: Variants) -> list[list[Run]]:
        """The latest study's, less any that set a name which no condition of this one does."""
        names = {name for key in variants.made for name, _ in key}
        latest = list(self._notes.values())[-1][-MOST_BATCHES:] if self._notes else []
        return as_runs(
            variants.problem, [[run for run in batch if run[0].keys() <= names] for batch in latest]
        )

    def keep(self, batches: Listed, is_settled: bool) -> None:
        """Runs that did not settle the question are kept only as a start for the next study."""
        if self._notebook:
            key = self._question if is_settled else "unsettled"
            others = [(name, each) for name, each in self._notes.items() if name != key]
            self._notebook.write(dict([*others[-MOST_QUESTIONS:], (key, batches)]))


def as_runs(problem: Problem, batches: Listed) -> list[list[Run]]:
    known = {*problem.case.constants, *problem.case.variables}
    if not all(len(u) == problem.dim and at.keys() <= known for batch in batches for at, u, *_ in batch):
        raise CaseError("`runs` are those of another case; leave them out")
    return [
        [Run(at, np.array(u, dtype=float), bool(mesh)) for at, u, *mesh in batch]
        for batch in batches
        if batch
    ]


def as_listed(batches: Sequence[Sequence[Run]]) -> Listed:
    return [list(map(_entry, batch)) for batch in batches]


def _entry(run: Run) -> Entry:
    at, u = dict(run.at), run.u.tolist()
    return (at, u, "coarse") if run.on_guide else (at, u)
