"""What one run gives for each response, before any measure is taken."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from containrel.arrays import Bools, Floats, Ints
from containrel.fields.mesh import Mesh
from containrel.fields.sections import Profiles
from containrel.fields.solution import Instant
from containrel.fields.timeline import same_time
from containrel.model.gauge import Gauge

_NO_MESH, _NUMBERS = Mesh(np.zeros(0, dtype=np.int64), np.zeros((0, 3))), Gauge()


@dataclass(frozen=True, eq=False)
class Sample:
    """A response's vectors or tensors at the rows that it selects; a plain number is one row."""

    values: Floats
    ids: Ints
    xyz: Floats
    watched: Bools
    """The rows that meet `where`. Others are kept only on a liner's surface, and for an integral."""
    at_nodes: bool = True
    mesh: Mesh = _NO_MESH
    gauge: Gauge = _NUMBERS
    times: Floats | None = None
    """For `time: all`, the time of each row. The rows of one instant follow those of the one before."""
    starts: tuple[int, ...] = (0,)
    """The first row of each instant."""
    sizes: Floats | None = None
    """For cuts and integrals: each row's tributary size, and then the lengths of its cut."""
    profiles: Profiles | None = None

    @classmethod
    def of_numbers(cls, numbers: Floats) -> "Sample":
        count = len(numbers)
        return cls(numbers[:, None], np.arange(count), np.zeros((count, 3)), np.ones(count, bool))

    @classmethod
    def stacked(cls, parts: Mapping[Instant, "Sample"]) -> "Sample":
        samples, counts = list(parts.values()), [len(each.ids) for each in parts.values()]
        sizes = [each.sizes for each in samples if each.sizes is not None]
        profiles = [each.profiles for each in samples if each.profiles]
        return replace(
            samples[-1],
            values=np.vstack([each.values for each in samples]),
            ids=np.hstack([each.ids for each in samples]),
            xyz=np.vstack([each.xyz for each in samples]),
            watched=np.hstack([each.watched for each in samples]),
            times=np.repeat([instant.time for instant in parts], counts),
            starts=tuple(accumulate(counts[:-1], initial=0)),
            sizes=np.vstack(sizes) if sizes else None,
            profiles=Profiles(*map(np.concatenate, zip(*profiles, strict=True))) if profiles else None,
        )

    @cached_property
    def geometry(self) -> Floats:
        """In the columns that a gauge expects."""
        return np.column_stack([self.xyz, np.ones(len(self.ids)) if self.sizes is None else self.sizes])

    @property
    def is_on_mesh(self) -> bool:
        return self.gauge.measure is not None

    @property
    def own_rows(self) -> Ints:
        """All but the points that an integral adds between nodes."""
        rule = self.gauge.quadrature
        return np.arange(len(rule.nodes if rule else self.ids))

    def rows(self, chosen: Ints) -> "Sample":
        """As if they were of one instant."""
        kept = self.values[chosen], self.ids[chosen], self.xyz[chosen], self.watched[chosen]
        sample = Sample(*kept, self.at_nodes, self.mesh, self.gauge)
        profiles = self.profiles and Profiles(*(each[chosen] for each in self.profiles))
        return replace(sample, sizes=None if self.sizes is None else self.sizes[chosen], profiles=profiles)

    def by_instant(self) -> list[Ints]:
        return np.split(self.own_rows, self.starts[1:])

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

    def has_rows_of(self, other: "Sample") -> bool:
        return self.values.shape == other.values.shape and np.array_equal(self.ids, other.ids)


@dataclass(frozen=True, eq=False)
class Outputs:
    samples: Mapping[str, Sample]
    """Empty for a run that diverged."""
    diverged: bool = False
    numbers: Mapping[str, float] = field(default_factory=dict)
    """Those that a function gave, asked for or not."""
    nonlinear: bool = False
