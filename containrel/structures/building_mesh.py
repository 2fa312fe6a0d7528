"""The mid-surface of a cylinder with a half-spherical dome, as a sector of flat shell cells.

Points are laid out in (θ, s), where s runs up a meridian from the base, then put on the surface.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from containrel.arrays import Floats

PLAIN_SECTOR = np.radians(3.0)
OPENING_SECTOR = np.radians(90.0)
BLOCK = 1.25
"""Half the side of the square that holds the rings round the opening, in radii of the collar."""

Point = tuple[float, float]
Cell = tuple[int, ...]


@dataclass(frozen=True)
class Shape:
    radius: float
    height: float
    opening_radius: float
    opening_height: float
    collar_radius: float
    refinement: int


@dataclass(frozen=True, eq=False)
class Shell:
    xyz: Floats
    zones: dict[str, list[Cell]]
    """Cells by zone, each as node numbers from 1, turning about the outward normal."""
    node_sets: dict[str, list[int]]
    sector: float
    rim_shares: dict[int, float]
    """The part of the whole opening's perimeter that each node of the rim stands for."""


@lru_cache(maxsize=8)
def shell(shape: Shape) -> Shell:
    polygons = _with_opening(shape) if shape.opening_radius else _plain(shape)
    sector = OPENING_SECTOR if shape.opening_radius else PLAIN_SECTOR
    numbers: dict[Point, int] = {}
    zones: dict[str, list[Cell]] = {}
    for polygon in polygons:
        nodes = [numbers.setdefault(_key(shape, point), len(numbers) + 1) for point in polygon]
        zones.setdefault(_zone(shape, polygon), []).append(tuple(dict.fromkeys(nodes)))
    theta, s = np.array(list(numbers)).T
    latitude = np.clip(s - shape.height, 0, None) / shape.radius
    r = shape.radius * np.cos(latitude)
    z = np.minimum(s, shape.height) + shape.radius * np.sin(latitude)
    base, apex = s == 0, s == s.max()
    from_opening = _from_opening(shape, theta, s)
    rim = np.abs(from_opening - shape.opening_radius) < 1e-6
    off_middle = np.where(np.isclose(theta, sector), np.abs(s - shape.height / 2), np.inf)
    sets = {
        "BASE": base,
        "APEX": apex,
        "NEAR_EDGE": (theta == 0) & ~base & ~apex,
        "FAR_EDGE": np.isclose(theta, sector) & ~base & ~apex,
        "CYLINDER": s <= shape.height + 1e-6,
        "DOME": s >= shape.height - 1e-6,
        "FREE_FIELD": off_middle <= off_middle.min() + 1e-6,
    }
    if shape.opening_radius:
        sets |= {"RIM": rim, "OPENING": from_opening < 2 * shape.collar_radius}
    node_sets = {name: (np.flatnonzero(chosen) + 1).tolist() for name, chosen in sets.items()}
    on_rim = node_sets.get("RIM", [])
    shares = {node: (0.25 if theta[node - 1] == 0 else 0.5) / (len(on_rim) - 1) for node in on_rim}
    xyz = np.column_stack([r * np.cos(theta), r * np.sin(theta), z])
    return Shell(xyz, zones, node_sets, float(sector), shares)


def _plain(shape: Shape) -> list[list[Point]]:
    rows = np.append(_fine_at_ends(0, shape.height, 14 * shape.refinement), _dome_rows(shape, 8))
    return _grid(np.array([0, PLAIN_SECTOR]), rows)


def _with_opening(shape: Shape) -> list[list[Point]]:
    n, half = shape.refinement, BLOCK * shape.collar_radius
    low, high, side = shape.opening_height - half, shape.opening_height + half, half / shape.radius
    near, across = np.linspace(0, side, 2 * n + 1), np.linspace(low, high, 4 * n + 1)
    columns = np.append(near, _graded(side, OPENING_SECTOR, 4 * n, 1.6)[1:])
    below, above = _graded(0, low, 3 * n, 1.5)[:-1], _graded(high, shape.height, 3 * n, 1.6)[1:]
    cells = _grid(columns, np.concatenate([below, across, above, _dome_rows(shape, 4)]))
    middles = [np.mean(cell, axis=0) for cell in cells]
    outside = [cell for cell, (t, s) in zip(cells, middles, strict=True) if t > side or not low < s < high]
    square = [(t, low) for t in near] + [(side, s) for s in across[1:-1]] + [(t, high) for t in near[::-1]]
    return outside + _rings(shape, np.array(square))


def _rings(shape: Shape, square: Floats) -> list[list[Point]]:
    """Cells from the rim of the half opening, through the collar, out to the half square."""
    n = shape.refinement
    angle = np.linspace(0, np.pi, len(square))
    outward = np.column_stack([np.sin(angle) / shape.radius, -np.cos(angle)])
    radii = np.geomspace(shape.opening_radius, shape.collar_radius, 3 * n + 1)
    rings = [np.array([0, shape.opening_height]) + radius * outward for radius in radii]
    rings += [rings[-1] + share * (square - rings[-1]) for share in np.arange(1, n + 1) / n]
    return [
        [tuple(inner[i]), tuple(outer[i]), tuple(outer[i + 1]), tuple(inner[i + 1])]
        for inner, outer in pairwise(rings)
        for i in range(len(square) - 1)
    ]


def _grid(columns: Floats, rows: Floats) -> list[list[Point]]:
    return [[(a, c), (b, c), (b, d), (a, d)] for c, d in pairwise(rows) for a, b in pairwise(columns)]


def _graded(start: float, end: float, cells: int, growth: float) -> Floats:
    """Cell edges from start to end; the last cell is `growth` times the first."""
    sizes = np.geomspace(1, growth, cells)
    return start + (end - start) * np.append(0, sizes.cumsum()) / sizes.sum()


def _fine_at_ends(start: float, end: float, cells: int) -> Floats:
    half = _graded(0, (end - start) / 2, cells // 2, 4.0)
    return np.append(start + half, end - half[-2::-1])


def _dome_rows(shape: Shape, cells: int) -> Floats:
    apex = shape.height + shape.radius * np.pi / 2
    return _fine_at_ends(shape.height, apex, cells * shape.refinement)[1:]


def _key(shape: Shape, point: Point) -> Point:
    """Equal for points that are one node, as all those at the apex are."""
    theta, s = point
    at_apex = s > shape.height + shape.radius * np.pi / 2 - 1e-6
    return (0.0 if at_apex else round(theta, 10) + 0.0, round(s, 8))


def _from_opening(shape: Shape, theta: Floats, s: Floats) -> Floats:
    return np.hypot(theta * shape.radius, s - shape.opening_height)


def _zone(shape: Shape, polygon: list[Point]) -> str:
    theta, s = np.array(polygon).T
    if s.mean() > shape.height:
        return "CROWN" if s.mean() > shape.height + shape.radius * np.pi / 4 else "HAUNCH"
    in_collar = shape.opening_radius and _from_opening(shape, theta, s).max() < shape.collar_radius + 1e-6
    return "COLLAR" if in_collar else "WALL"
