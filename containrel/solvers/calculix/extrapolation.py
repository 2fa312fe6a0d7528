"""From an element's integration points to its nodes, by the polynomial that the points determine."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import product

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.fields.mesh import Cells
from containrel.fields.solution import Field
from containrel.solvers.calculix.elements import NODES, family, integration_points
from containrel.solvers.calculix.materials import Materials

_LINEAR = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]
_WEDGE = {2: [(0, 0, 0), (0, 0, 1)], 9: [(i, j, k) for i, j, _ in _LINEAR[:3] for k in range(2)]}
_BRICK = {side**3: list(product(range(side), repeat=3)) for side in (1, 2, 3)}
_TETRA = {1: _LINEAR[:1], 4: _LINEAR}
_POWERS: dict[str, Mapping[int, Sequence[tuple[int, ...]]]] = {
    "tetra": _TETRA,
    "wedge": _WEDGE,
    "triangle": _WEDGE,
    "hexahedron": _BRICK,
    "quad": _BRICK,
    "line": _BRICK,
}
"""The monomials, by the shape of the element and its number of points."""


@lru_cache(maxsize=32)
def extrapolation(kind: str, count: int) -> Floats | None:
    """Weights (nodes, points); None for a rule that is not known."""
    powers = _POWERS.get(family(kind), {}).get(count)
    if powers is None:
        return None

    def monomials(at: Floats) -> Floats:
        return np.prod(np.pad(at, ((0, 0), (0, 3 - at.shape[1])))[:, None] ** np.array(powers), axis=-1)

    return monomials(NODES[kind]) @ np.linalg.pinv(monomials(integration_points(kind, count)))


def by_material(
    cells: Sequence[Cells], nodes: Ints, materials: Materials, points: Field
) -> tuple[Ints, Floats] | None:
    """A row for each material at each of `nodes`: the mean over those cells of that material which have it.

    None if `points` lacks one of the cells.
    """
    keys, rows, count = [], [], len(materials.names) + 1
    for each in cells:
        is_wanted = np.isin(each.nodes, nodes)
        touching = is_wanted.any(axis=1)
        if not touching.any():
            continue
        ids, is_wanted = each.ids[touching], is_wanted[touching]
        first, end = np.searchsorted(points.ids, ids), np.searchsorted(points.ids, ids, side="right")
        sizes = np.unique(end - first)
        if len(sizes) > 1 or (weights := extrapolation(each.kind, int(sizes[0]))) is None:
            return None
        rows.append((weights @ points.values[first[:, None] + np.arange(sizes[0])])[is_wanted])
        keys.append((each.nodes[touching] * count + materials.of(ids)[:, None] + 1)[is_wanted])
    pairs, group = np.unique(np.concatenate(keys), return_inverse=True)
    sums = np.stack([np.bincount(group, column) for column in np.vstack(rows).T], axis=1)
    return pairs // count, sums / np.bincount(group)[:, None]
