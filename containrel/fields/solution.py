"""What a solver computed, in a form that no longer tells which solver it was."""

from collections.abc import Callable
from dataclasses import dataclass

from containrel.arrays import Floats, Ints
from containrel.fields.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Field:
    """Values in global Cartesian axes: x y z, or xx yy zz xy yz xz with tensor shear."""

    ids: Ints
    """The node of each row or, at integration points, its element."""
    xyz: Floats
    values: Floats
    at_nodes: bool = True


@dataclass(frozen=True, eq=False)
class Record:
    """A field that the result files hold. It is parsed only when asked for."""

    kind: str
    """`displacement`, `stress`, `strain` or `plastic_strain`."""
    source: str
    time: float
    at_nodes: bool
    load: Callable[[], Field]


@dataclass(frozen=True, eq=False)
class Solution:
    """A mesh and the converged results on it."""

    mesh: Mesh
    records: tuple[Record, ...]
