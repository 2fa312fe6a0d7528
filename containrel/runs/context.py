"""How a study is to be run, as opposed to what it asks."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from containrel.runs.recording import Recording


@dataclass(frozen=True)
class Progress:
    """The state of a study after a run ends, or something that it has to say before going on."""

    solver_runs: int = 0
    reused_runs: int = 0
    waiting: int = 0
    message: str = ""


@dataclass(frozen=True, kw_only=True)
class Context:
    store: Path | str = ".containrel"
    jobs: int | None = None
    """Runs at once; None for what cores and memory allow."""
    launcher: str | None = None
    scheduler: str | None = None
    seed: int = 0
    max_runs: int | None = None
    progress: Callable[[Progress], None] | None = None
    recording: Recording | None = None
    """Set by `replay`: every run comes from here, and neither a store nor a solver is touched."""
