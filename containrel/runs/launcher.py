"""Runs that reach a compute node through a command such as `srun`, on a disk that the node shares."""

import shlex
import shutil
import signal
import time
from pathlib import Path

from containrel.errors import CaseError, SolverError
from containrel.runs.executor import Ending, ending_of, environment_of
from containrel.runs.job import Job
from containrel.runs.local import Local, not_started
from containrel.runs.machine import cores
from containrel.runs.process import Processes
from containrel.solvers.base import LOG, Solver

_SCRIPT, _STARTED, _STATUS = ".run.sh", ".run.started", ".run.status"
_WRAPPER = f"""\
cd "${{0%/*}}" || exit 126
: > {_STARTED}
"$@"
status=$?
echo $status > {_STATUS}
exit $status
"""
"""Runs on the node. It tells time in the queue from time in the solver, and a lost job from a failed one."""
_ENDED_FROM_OUTSIDE = (128 + signal.SIGTERM, 128 + signal.SIGKILL)
_LONGEST_POLL = 1.0


class Launcher(Local):
    def __init__(self, command: str) -> None:
        super().__init__()
        try:
            program, *words = shlex.split(command)
        except ValueError:
            raise CaseError(
                f'--launcher {command!r} is not a command; write it as in "srun -p short"'
            ) from None
        found = shutil.which(program)
        if not found:
            raise SolverError(f"--launcher: cannot find {program}; put it on PATH, or give its full path")
        self._words = [str(Path(found).absolute()), *words]

    def slots(self, solver: Solver) -> int:
        return cores()

    def execute(self, processes: Processes, job: Job, argv: list[str], folder: Path) -> Ending:
        (folder / _SCRIPT).write_text(_WRAPPER)
        command = [*self._words, "/bin/sh", str(folder / _SCRIPT), *argv]
        try:
            process = processes.start(command, folder, environment_of(job, folder))
        except OSError as error:
            return not_started(command[0], error)
        pause = 0.005
        while process.poll() is None and not (folder / _STARTED).exists():
            time.sleep(pause := min(1.2 * pause, _LONGEST_POLL))
        began = time.monotonic()
        launcher_status = processes.wait(process, job.timeout)
        seconds = time.monotonic() - began
        started, status = _collect(folder)
        if launcher_status is None:
            return ending_of(None, seconds, job, folder)
        if status in _ENDED_FROM_OUTSIDE or (status is None and (launcher_status or started)):
            fault = f"the launcher lost the job (exit status {launcher_status}){_last_words(folder)}"
            return Ending(fault=fault, lost=True, started=started)
        if status is None:
            fault = "the launcher returned before the solver began; it must wait for the job, as srun does"
            return Ending(fault=fault, started=False)
        return ending_of(status, seconds, job, folder)


def _collect(folder: Path) -> tuple[bool, int | None]:
    """Whether the solver started, and its exit status if it ended. The wrapper's files are removed."""
    present = {each.name for each in folder.iterdir()}  # a listing also refreshes what NFS has cached
    text = (folder / _STATUS).read_text().strip() if _STATUS in present else ""
    for name in (_SCRIPT, _STARTED, _STATUS):
        (folder / name).unlink(missing_ok=True)
    return _STARTED in present, int(text) if text.isdigit() else None


def _last_words(folder: Path) -> str:
    lines = (folder / LOG).read_bytes()[-2000:].decode(errors="replace").strip().splitlines()
    return ": " + " / ".join(lines[-2:]) if lines else ""
