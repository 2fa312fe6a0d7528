"""The axes of revolution that a deck declares."""

from collections.abc import Sequence

import numpy as np

from containrel.fields.solution import Axis
from containrel.solvers.calculix.cards import Card

SAME_AXIS = 1e-6
"""In radians, and as a share of the distances between the points that define two axes."""


def declared_axes(cards: Sequence[Card]) -> tuple[Axis, ...]:
    """Those of cyclic symmetry, then those of cylindrical transforms, each once."""
    cyclic = [(card, "*CYCLIC SYMMETRY MODEL") for card in cards if card.keyword == "CYCLICSYMMETRYMODEL"]
    turned = [
        (card, "*TRANSFORM") for card in cards if (card.keyword, card.get("TYPE")) == ("TRANSFORM", "C")
    ]
    axes: list[Axis] = []
    for card, name in cyclic + turned:
        ax, ay, az, bx, by, bz = [*card.numbers(), *[0.0] * 6][:6]
        axis = Axis((ax, ay, az), (bx, by, bz), f"{name} in {card.place}")
        if axis.start != axis.end and not any(_coincide(axis, each) for each in axes):
            axes.append(axis)
    return tuple(axes)


def _coincide(a: Axis, b: Axis) -> bool:
    spread = np.linalg.svd(np.array([a.end, b.start, b.end]) - a.start, compute_uv=False)
    return bool(spread[1] <= SAME_AXIS * spread[0])
