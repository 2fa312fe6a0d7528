"""The .12d file: the deck's node that each node of an expanded element came from."""

import re

import numpy as np

from containrel.arrays import Ints
from containrel.solvers.output import Buffer

_ELEMENT = re.compile(rb"with nodes:([\s\d]+)is expanded into a .*topology:([\s\d]+)")
_HOMES = {
    (2, 8): [0, 1, 1, 0] * 2,
    (3, 20): [*[0, 2, 2, 0] * 2, *[1, 2, 1, 0] * 2, 0, 2, 2, 0],
    (3, 6): [0, 1, 2] * 2,
    (6, 15): [*[0, 1, 2] * 2, *[3, 4, 5] * 2, 0, 1, 2],
    (4, 8): [0, 1, 2, 3] * 2,
    (8, 20): [*[0, 1, 2, 3] * 2, *[4, 5, 6, 7] * 2, 0, 1, 2, 3],
}
"""By the count of nodes before and after: for each node of the solid, which of the element's own."""


def home_nodes(data: Buffer) -> dict[int, int]:
    homes: dict[int, int] = {}
    for before, after in _ELEMENT.findall(data[:]):
        own, new = list(map(int, before.split())), list(map(int, after.split()))
        new = new[:8] if len(new) == 11 else new  # incompatible modes have three nodes of their own
        homes.update(zip(new, (own[k] for k in _HOMES.get((len(own), len(new)), ())), strict=False))
    return homes


def at_home(ids: Ints, own: Ints, homes: dict[int, int]) -> Ints:
    """The deck's node for each of these; −1 for one that has none."""
    moved = np.array([homes.get(each, -1) for each in ids.tolist()], np.int64)
    return np.where(np.isin(ids, own), ids, moved)
