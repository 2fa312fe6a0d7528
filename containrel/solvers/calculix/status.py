"""How far a run got, and the total time of each increment."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from containrel.fields.solution import Increment
from containrel.solvers.calculix.steps import Step
from containrel.solvers.output import contents

DIGITS = 6
CLEARLY_FINER = 50
"""A time is taken from its step's start only if that is so many times as precise as the printed total."""

_TIME = rb"(-?\d\.\d+E[-+]\d+)"
_CONVERGED = re.compile(rb"^ *(\d+) +(\d+) +\d+ +\d+ +%s +%s +\S+ *\r?$" % (_TIME, _TIME), re.MULTILINE)


class Printed(NamedTuple):
    """A time from a file, and the most that rounding can have changed it."""

    error: float
    time: float


def printed(time: float, digits: int) -> Printed:
    return Printed(10 ** (math.floor(math.log10(abs(time))) + 1 - digits) / 2 if time else 0.0, time)


class Row(NamedTuple):
    total_time: float
    step_time: float


def converged_increments(folder: Path, job: str) -> dict[Increment, Row]:
    """From the .sta file, where an attempt that failed is marked with a U."""
    rows = _CONVERGED.findall(contents(folder / f"{job}.sta"))
    return {
        Increment(int(step), int(number)): Row(float(total), float(own)) for step, number, total, own in rows
    }


class Clock:
    """Files print total time with 6 to 10 digits, which cannot tell apart the seconds after 40 years.

    The deck gives each step's start exactly, and the .sta file the time since then.
    """

    def __init__(self, steps: Sequence[Step], rows: Mapping[Increment, Row]) -> None:
        self._steps, self._rows = {step.number: step for step in steps}, rows
        self._last = {each.step: each for each in rows}

    def time(self, increment: Increment, readings: Sequence[Printed]) -> float:
        row = self._rows.get(increment)
        best = min([*readings, *([printed(row.total_time, DIGITS)] if row else [])])
        step = self._steps.get(increment.step)
        own = step and self._step_time(step, increment)
        if not step or not own or own.error * CLEARLY_FINER > best.error:
            return best.time
        time = float(f"{step.start + own.time:.15g}")
        return time if abs(time - best.time) <= 1.01 * (best.error + own.error) else best.time

    def _step_time(self, step: Step, increment: Increment) -> Printed | None:
        if row := self._rows.get(increment):
            own = printed(row.step_time, DIGITS)
            is_end = increment == self._last[step.number] and abs(own.time - step.period) <= 1.01 * own.error
            return Printed(0.0, step.period) if is_end else own
        if step.procedure.keyword == "MODALDYNAMIC" and step.procedure.get("DIRECT") != "NO":
            return Printed(0.0, min(increment.number * [*step.procedure.numbers(), 0.0][0], step.period))
        return None
