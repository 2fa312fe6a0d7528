"""What every analysis does before and after its own work: open the store, and account for the runs."""

import json
import platform
from collections.abc import Callable, Mapping
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from containrel.case import Case
from containrel.errors import NoAnswerError
from containrel.model import Problem, problem_of
from containrel.results import Input, Result
from containrel.results.notes import fault
from containrel.runs.context import Context
from containrel.runs.runner import Runner
from containrel.version import __version__

R = TypeVar("R", bound=Result)


class Study:
    """One call of an analysis. It hands out problems that share its runs, and notes what was read."""

    def __init__(self, runner: Runner) -> None:
        self.runner = runner
        self.problems: list[Problem] = []
        self.files: list[Path] = []
        """Input files other than those of the problems' cases: tables, a risk file, a demand."""

    def problem(self, case: Case, **changes: Any) -> Problem:
        """`changes` are those of `Problem.with_`."""
        self.problems.append(problem_of(case, self.runner).with_(**changes))
        return self.problems[-1]


def run_study(
    command: str,
    subject: Case | Path,
    options: Mapping[str, Any],
    context: Context | None,
    kind: type[R],
    analyse: Callable[[Study], R],
) -> R:
    """Runs `analyse` and completes its result. A NoAnswerError becomes a result that has not converged.

    `command` and `options` are the public function's name and its keyword arguments, as plain data:
    with the subject, they are enough to call it again.
    """
    context = context or Context()
    with Runner(context) as runner:
        study = Study(runner)
        try:
            result = analyse(study)
        except NoAnswerError as error:
            result = kind(status=error.outcome, notes=(fault(error.code, str(error)),))
    case = subject if isinstance(subject, Case) else None
    path = subject.path if isinstance(subject, Case) else subject
    files = [path, *study.files, *(file for problem in study.problems for file in problem.files)]
    return replace(
        result.with_notes(*(note for problem in study.problems for note in problem.notes), *result.notes),
        title=result.title or (case.title if case else path.name),
        solver_runs=runner.solver_runs,
        reused_runs=runner.reused_runs,
        failed_runs=runner.failed_runs,
        inputs=inputs_of(case) if case else (),
        calls=runner.calls,
        provenance={
            "command": command,
            "options": dict(options),
            "seed": context.seed,
            "versions": _versions(),
            "solvers": runner.solvers,
            "subject": str(path),
            "files": list(dict.fromkeys(map(str, files))),
            "case": json.loads(json.dumps(case.document)) if case else None,  # objects become their labels
            "runs": list(runner.keys),
        },
    )


def inputs_of(case: Case) -> tuple[Input, ...]:
    return tuple(
        Input(name, each.marginal.label, each.marginal.mean, each.marginal.std, each.unit, each.epistemic)
        for name, each in case.variables.items()
    )


def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy")}
    return {"containrel": __version__, "python": platform.python_version(), **libraries}
