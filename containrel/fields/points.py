"""Points at and between the rows of a field."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from containrel.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Points:
    """Each point is a weighted mean of three rows of a field."""

    rows: Ints
    weights: Floats

    @classmethod
    def at(cls, rows: Ints) -> "Points":
        return cls(np.repeat(rows[:, None], 3, axis=1), np.tile([1.0, 0.0, 0.0], (len(rows), 1)))

    @classmethod
    def joined(cls, parts: Sequence["Points"]) -> "Points":
        return cls(np.vstack([part.rows for part in parts]), np.vstack([part.weights for part in parts]))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, chosen: Ints) -> "Points":
        return Points(self.rows[chosen], self.weights[chosen])

    def interpolate(self, values: Floats) -> Floats:
        """From (..., rows, components) to (..., points, components)."""
        return sum((self.weights[:, [k]] * values[..., self.rows[:, k], :] for k in range(3)), np.zeros(1))

    def nearest_row(self, point: int) -> int:
        return int(self.rows[point, self.weights[point].argmax()])

    def is_between_rows(self, point: int) -> bool:
        return bool(self.weights[point, 0] < 1)
