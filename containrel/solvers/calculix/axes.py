"""The axes of revolution that a deck declares."""

from collections.abc import Sequence

from containrel.fields.axis import Axis
from containrel.solvers.calculix.cards import Card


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
        if axis.start != axis.end and not any(axis.coincides(each) for each in axes):
            axes.append(axis)
    return tuple(axes)
