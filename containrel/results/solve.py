"""The result of one run at chosen values."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from containrel.results.base import Result, picture
from containrel.results.fields import FieldPicture
from containrel.results.form import Location


@dataclass(frozen=True, kw_only=True)
class SolveResult(Result):
    responses: Mapping[str, float] = field(default_factory=dict)
    g: float | None = None
    failed: bool | None = None
    margins: Mapping[str, float] = field(default_factory=dict)
    """The margin of each mode."""
    capacities: Mapping[str, float | None] = field(default_factory=dict)
    """On a ramp, the load at which each mode is first reached; None if that is outside the ramp."""
    at: Mapping[str, float] = field(default_factory=dict)
    derived: Mapping[str, float] = field(default_factory=dict)
    locations: Mapping[str, Location] = field(default_factory=dict)
    fields: Mapping[str, FieldPicture] | None = picture()
