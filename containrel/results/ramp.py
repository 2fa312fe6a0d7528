"""How well the capacities that load ramps gave were fitted."""

from collections.abc import Mapping
from dataclasses import dataclass

from containrel.arrays import Floats
from containrel.results.base import picture


@dataclass(frozen=True, kw_only=True)
class TailCheck:
    """A capacity that the fit predicted, and what the solver then gave."""

    beta: float
    point: Mapping[str, float]
    fitted: float
    solver: float | None
    """None where the ramp did not reach it."""


@dataclass(frozen=True, kw_only=True)
class CapacityFit:
    """The fit of the load at which one state or mode is first reached."""

    name: str
    runs: int
    censored: int
    """Runs in which it was not reached, or was reached before the ramp began."""
    central: float | None = None
    """The capacity at the means."""
    noise: float | None = None
    """The root mean square miss on runs left out of the fit, in units of the load."""
    spread: float | None = None
    """The standard deviation of the capacity."""
    tail_checks: tuple[TailCheck, ...] = ()
    solver: Floats | None = picture()
    fitted: Floats | None = picture()
    """The prediction for each of `solver`, with its run left out."""
