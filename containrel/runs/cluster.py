"""Runs on Dask workers. Files travel with each job and its result, so no disk is shared."""

import threading
import time
import uuid
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from distributed import Client

from containrel.errors import SolverError
from containrel.runs import worker
from containrel.runs.executor import Ending, stage
from containrel.runs.job import Job
from containrel.runs.machine import MOST_JOBS
from containrel.solvers.base import Installation, Solver

_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_COUNTS = 2.0
_ADVICE = "the scheduler and its workers need this release of containrel, with the extra `cluster`"


class Cluster:
    """When a worker is lost, Dask itself gives its runs to another."""

    def __init__(self, address: str, say: Callable[[str], None]) -> None:
        self._address, self._say = address, say
        self._threads = ThreadPoolExecutor(MOST_JOBS, thread_name_prefix="run")
        self._closing = threading.Event()
        self._count, self._counted = 1, -_SECONDS_BETWEEN_COUNTS
        warnings.filterwarnings("ignore", "Sending large graph", UserWarning)  # a mesh goes with each job
        try:
            self._client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise SolverError(
                f"cannot reach a Dask scheduler at {address} ({error}); "
                "start one with `dask scheduler`, and give the address that it prints"
            ) from None

    def find(self, solver: Solver) -> Installation:
        """The solver that names the runs is the workers'; this machine needs none."""
        try:
            if not self._client.nthreads():
                self._say(f"Waiting for a worker to join the scheduler at {self._address}.")
            return self._client.submit(worker.find, solver, pure=False).result()
        except SolverError as error:
            raise SolverError(f"on a Dask worker: {error}") from None
        except Exception as error:
            raise SolverError(f"Dask failed ({_describe(error)}); {_ADVICE}") from None

    def slots(self, solver: Solver) -> int:
        if time.monotonic() - self._counted >= _SECONDS_BETWEEN_COUNTS:
            self._counted = time.monotonic()
            with suppress(Exception):  # the runs under way will report it
                self._count = max(1, sum(self._client.nthreads().values()))
        return self._count

    def submit(self, job: Job, installation: Installation, folder: Path, delay: float) -> Future[Ending]:
        return self._threads.submit(self._run, job, installation, folder, delay)

    def close(self) -> None:
        """The scheduler cancels the tasks of a client that has left, and `worker.run` ends their solvers."""
        self._closing.set()
        self._client.close(timeout=_SECONDS_TO_CONNECT)
        self._threads.shutdown(cancel_futures=True)

    def _run(self, job: Job, installation: Installation, folder: Path, delay: float) -> Ending:
        self._closing.wait(delay)
        task = f"containrel-{uuid.uuid4().hex}"
        try:
            ending, files = self._result(self._client.submit(worker.run, job, installation, task, key=task))
        except (Exception, CancelledError) as error:
            ending, files = (
                Ending(fault=f"Dask lost the job ({_describe(error)})", lost=True, started=False),
                {},
            )
        stage({**job.launch.files, **files}, folder)
        return ending

    def _result(self, future: Any) -> tuple[Ending, dict[str, bytes]]:
        done = threading.Event()
        future.add_done_callback(lambda _: done.set())
        while not done.wait(0.2):
            if self._closing.is_set() or self._client.status == "closed":
                raise ConnectionError("the scheduler is gone")
        return future.result()


def _describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0][:200]}"
