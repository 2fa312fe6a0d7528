"""The one door through which a study gets solver runs."""

from collections.abc import Callable, Iterable
from typing import Self, TypeVar

from containrel.runs.backend import Backend
from containrel.runs.batch import Batch
from containrel.runs.context import Context
from containrel.runs.job import Job, Run
from containrel.runs.ledger import Ledger

T = TypeVar("T")


class Runner(Ledger):
    """Touches no disk until a job comes. Leaving its `with` block ends any solver that still runs."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._backend: Backend | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        site, self._backend = self._backend, None
        if site:
            site.close()

    def run(self, jobs: Iterable[Job], read: Callable[[Run], T]) -> list[T]:
        """What `read` makes of each job's run, in the order of the jobs, which are consumed lazily.

        `read` is called in this thread, once for identical jobs, and must take all that it needs from
        the folder: a new run moves into the store only after it has been read. If `read` raises
        SolverError, the run has failed.
        """
        if recording := self.context.recording:
            return [self.reuse(job, *recording.match(job), read) for job in jobs]
        self._backend = self._backend or Backend(self)
        return Batch(self._backend, self, read).run(jobs)
