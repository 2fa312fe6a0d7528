"""How many runs this machine can take at once."""

import math
import os
from contextlib import suppress
from pathlib import Path

import psutil

from containrel.solvers import plugin

MOST_JOBS = 10_000
_CGROUP = Path("/sys/fs/cgroup")


def local_slots(solver: str) -> int:
    fitting = int(memory() // (plugin(solver).gigabytes * 2**30))
    return max(1, min(cores(), fitting))


def cores(cgroup: Path = _CGROUP) -> int:
    """Those that this process may use, within a container's quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # no quota
        quota, period = map(int, (cgroup / "cpu.max").read_text().split())
        count = min(count, math.ceil(quota / period))
    return count


def memory(cgroup: Path = _CGROUP) -> int:
    """The bytes that are free, within a container's limit."""
    free = psutil.virtual_memory().available
    with suppress(OSError, ValueError):  # no limit
        free = min(free, int((cgroup / "memory.max").read_text()))
    return free
