"""What the runner needs from a place where solvers run."""

import os
import shutil
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from containrel.runs.job import Job
from containrel.solvers.base import Installation, Solver

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBER_OF_CPUS"), "1"
)
PROGRAMS = (b"#!", b"\x7fELF")
_NEARLY_FULL = 64 * 1024


@dataclass(frozen=True)
class Ending:
    """How a run ended: with the solver's exit status, or with a fault that the solver cannot report."""

    status: int = 0
    seconds: float = 0.0
    fault: str = ""
    lost: bool = False
    """The cluster is at fault and not the solver, so another try may succeed."""
    started: bool = True


class Executor(Protocol):
    def find(self, solver: Solver) -> Installation: ...

    def slots(self, solver: Solver) -> int:
        """How many runs to have going at once, when the user does not say."""
        ...

    def submit(self, job: Job, installation: Installation, folder: Path, delay: float) -> Future[Ending]:
        """Runs the job after `delay` seconds, and leaves its files in `folder`."""
        ...

    def close(self) -> None:
        """Ends every run that is still going."""
        ...


def stage(files: Mapping[str, bytes], folder: Path) -> None:
    for name, data in files.items():
        path = folder / name
        if "/" in name:
            path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        if data.startswith(PROGRAMS):
            path.chmod(0o755)


def environment_of(job: Job, folder: Path) -> dict[str, str]:
    return {**os.environ, "PWD": str(folder), **own_environment(job)}


def own_environment(job: Job) -> dict[str, str]:
    """The variables that the solver must have, wherever it runs."""
    return {**_ONE_THREAD, **job.launch.environment}


def ending_of(status: int | None, seconds: float, job: Job, folder: Path) -> Ending:
    """A solver that finds the disk full may cut its output short and still exit 0."""
    if status is None:
        return Ending(
            fault=f"timeout: no result after {job.timeout:g} s; if it needs longer, raise model.timeout"
        )
    disk = shutil.disk_usage(folder)
    if disk.total and disk.free < _NEARLY_FULL:
        return Ending(fault="the disk is full; free some space, and the same command resumes")
    return Ending(status, seconds)
