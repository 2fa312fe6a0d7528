"""What `srun` and `sbatch` need in order to make each run once, side by side, and to withdraw it."""

import re
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

_ALLOCATIONS_OWN = re.compile(r"SLURM_(NPROCS|NTASKS_PER_\w+|DISTRIBUTION)")
_SUBMITTED = re.compile(r"^Submitted batch job (\d+)(?: on cluster (\S+))?$", re.MULTILINE)
_PARSABLE = re.compile(r"^(\d+)(?:;(\S+))?$", re.MULTILINE)
_WAITS = re.compile(r"--wait|-[HOQsv]*W[HOQsv]*")
_LIMITS = {
    "time": re.compile(r"DUE TO TIME LIMIT|JobState=TIMEOUT|job killed: walltime|TERM_RUNLIMIT"),
    "memory": re.compile(r"oom[-_]kill|Out Of Memory|JobState=OUT_OF_MEMORY|job killed: v?mem|TERM_MEMLIMIT"),
}
"""As Slurm, PBS and LSF say it."""
_SECONDS_TO_ANSWER = 10


def for_one_task(environment: Mapping[str, str]) -> dict[str, str]:
    """Inside an allocation, a step inherits its number of tasks and takes all its cores, unless told not to.

    The launcher's own options still win over these variables.
    """
    if "SLURM_JOB_ID" not in environment and "SLURM_NTASKS" not in environment:
        return dict(environment)
    kept = {name: value for name, value in environment.items() if not _ALLOCATIONS_OWN.fullmatch(name)}
    return kept | {"SLURM_NTASKS": "1", "SLURM_NNODES": "1", "SLURM_JOB_NUM_NODES": "1", "SLURM_EXACT": "1"}


def never_waits(words: list[str], environment: Mapping[str, str]) -> bool:
    is_sbatch = Path(words[0]).name == "sbatch"
    return is_sbatch and "SBATCH_WAIT" not in environment and not any(map(_WAITS.fullmatch, words))


def limit_reached(said: str) -> str | None:
    """`time` or `memory`, if the scheduler ended the job for using too much; another try would end alike."""
    return next((name for name, pattern in _LIMITS.items() if pattern.search(said)), None)


@dataclass(frozen=True)
class BatchJob:
    number: str
    cluster: str | None

    def cancel(self) -> None:
        """It lives on when its `sbatch --wait` is ended."""
        self._ask("scancel")

    def state(self) -> str:
        """Slurm's account of it, since its own output may have gone anywhere."""
        return self._ask("scontrol", "show", "job")

    def _ask(self, program: str, *words: str) -> str:
        argv = [program, *([f"--clusters={self.cluster}"] if self.cluster else []), *words, self.number]
        with suppress(OSError, subprocess.TimeoutExpired):
            done = subprocess.run(argv, capture_output=True, timeout=_SECONDS_TO_ANSWER, check=False)
            return done.stdout.decode(errors="replace")
        return ""


def batch_job(words: list[str], said: str) -> BatchJob | None:
    """The job that the launcher of these words has said that it submitted."""
    found = (_PARSABLE if "--parsable" in words else _SUBMITTED).search(said)
    return BatchJob(found[1], found[2]) if found else None
