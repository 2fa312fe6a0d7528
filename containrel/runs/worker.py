"""What a Dask worker does with a job."""

import signal
import tempfile
import threading
from dataclasses import replace
from pathlib import Path

from distributed import Worker, get_worker
from distributed.core import Status

from containrel.errors import SolverError
from containrel.runs.entry import files_in
from containrel.runs.executor import Ending, stage
from containrel.runs.job import Job
from containrel.runs.local import execute
from containrel.runs.process import Processes, Stopped
from containrel.solvers.base import Installation, Solver

_POLL = 0.2


def find(solver: Solver) -> Installation:
    return solver.find()


def run(job: Job, expected: Installation, task: str) -> tuple[Ending, dict[str, bytes]]:
    """How the run ended, and the files that it wrote or changed."""
    worker = get_worker()
    try:
        here = job.solver.find()
        if (here.version, here.digest) != (expected.version, expected.digest):
            raise SolverError(f"{here.program} is not the build that other workers have; install the same")
        with tempfile.TemporaryDirectory(dir=worker.local_directory, ignore_cleanup_errors=True) as name:
            folder = Path(name)
            stage(job.launch.files, folder)
            ending = _watched(worker, task, job, [str(here.program), *job.launch.arguments], folder)
            if not ending.fault:
                job.solver.diagnose(folder, job.launch, ending.status)  # it clears the solver's scratch files
            files = {name: Path(path).read_bytes() for name, path in files_in(folder)}
    except (SolverError, OSError, Stopped) as error:
        return Ending(fault=f"on the worker {worker.address}: {error}", lost=True, started=False), {}
    if ending.status in (-signal.SIGTERM, -signal.SIGKILL):
        ending = replace(ending, fault=f"it was killed on the worker {worker.address}", lost=True)
    return ending, {name: data for name, data in files.items() if data != job.launch.files.get(name)}


def _watched(worker: Worker, task: str, job: Job, argv: list[str], folder: Path) -> Ending:
    """Dask does not interrupt a task that has been cancelled, so a second thread looks out for that."""
    processes, over = Processes(), threading.Event()
    abandoned = threading.Event()

    def watch() -> None:
        while not over.wait(_POLL):
            state = getattr(worker.state.tasks.get(task), "state", "cancelled")
            if state == "cancelled" or worker.status in (Status.closing, Status.closed):
                abandoned.set()
                break
        processes.close()

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        ending = execute(processes, job, argv, folder)
    finally:
        over.set()
        watcher.join()
    if abandoned.is_set():
        raise Stopped("the run was withdrawn")
    return ending
