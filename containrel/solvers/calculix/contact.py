"""Contact pressure at every node of the slave surfaces, whichever of them the solver found closed."""

from collections.abc import Sequence

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.fields.solution import Caveat, Field
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import DeckMesh
from containrel.solvers.calculix.targets import nodes_named

PRESSURE = 3
"""Its column in the .frd file's block, after the opening and the two slips."""


def contact_pressure(deck: DeckMesh, cards: Sequence[Card], ids: Ints, pressures: Floats) -> Field:
    """`ids` are the deck's nodes, and repeat for the faces of a shell or for a node of several pairs.

    Node-to-surface contact leaves out the open nodes, and gives a slight tension to those that nearly touch.
    """
    mesh = deck.mesh
    pairs = [card for card in cards if card.keyword == "CONTACTPAIR"]
    names = [row[0] for card in pairs for row in card.rows()]
    slaves = np.array([node for name in names for node in nodes_named(deck, name)], np.int64)
    slaves = np.union1d(slaves, ids[pressures != 0])  # a restart file's pairs are not among the cards
    values = np.zeros(len(mesh.ids))
    np.maximum.at(values, mesh.rows(ids), pressures)
    writes_every_node = any((card.get("TYPE") or "").startswith("SURFACE") for card in pairs)
    kept = ~np.isin(mesh.ids, np.setdiff1d(slaves, ids)) if writes_every_node else slice(None)
    others = np.setdiff1d(mesh.ids, slaves)
    text = (
        "CalculiX gives contact pressure on the slave surface of a *CONTACT PAIR alone; select nodes of "
        f"{', '.join(dict.fromkeys(names)) or 'one'}"
    )
    caveats = (Caveat(others, text, refuses=True),)
    return Field(mesh.ids[kept], mesh.xyz[kept], values[kept, None], caveats=caveats, auxiliary=others)
