"""What one run gives for each response, before any measure is taken."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from containrel.arrays import Bools, Floats, Ints
from containrel.fields.measures import measure
from containrel.fields.mesh import Mesh

_NO_MESH = Mesh(np.zeros(0, dtype=np.int64), np.zeros((0, 3)))


@dataclass(frozen=True, eq=False)
class Sample:
    """A response's vectors or tensors at the rows that it selects; a plain number is one row."""

    values: Floats
    ids: Ints
    xyz: Floats
    watched: Bools
    """The rows that meet `where`. Others are kept only on a liner's surface."""
    at_nodes: bool = True
    mesh: Mesh = _NO_MESH
    measure: str | None = None
    """As it applies to this field; None for a plain number."""


@dataclass(frozen=True, eq=False)
class Outputs:
    samples: Mapping[str, Sample]
    """Empty for a run that diverged."""
    diverged: bool = False
    numbers: Mapping[str, float] = field(default_factory=dict)
    """Those that a function gave, asked for or not."""
    nonlinear: bool = False


def measured(name: str | None, values: Floats, xyz: Floats) -> Floats:
    return values[..., 0] if name is None else measure(name, values, xyz)
