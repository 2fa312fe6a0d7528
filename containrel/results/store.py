"""What a store holds."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Holding:
    count: int
    bytes: int


@dataclass(frozen=True, kw_only=True)
class StoreResult:
    path: Path
    format: int | None
    """None where there is no store."""
    runs: int
    bytes: int
    """Of the disk, as `du` counts."""
    solver_seconds: float
    held: Mapping[str, Holding]
    """Runs that are `finished`, `damaged` or `failed`, and studies that are `running` or `interrupted`."""
    solvers: Mapping[str, Holding]
    removed: Mapping[str, Holding] | None = None
    """What pruning took away, by the same kinds."""
