"""Stress on the surface of round bars and pipes, from the four corners that the solver gives them."""

from collections.abc import Sequence

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.fields.mesh import Cells
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import DeckMesh

POINTS_ROUND = 32
"""Points round a section. The largest bending stress among them is within 0.5 % of the true one."""

_STATIONS = [[0, 3, 7, 4], [1, 2, 6, 5], [8, 10, 14, 12]]
"""The corners of the section at each node of a beam, among the nodes of its solid."""

_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
_ON_CIRCLE = np.sqrt(0.5)
_REACH = {("CIRC", "B32"): _ON_CIRCLE, ("CIRC", "B32R"): (2 + _ON_CIRCLE) / 3, ("PIPE", "B32R"): 1.0}
"""Where the value of a corner belongs, along each axis of the section, as a share of the radius.

A pipe's corners are those of the square round it. Those of a bar are on its surface; but with reduced
integration, the solver extrapolates to them as if the section's sides were straight.
"""


def round_beams(deck: DeckMesh, cards: Sequence[Card]) -> dict[float, Ints]:
    """The elements with a round section, by the reach of their corners."""
    shapes: dict[int, str] = {}
    for card in cards:
        if card.keyword in ("BEAMSECTION", "BEAMGENERALSECTION"):
            shapes |= dict.fromkeys(deck.elements_of(card).tolist(), (card.get("SECTION") or "")[:4])
    found = {
        reach: np.array([each for each in cells.ids.tolist() if shapes.get(each) == shape], np.int64)
        for (shape, element_type), reach in _REACH.items()
        for name, cells in deck.typed_cells()
        if name == element_type
    }
    return {reach: members for reach, members in found.items() if len(members)}


def round_the_sections(
    beams: dict[float, Ints], solids: Sequence[Cells], ids: Ints, values: Floats
) -> tuple[Ints, Floats]:
    """Replaces the rows of each section's corners by points on its surface, under its first corner's number.

    `ids` ascend. Plane sections make the field linear across a beam, so the corners determine it.
    """
    is_kept, new_ids, new_values = np.ones(len(ids), bool), [], []
    for reach, members in beams.items():
        for cells in (each for each in solids if each.kind == "hexahedron20"):
            corners = cells.nodes[np.isin(cells.ids, members)][:, _STATIONS].reshape(-1, 4)
            corners = np.unique(corners[np.isin(corners, ids).all(axis=1)], axis=0)
            rows = np.searchsorted(ids, corners)
            is_kept[rows] = False
            new_ids.append(np.repeat(corners[:, 0], POINTS_ROUND))
            new_values.append((_weights(reach) @ values[rows]).reshape(-1, values.shape[1]))
    return np.concatenate([ids[is_kept], *new_ids]), np.vstack([values[is_kept], *new_values])


def _weights(reach: float) -> Floats:
    angles = np.linspace(0, 2 * np.pi, POINTS_ROUND, endpoint=False)
    surface = np.stack([np.cos(angles), np.sin(angles)], axis=1) / reach
    return np.prod(1 + surface[:, None] * _CORNERS, axis=-1) / 4
