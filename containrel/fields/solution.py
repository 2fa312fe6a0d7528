"""What a solver computed, in a form that no longer tells which solver it was."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from containrel.arrays import Floats, Ints
from containrel.fields.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Caveat:
    """What must be said of some of a field's rows, if a selection has any of them."""

    ids: Ints
    text: str


@dataclass(frozen=True, eq=False)
class Field:
    """Values in global Cartesian axes: x y z, or xx yy zz xy yz xz with tensor shear."""

    ids: Ints
    """The node of each row or, at integration points, its element; ascending.

    A node repeats where it has several values: the faces of a shell, or the elements around it.
    """
    xyz: Floats
    values: Floats
    at_nodes: bool = True
    axisymmetric: bool = False
    """Whether x is radial, y axial and z hoop."""
    measures: tuple[str, ...] | None = None
    """Those that can be trusted, where the solver wrote less than the whole vector or tensor."""
    local: Ints | None = None
    """The `ids` whose values the solver left in local axes, as it does for shells and bars."""
    warnings: tuple[str, ...] = ()
    caveats: tuple[Caveat, ...] = ()
    """`select` turns those that apply into warnings."""


@dataclass(frozen=True, eq=False)
class Record:
    """A field that the result files hold. It is parsed only when asked for."""

    kind: str
    """`displacement`, `stress`, `strain` or `plastic_strain`."""
    source: str
    time: float
    at_nodes: bool
    load: Callable[[], Field]
    result: str = ""
    """The calculation that it comes from. The user must choose between records of different ones."""
    rank: float = 0.0
    """Of the records of one result that hold a selection, the highest is taken."""
    whole: bool = True
    """False if the solver may have been asked to write only part of the model."""
    aliases: tuple[str, ...] = ()
    """Shorter names for `source`."""
    of_elements: Callable[[Ints | None], Field] | None = None
    """The values at the nodes of some elements (None for all), with no other material's averaged in."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A mesh and the converged results on it."""

    mesh: Mesh
    records: tuple[Record, ...]
    advice: Mapping[tuple[str, bool], str] = field(default_factory=dict)
    """How to make the solver write a field that is missing, by `kind` and `at_nodes`."""
    end: float | None = None
    """The last converged time, where the solver tells it apart from the fields."""
