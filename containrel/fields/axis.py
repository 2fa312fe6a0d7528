"""An axis of revolution, and cylindrical coordinates and components about it."""

from dataclasses import dataclass

import numpy as np

from containrel.arrays import Floats

Point = tuple[float, float, float]

SAME_AXIS = 1e-6
"""In radians, and as a share of the distances between the points that define two axes."""

_MATRIX = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])
_ROWS, _COLUMNS = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]


@dataclass(frozen=True)
class Axis:
    """The line from one point through another."""

    start: Point
    end: Point
    origin: str = ""
    """The card that declares it, with its file and line, if a deck does."""

    def __str__(self) -> str:
        """As a case writes it."""
        named = (name for name, axis in AXES.items() if self.coincides(axis))
        points = (", ".join(f"{c:.12g}" for c in point) for point in (self.start, self.end))
        return next(named, "[[{}], [{}]]".format(*points))

    def coincides(self, other: "Axis") -> bool:
        spread = np.linalg.svd(np.array([self.end, other.start, other.end]) - self.start, compute_uv=False)
        return bool(spread[1] <= SAME_AXIS * spread[0])

    def polar(self, xyz: Floats) -> tuple[Floats, Floats]:
        """The radius and angle of each point. θ starts from x round z, from y round x, and from z round y."""
        a, b, _ = self._frame() @ (xyz - self.start).T
        return np.hypot(a, b), np.arctan2(b, a)

    def cylindrical(self, values: Floats, xyz: Floats) -> Floats:
        """Vectors or tensors, one for each point, with radial, hoop and axial in place of x, y and z."""
        first, second, along = self._frame()
        theta = self.polar(xyz)[1][:, None]
        c, s = np.cos(theta), np.sin(theta)
        turn = np.stack([c * first + s * second, c * second - s * first, np.tile(along, (len(xyz), 1))], 1)
        if values.shape[1] == len(along):
            return np.einsum("pij,pj->pi", turn, values)
        return (turn @ values[:, _MATRIX] @ turn.transpose(0, 2, 1))[:, _ROWS, _COLUMNS]

    def _frame(self) -> Floats:
        """Right-handed unit vectors as rows, the last along the axis."""
        along = np.subtract(self.end, self.start, dtype=float)
        along /= np.linalg.norm(along)
        first = np.eye(3)[(np.abs(along).argmax() + 1) % 3]
        first = first - (first @ along) * along
        first /= np.linalg.norm(first)
        return np.array([first, np.cross(along, first), along])


AXES = {
    "x": Axis((0.0, 0.0, 0.0), (1.0, 0.0, 0.0)),
    "y": Axis((0.0, 0.0, 0.0), (0.0, 1.0, 0.0)),
    "z": Axis((0.0, 0.0, 0.0), (0.0, 0.0, 1.0)),
}
