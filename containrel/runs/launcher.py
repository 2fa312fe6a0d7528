"""Runs that reach a compute node through a command such as `srun`, on a disk that the node shares."""

import os
import re
import shlex
import shutil
import signal
import time
from contextlib import suppress
from pathlib import Path

from containrel.errors import CaseError, SolverError
from containrel.runs import slurm
from containrel.runs.executor import Ending, ending_of, environment_of, own_environment
from containrel.runs.job import Job
from containrel.runs.local import Local, not_started
from containrel.runs.machine import cores
from containrel.runs.process import Processes
from containrel.solvers.base import LOG, Solver

_SCRIPT, _STARTED, _STATUS, _SAID = ".run.sh", ".run.started", ".run.status", ".run.launcher"
_WRAPPER = f"""\
#!/bin/sh
cd {{folder}} || exit 126
mkdir {_STARTED} 2> /dev/null || exit 0
export {{variables}}
"$@" > {LOG} 2>&1
status=$?
echo $status > {_STATUS}
exit $status
"""
"""Runs on the node. It tells time in the queue from time in the solver, and a lost job from a failed one.

It may be copied elsewhere, given no environment, and have its output taken, as by `sbatch`. Of several
tasks, only the first starts the solver.
"""
_ENDED_FROM_OUTSIDE = (128 + signal.SIGTERM, 128 + signal.SIGKILL)
_LONGEST_POLL = 1.0
_SCHEDULERS_OUTPUT = re.compile(rf"{re.escape(_SAID)}|slurm-\d+\.out")
_LONGEST_SAYING = 20_000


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
        if slurm.never_waits(self._words, os.environ):
            raise SolverError("--launcher: the launcher must wait for the job; write `sbatch --wait`")

    def slots(self, solver: Solver) -> int:
        return cores()

    def execute(self, processes: Processes, job: Job, argv: list[str], folder: Path) -> Ending:
        command = [*self._words, *_wrapper(job, folder), *argv]
        try:
            process = processes.start(command, folder, slurm.for_one_task(environment_of(job, folder)), _SAID)
        except OSError as error:
            return not_started(command[0], error)
        pause = 0.005
        while process.poll() is None and not (folder / _STARTED).exists():
            time.sleep(pause := min(1.2 * pause, _LONGEST_POLL))
        began = time.monotonic()
        launcher_status = processes.wait(process, job.timeout)
        seconds = time.monotonic() - began
        started, status, said = _collect(folder)
        submitted = slurm.batch_job(self._words, said) if status != 0 else None
        account = said + (submitted.state() if submitted else "")
        if submitted and status is None:
            submitted.cancel()
        if launcher_status is None:
            return ending_of(None, seconds, job, folder)
        if status != 0 and (limit := slurm.limit_reached(account)):
            fault = f"the job reached the scheduler's limit of {limit}; ask for more in --launcher"
            return Ending(fault=f"{fault}{_last_words(said)}", started=started)
        if status in _ENDED_FROM_OUTSIDE or (status is None and (launcher_status or started)):
            fault = f"the launcher lost the job (exit status {launcher_status}){_last_words(said)}"
            return Ending(fault=fault, lost=True, started=started)
        if status is None:
            fault = "the launcher returned before the solver began; it must wait for the job, as srun does"
            return Ending(fault=fault, started=False)
        return ending_of(status, seconds, job, folder)


def _wrapper(job: Job, folder: Path) -> list[str]:
    """Writes the script, and gives the words that start it. `sbatch` takes only a script, and no shell."""
    variables = shlex.join(f"{name}={value}" for name, value in own_environment(job).items())
    script = folder / _SCRIPT
    script.write_bytes(os.fsencode(_WRAPPER.format(folder=shlex.quote(str(folder)), variables=variables)))
    (folder / LOG).touch()
    with suppress(OSError):
        script.chmod(0o755)
    return [str(script)] if os.access(script, os.X_OK) else ["/bin/sh", str(script)]


def _collect(folder: Path) -> tuple[bool, int | None, str]:
    """Whether the solver started, its exit status if it ended, and what the launcher said.

    The wrapper's files are removed. The launcher's words are kept only if the run did not end well.
    """
    present = {each.name for each in folder.iterdir()}  # a listing also refreshes what NFS has cached
    text = (folder / _STATUS).read_text().strip() if _STATUS in present else ""
    spoken = [folder / name for name in sorted(present) if _SCHEDULERS_OUTPUT.fullmatch(name)]
    said = "\n".join(path.read_bytes()[-_LONGEST_SAYING:].decode(errors="replace") for path in spoken)
    for path in (folder / _SCRIPT, folder / _STATUS, *(spoken if text == "0" else ())):
        path.unlink(missing_ok=True)
    shutil.rmtree(folder / _STARTED, ignore_errors=True)
    return _STARTED in present, int(text) if text.isdigit() else None, said


def _last_words(said: str) -> str:
    lines = [line[:500] for line in said.splitlines() if line.strip()]
    return ": " + " / ".join(lines[-2:]) if lines else ""
