"""Runs on this machine."""

import time
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from containrel.runs.executor import Ending, ending_of, environment_of, stage
from containrel.runs.job import Job
from containrel.runs.machine import MOST_JOBS, local_slots
from containrel.runs.process import Processes
from containrel.solvers.base import Installation, Solver


class Local:
    """A thread waits on each solver. Threads are made only as the runner asks for runs."""

    def __init__(self) -> None:
        self._threads = ThreadPoolExecutor(MOST_JOBS, thread_name_prefix="run")
        self._processes: Processes | None = None
        self._slots: dict[str, int] = {}

    def find(self, solver: Solver) -> Installation:
        return solver.find()

    def slots(self, solver: Solver) -> int:
        """Judged once, before our own runs take their share of the memory."""
        if solver.name not in self._slots:
            self._slots[solver.name] = local_slots(solver.name)
        return self._slots[solver.name]

    def submit(self, job: Job, installation: Installation, folder: Path, delay: float) -> Future[Ending]:
        processes = self._processes = self._processes or Processes()

        def run() -> Ending:
            processes.stopping.wait(delay)
            stage(job.launch.files, folder)
            return self.execute(processes, job, [str(installation.program), *job.launch.arguments], folder)

        return self._threads.submit(run)

    def execute(self, processes: Processes, job: Job, argv: list[str], folder: Path) -> Ending:
        return execute(processes, job, argv, folder)

    def close(self) -> None:
        if self._processes:
            self._processes.close()
        self._threads.shutdown(cancel_futures=True)


def execute(processes: Processes, job: Job, argv: list[str], folder: Path) -> Ending:
    began = time.monotonic()
    try:
        process = processes.start(argv, folder, environment_of(job, folder))
    except OSError as error:
        return not_started(argv[0], error)
    status = processes.wait(process, job.timeout)
    return ending_of(status, time.monotonic() - began, job, folder)


def not_started(program: str, error: OSError) -> Ending:
    """Raises the error again if it is the disk's and not the program's."""
    if error.filename != program:
        raise error
    fix = "check that it can be executed here, and that a script's first line names its interpreter"
    return Ending(fault=f"cannot start {program} ({error.strerror}); {fix}", started=False)
