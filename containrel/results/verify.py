"""Expected values beside actual ones."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Comparison:
    key: str
    expected: Any
    actual: Any
    tolerance: str
    passed: bool
    note: str = ""


@dataclass(frozen=True, kw_only=True)
class Trial:
    """One `run` line of a case."""

    case: str
    run: str
    source: str = ""
    solver: str = ""
    """Its name and version."""
    seconds: float = 0.0
    comparisons: tuple[Comparison, ...] = ()
    error: str = ""
    """Why the command gave no result, if it gave none."""
    status: int = 0
    """0 if all is met, 1 for a miss, and otherwise the exit status that goes with the error."""


@dataclass(frozen=True, kw_only=True)
class VerifyResult:
    passed: bool
    checks: int
    misses: int
    errors: int
    trials: tuple[Trial, ...]
    warnings: tuple[str, ...] = ()

    @property
    def status(self) -> int:
        return max(trial.status for trial in self.trials)
