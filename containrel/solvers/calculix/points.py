"""Where the integration points of a .dat table are."""

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.fields.shapes import shape_functions
from containrel.solvers.calculix.deck import DeckMesh
from containrel.solvers.calculix.elements import NODES, integration_points, points_in_layer


def place_points(deck: DeckMesh, elements: Ints, points: Ints, values: Floats) -> tuple[Floats, Floats]:
    """Coordinates and values of rows that are in order of element and point.

    The points of a plane element, shell or beam are put on the surface or line that its nodes span.
    """
    mesh, xyz, values = deck.mesh, np.full((len(elements), 3), np.nan), values.copy()
    ids, starts, counts = np.unique(elements, return_index=True, return_counts=True)
    if np.any(points != np.arange(len(points)) - np.repeat(starts, counts) + 1):
        raise ValueError("an integration point is missing")
    for element_type, cells in deck.typed_cells():
        mine = np.isin(ids, cells.ids)
        for count in np.unique(counts[mine]):
            if count % points_in_layer(element_type, cells.kind):
                raise ValueError("an integration point is missing")
            chosen = mine & (counts == count)
            rows = starts[chosen, None] + np.arange(count)
            natural = integration_points(cells.kind, int(count))
            weights = shape_functions(cells.kind, NODES[cells.kind], natural)
            xyz[rows] = weights @ mesh.xyz[mesh.rows(cells.nodes[np.searchsorted(cells.ids, ids[chosen])])]
            if element_type.startswith("CAX") and values.shape[1] == 6:
                values[rows] = _in_plane(values[rows])
    if np.isnan(xyz).any():
        raise ValueError("it has elements that the deck does not define")
    return xyz, values


def _in_plane(t: Floats) -> Floats:
    """Turns tensors about the axis, from their point in the wedge back to the xy plane.

    There, symmetry makes xz and yz zero, which gives the angle to within the output's rounding.
    """
    xx, yy, zz, xy, yz, xz = np.moveaxis(t, -1, 0)
    half_difference = np.copysign(np.hypot((xx - zz) / 2, xz), xx - zz)
    mean, zero = (xx + zz) / 2, np.zeros_like(xx)
    shear = np.copysign(np.hypot(xy, yz), xy)
    return np.stack([mean + half_difference, yy, mean - half_difference, shear, zero, zero], axis=-1)
