"""A case as it was understood."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from containrel.results.base import Result


@dataclass(frozen=True, kw_only=True)
class CheckedVariable:
    distribution: str
    mean: float
    std: float
    unit: str
    epistemic: bool
    in_deck: bool
    in_limit_state: bool
    """Directly or through derived values, and not through the solver."""
    used: bool


@dataclass(frozen=True)
class Formula:
    formula: str
    at_means: float


@dataclass(frozen=True, kw_only=True)
class CheckResult(Result):
    variables: Mapping[str, CheckedVariable] = field(default_factory=dict)
    in_deck: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()
    correlation: tuple[tuple[str, str, float], ...] = ()
    constants: Mapping[str, float] = field(default_factory=dict)
    derived: Mapping[str, Formula] = field(default_factory=dict)
    solver: str | None = None
    structure: str | None = None
    staged: Mapping[str, int] = field(default_factory=dict)
    """The size of each file that a run is given."""
    responses: Mapping[str, str] = field(default_factory=dict)
    modes: Mapping[str, str] = field(default_factory=dict)
    blocks: Mapping[str, str] = field(default_factory=dict)
    """The liner, the load and the states, each in a line."""
    rendered: str | None = None
    """The folder that the deck was written to."""
