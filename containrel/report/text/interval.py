"""The 95 % interval of a system's probability, or the mark that it has none."""

import math
from collections.abc import Iterable
from statistics import NormalDist
from typing import Protocol

from containrel.report.text.layout import Column

NOT_CHECKED = "not checked"


class System(Protocol):
    """A level, an age or a liner."""

    @property
    def pf_system(self) -> float | None: ...
    @property
    def pf_system_interval(self) -> tuple[float, float] | None: ...


def beta_interval(interval: tuple[float, float]) -> tuple[float, float]:
    """β = −Φ⁻¹(pf) at the two ends, the lower first. It is infinite at 0 and at 1."""
    high, low = (
        math.inf if pf <= 0 else -math.inf if pf >= 1 else -NormalDist().inv_cdf(pf) for pf in interval
    )
    return low, high


def span(ends: tuple[float, float], spec: str) -> str:
    return " to ".join(format(end, spec) for end in ends).replace("inf", "∞")


def interval_column(rows: Iterable[System], *, of_beta: bool) -> Column:
    """It follows the column of the system's β or of its probability, and is in the same terms."""

    def cell(row: System) -> str:
        if (ends := row.pf_system_interval) is None:
            return "" if row.pf_system is None else NOT_CHECKED
        return span(beta_interval(ends), "z.3f") if of_beta else span(ends, ".4g")

    return Column("95 % interval", [cell(row) for row in rows])
