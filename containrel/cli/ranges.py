"""The option type `A:B:STEP`."""

import math
from typing import Any

import click

from containrel.limits import GRID_POINTS


class Range(click.ParamType):
    """From A to B, B included; one value is a range too."""

    name = "A:B:STEP"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[float, ...]:
        try:
            numbers = [float(part) for part in value.split(":")]
        except ValueError:
            numbers = []
        if len(numbers) not in (1, 3) or not all(map(math.isfinite, numbers)):
            self.fail(
                f"{value!r} is not a range; write one number, or FROM:TO:STEP as in 8:12:0.5", param, ctx
            )
        if len(numbers) == 1:
            return (numbers[0],)
        start, stop, step = numbers
        if step <= 0 or stop < start:
            self.fail(f"{value!r} is empty; TO must not be below FROM, and STEP must be positive", param, ctx)
        steps = (stop - start) / step
        if steps >= GRID_POINTS:
            self.fail(f"{value!r} has more than {GRID_POINTS} values; take a longer step", param, ctx)
        values = [float(f"{start + i * step:.12g}") for i in range(math.ceil(steps - 1e-9))]
        return (*values, stop)


RANGE = Range()
