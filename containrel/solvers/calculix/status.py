"""How far a run got."""

import re
from pathlib import Path
from typing import NamedTuple

from containrel.solvers.base import LOG
from containrel.solvers.output import contents

_CONVERGED = re.compile(rb"^ *(\d+) +(\d+) +\d+ +\d+ +(\d\.\d+E[-+]\d+) +\S+ +\S+ *\r?$", re.MULTILINE)


class Increment(NamedTuple):
    step: int
    number: int
    time: float


def converged_increments(folder: Path, job: str) -> list[Increment]:
    """From the .sta file, where an attempt that failed is marked with a U."""
    rows = _CONVERGED.findall(contents(folder / f"{job}.sta"))
    return [Increment(int(step), int(number), float(time)) for step, number, time in rows]


def has_finished(folder: Path) -> bool:
    return contents(folder / LOG).rfind(b"Job finished") >= 0
