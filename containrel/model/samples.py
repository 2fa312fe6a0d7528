"""What one run gives for each response, before any measure is taken."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import accumulate

import numpy as np

from containrel.arrays import Bools, Floats, Ints
from containrel.fields.measures import measure
from containrel.fields.mesh import Mesh
from containrel.fields.solution import Instant
from containrel.fields.timeline import same_time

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
    times: Floats | None = None
    """For `time: all`, the time of each row. The rows of one instant follow those of the one before."""
    starts: tuple[int, ...] = (0,)
    """The first row of each instant."""

    @classmethod
    def stacked(cls, parts: Mapping[Instant, "Sample"]) -> "Sample":
        samples, counts = list(parts.values()), [len(each.ids) for each in parts.values()]
        return replace(
            samples[-1],
            values=np.vstack([each.values for each in samples]),
            ids=np.hstack([each.ids for each in samples]),
            xyz=np.vstack([each.xyz for each in samples]),
            watched=np.hstack([each.watched for each in samples]),
            times=np.repeat([instant.time for instant in parts], counts),
            starts=tuple(accumulate(counts[:-1], initial=0)),
        )

    def rows(self, chosen: Ints) -> "Sample":
        """As if they were of one instant."""
        kept = self.values[chosen], self.ids[chosen], self.xyz[chosen], self.watched[chosen]
        return Sample(*kept, self.at_nodes, self.mesh, self.measure)

    def by_instant(self) -> list[Ints]:
        return np.split(np.arange(len(self.ids)), self.starts[1:])

    def places(self) -> Ints:
        """A number for each row, which it shares with the rows of the same point at other instants."""
        ids = [self.ids[rows] for rows in self.by_instant()]
        repeat = np.concatenate([np.arange(len(each)) - np.searchsorted(each, each) for each in ids])
        return np.unique(np.column_stack([self.ids, repeat]), axis=0, return_inverse=True)[1].ravel()

    def has_instants_of(self, other: "Sample") -> bool:
        if self.times is None or other.times is None:
            return self.times is other.times
        mine, theirs = self.times[list(self.starts)], other.times[list(other.starts)]
        return len(mine) == len(theirs) and all(map(same_time, mine, theirs))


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
