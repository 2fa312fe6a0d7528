"""The expected cost of each design over its lifetime."""

from collections.abc import Mapping
from dataclasses import dataclass

from containrel.results.base import Result


@dataclass(frozen=True, kw_only=True)
class DesignRisk:
    name: str
    risk: float
    """`cost` plus the sum of `expected_costs`."""
    cost: float
    expected_costs: Mapping[str, float]
    expected_counts: Mapping[str, float]
    at_least_one: Mapping[str, float]
    extrapolated_share: float
    """The part of `risk` that comes from loads, or a design, outside the vulnerability table."""
    extrapolated_damage_share: float
    """The same part, as a share of the expected cost of damage alone."""
    load_range: tuple[float, float]
    """The loads that the table covers."""
    regression: bool = True
    """Whether `risk` rests on the table's regression, or on the table itself."""
    risk_regressed: float | None = None
    risk_observed: float | None = None
    """The risk each way; None where that way is not possible."""


@dataclass(frozen=True, kw_only=True)
class RiskResult(Result):
    lifetime: float | None = None
    rate: float | None = None
    magnitude: str = ""
    """The distribution of an event's load, in words."""
    designs: tuple[DesignRisk, ...] = ()
    best: str | None = None
