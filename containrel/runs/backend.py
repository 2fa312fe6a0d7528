"""Where a study's runs are made and kept."""

from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from containrel.errors import CaseError, SolverError
from containrel.runs.context import Context
from containrel.runs.entry import Entry
from containrel.runs.executor import Executor
from containrel.runs.job import Job
from containrel.runs.launcher import Launcher
from containrel.runs.ledger import Ledger
from containrel.runs.local import Local
from containrel.runs.machine import MOST_JOBS
from containrel.runs.naming import DeckNames, run_key
from containrel.runs.store import Store
from containrel.solvers.base import Installation, Solver, Verdict


@dataclass(frozen=True)
class Name:
    key: str
    deck: str
    installation: Installation

    def entry(self, job: Job, verdict: Verdict, seconds: float) -> Entry:
        return Entry(
            key=self.key,
            deck=self.deck,
            solver={"name": job.solver.name, **_identity(self.installation)},
            arguments=list(job.launch.arguments),
            staged=list(job.launch.files),
            inputs={name: float(value) for name, value in job.inputs.items()},
            outcome=verdict.outcome,
            cause=verdict.cause,
            seconds=seconds,
            files={},
        )


class Backend:
    """A store and an executor. Nothing is written before the first job."""

    def __init__(self, ledger: Ledger) -> None:
        self._jobs = ledger.context.jobs
        self.store = Store(ledger.context.store)
        self.executor = _executor(ledger.context, ledger)
        self._deck_name = DeckNames()
        self._installations: list[tuple[Solver, Installation]] = []

    def name(self, job: Job) -> Name:
        installation, deck = self._find(job.solver), self._deck_name(job)
        return Name(run_key(_identity(installation), deck), deck, installation)

    def slots(self, job: Job) -> int:
        return min(self._jobs or self.executor.slots(job.solver), MOST_JOBS)

    def unwritable(self, error: OSError) -> SolverError:
        place = f" ({Path(error.filename).name})" if error.filename else ""
        return SolverError(
            f"cannot write in the store {self.store.root}: {error.strerror or error}{place}. "
            "Finished runs are kept: free some space (see `containrel store prune`) "
            "or choose another --store, and the same command resumes"
        )

    def close(self) -> None:
        try:
            self.executor.close()
        finally:
            self.store.leave()

    def _find(self, solver: Solver) -> Installation:
        for known, installation in self._installations:
            if known == solver:
                return installation
        self._installations.append((solver, self.executor.find(solver)))
        with suppress(OSError):  # it matters only once a run has to be made
            self.store.join()
        return self._installations[-1][1]


def _identity(installation: Installation) -> dict[str, str]:
    return {"version": installation.version, "digest": installation.digest}


def _executor(context: Context, ledger: Ledger) -> Executor:
    if context.launcher and context.scheduler:
        raise CaseError("--launcher and --scheduler are two ways to reach a cluster; give one of them")
    if context.scheduler:
        if not find_spec("distributed"):
            raise CaseError("--scheduler needs Dask; install it with: pip install 'containrel[cluster]'")
        from containrel.runs.cluster import Cluster

        return Cluster(context.scheduler, ledger.say)
    return Launcher(context.launcher) if context.launcher else Local()
