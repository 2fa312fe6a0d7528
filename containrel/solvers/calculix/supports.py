"""Whether a deck's supports leave it free to move as a rigid body, which the solver does not report."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import DeckMesh
from containrel.solvers.calculix.elements import PLANE, THIN

MOTIONS = ("move along x", "move along y", "move along z", "turn about x", "turn about y", "turn about z")
_OTHER_RESTRAINTS = frozenset(
    {"EQUATION", "MPC", "TRANSFORM", "RIGIDBODY", "COUPLING", "DISTRIBUTINGCOUPLING", "CYCLICSYMMETRYMODEL"}
    | {"SPRING", "GAP", "SUBMODEL", "DYNAMIC", "MODALDYNAMIC", "RESTART", "PRE-TENSIONSECTION"}
)


def free_motion(deck: DeckMesh, cards: Sequence[Card]) -> str | None:
    """A motion that no *BOUNDARY stops. None if there is none, or if other cards might stop it."""
    keywords = {card.keyword for card in cards}
    if keywords & _OTHER_RESTRAINTS or not keywords & {"STATIC", "VISCO", "FREQUENCY"} or not deck.types:
        return None
    held = tuple(tuple(row[:3]) for card in cards if card.keyword == "BOUNDARY" for row in card.rows())
    return _free_motion(deck, held)


@lru_cache(maxsize=4)
def _free_motion(deck: DeckMesh, held: tuple[tuple[str, ...], ...]) -> str | None:
    mesh = deck.mesh
    points = (mesh.xyz - mesh.xyz.mean(axis=0)) / (np.ptp(mesh.xyz, axis=0).max() or 1.0)
    fixed = np.zeros((len(points), 6), bool)
    for target, *span in held:
        if not span or not all(each.isdecimal() for each in span if each) or not span[0]:
            return None
        nodes = (
            np.array([int(target)]) if target.isdecimal() else mesh.node_sets.get(target, np.empty(0, int))
        )
        fixed[np.minimum(mesh.rows(nodes), len(points) - 1), int(span[0]) - 1 : int(span[-1] or span[0])] = (
            True
        )
    if not any(THIN.match(each) for each in deck.types):
        fixed[:, 3:] = False
    node, direction = np.nonzero(fixed)
    axis = np.eye(6)[direction]
    stopped = np.hstack([axis[:, :3], np.cross(points[node], axis[:, :3]) + axis[:, 3:]])
    possible = _possible_motions(deck)
    stiffness, shapes = np.linalg.eigh(stopped[:, possible].T @ stopped[:, possible])
    free = stiffness < 1e-13 * max(stiffness[-1], 1.0)
    share = np.round(np.sum(shapes[:, free] ** 2, axis=1), 6)
    if not free.any():
        return None
    sliding = share.max() == 1 or not share[np.array(possible) > 2].any()
    return MOTIONS[possible[int(np.argmax(share if sliding else share * (np.array(possible) > 2)))]]


def _possible_motions(deck: DeckMesh) -> list[int]:
    if deck.axisymmetric:
        return [1]
    if any(each.startswith((*PLANE, "B2", "T2")) for each in deck.types):
        return [0, 1, 5]
    if any(each.startswith("T3") for each in deck.types):
        return [0, 1, 2]
    return list(range(6))
