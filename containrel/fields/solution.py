"""What a solver computed, in a form that no longer tells which solver it was."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from containrel.arrays import Floats, Ints
from containrel.fields.axis import Axis
from containrel.fields.mesh import Mesh

EIGENVALUES = ("frequency", "buckling_factor")
"""The kinds that are one number for each mode, with no place in the mesh and no instant."""


class Increment(NamedTuple):
    """An increment of a step. They sort in the order of the run, which times need not do."""

    step: int
    number: int

    def __str__(self) -> str:
        return f"step {self.step}, increment {self.number}"


@dataclass(frozen=True)
class Instant:
    """One state of the structure. Where the solver numbers its increments, two may have the same time."""

    time: float
    increment: Increment | None = None

    def __str__(self) -> str:
        return f"time {self.time:.12g}" + (f" ({self.increment})" if self.increment else "")


@dataclass(frozen=True, eq=False)
class Caveat:
    """What must be said of some of a field's rows, if a selection has any of them."""

    ids: Ints
    text: str
    refuses: bool = False
    """The values are not of the field's kind at all."""


@dataclass(frozen=True, eq=False)
class Field:
    """Values in global Cartesian axes: x y z, or xx yy zz xy yz xz with tensor shear; or a lone scalar."""

    ids: Ints
    """The node of each row or, at integration points, its element; ascending. Eigenvalues have modes.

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
    """`select` turns those that apply into warnings or a refusal."""
    auxiliary: Ints | None = None
    """The `ids` that are no points of the structure. They are read only where they alone are asked for."""


@dataclass(frozen=True, eq=False)
class Record:
    """A field that the result files hold. It is parsed only when asked for."""

    kind: str
    """As a response's `field` names it, such as `displacement` or `frequency`."""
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
    increment: Increment | None = None
    """Given for all the records of a result, or for none."""
    of_elements: Callable[[Ints | None], Field] | None = None
    """The values at the nodes of some elements (None for all), with no other material's averaged in."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A mesh and the converged results on it."""

    mesh: Mesh
    records: tuple[Record, ...]
    advice: Mapping[tuple[str, bool], str] = field(default_factory=dict)
    """How to make the solver write a field that is missing, by `kind` and `at_nodes`."""
    end: Instant | None = None
    """The last converged instant, where the solver tells it apart from the fields."""
    axes: tuple[Axis, ...] = ()
    """Each distinct axis that the deck declares, those of cyclic symmetry first."""
