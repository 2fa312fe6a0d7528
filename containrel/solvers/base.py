"""What the rest of the program needs from a solver."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, Protocol

from containrel.fields.solution import Solution
from containrel.solvers.inspection import Survey
from containrel.solvers.packages import Package

LOG = "solver.log"
"""The file, in a run's folder, that receives the solver's standard output and error."""


@dataclass(frozen=True)
class Installation:
    program: Path
    version: str
    digest: str
    """SHA-256 of the code that computes, which for Code_Aster is not the launch script."""


@dataclass(frozen=True)
class Launch:
    """All that one run is given. Neither part holds an absolute path of the run's folder."""

    files: Mapping[str, bytes]
    """Contents by relative POSIX path."""
    arguments: tuple[str, ...]
    """What follows the program on the command line."""
    environment: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    """What the user should know about the deck. They are not part of the run's name."""


@dataclass(frozen=True)
class Verdict:
    outcome: Literal["ok", "diverged", "failed"]
    cause: str = ""


class Solver(Protocol):
    """A small value that can be pickled, since it travels to workers with each job."""

    @property
    def name(self) -> str: ...

    def find(self) -> Installation:
        """Raises SolverError, with the command that installs it, if there is none."""
        ...

    def without_comments(self, name: str, text: str) -> str:
        """An input file less its comments, to tell which placeholders the solver will see."""
        ...

    def prepare(self, files: Mapping[str, bytes], main: str) -> Launch:
        """Raises CaseError for a file that the deck needs and `files` lacks."""
        ...

    def diagnose(self, folder: Path, launch: Launch, status: int) -> Verdict: ...

    def read(self, folder: Path, launch: Launch) -> Solution:
        """Raises SolverError for results that are cut short, garbled or not finite."""
        ...


@dataclass(frozen=True, kw_only=True)
class Plugin:
    """All that the rest of the program knows of a solver before it has one."""

    make: Callable[[Sequence[str], Path], Solver]
    """From the case's `model.command` and its folder."""
    gigabytes: float = 0.25
    """The memory to allow for a run when choosing how many go at once."""
    package: Package | None = None
    has_fields: bool = True
    is_nonlinear: Callable[[bytes], bool] = lambda log: True
    """From a run's log: whether its analysis had yield, contact, gaps or large displacements."""
    export_inputs: Callable[[Path], dict[str, Path]] | None = None
    """For a solver that takes `model.export`: the source of each file that the export stages."""
    accepting: Callable[[Launch, Sequence[str]], Launch] | None = None
    """For a solver that takes `model.accept_warnings`: a launch that those warnings do not stop."""
    for_fields: Callable[[Launch, Collection[str]], Launch] = lambda launch, kinds: launch
    """A launch with whatever more the solver must compute for these kinds of field to be trusted."""
    obstacles: Callable[[Launch], list[str]] = lambda launch: []
    """What the installed build cannot run in a deck, each with its place and remedy. It costs no run."""
    claims: Callable[[Path], bool] = lambda study: False
    """Whether `init --from` should give this file to `inspect`."""
    inspect: Callable[[Path], Survey] | None = None
