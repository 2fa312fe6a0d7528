"""The local axes that *TRANSFORM gives to nodes, in which their supports and forces are written."""

from collections.abc import Sequence

import numpy as np

from containrel.arrays import Floats
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import DeckMesh

ON_AXIS = 1e-10
"""The solver's own limit on the radius. Within it there is no radial direction."""


def nodal_axes(deck: DeckMesh, cards: Sequence[Card]) -> Floats:
    """For each node, a matrix whose rows are its three axes."""
    mesh = deck.mesh
    axes = np.tile(np.eye(3), (len(mesh.ids), 1, 1))
    for card in (each for each in cards if each.keyword == "TRANSFORM"):
        rows = mesh.rows(mesh.node_sets.get(card.get("NSET") or "", mesh.ids[:0]))
        a, b = np.reshape([*card.numbers(), *[0.0] * 6][:6], (2, 3))
        is_round = (card.get("TYPE") or "R").startswith("C")
        axes[rows] = _cylindrical(a, b, mesh.xyz[rows]) if is_round else _rectangular(a, b)
    return axes


def _rectangular(a: Floats, b: Floats) -> Floats:
    x, z = _unit(a), _unit(np.cross(a, b))
    return np.array([x, np.cross(z, x), z])


def _cylindrical(a: Floats, b: Floats, xyz: Floats) -> Floats:
    axial = _unit(b - a)
    radial = xyz - a - np.outer((xyz - a) @ axial, axial)
    first = int(np.argmax(np.abs(axial) > ON_AXIS))
    any_radial = np.roll([-axial[(first + 1) % 3] / axial[first], 1.0, 0.0], first)  # the solver's choice
    radial[np.linalg.norm(radial, axis=1) < ON_AXIS] = any_radial
    radial = _unit(radial)
    return np.stack([radial, np.cross(axial, radial), np.broadcast_to(axial, radial.shape)], axis=1)


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
