"""The results of the .frd file at the deck's own nodes: of one material each, and on the surface of beams."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.fields.mesh import Cells
from containrel.fields.solution import Caveat, Field
from containrel.solvers.calculix import expansion
from containrel.solvers.calculix.beams import round_beams, round_the_sections
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import DeckMesh
from containrel.solvers.calculix.elements import BEAMS, BENDING
from containrel.solvers.calculix.extrapolation import by_material
from containrel.solvers.calculix.materials import Materials, materials_of, stressed_cells

Rows = tuple[Ints, Floats, tuple[Caveat, ...]]

MOST_NAMES = 4
_INELASTIC = frozenset({"PLASTIC", "CREEP", "DEFORMATIONPLASTICITY", "MOHRCOULOMB", "USERMATERIAL"})


class Nodal:
    """`connectivity` reads the file's elements. `is_expanded`: the file has nodes of the solver's own."""

    def __init__(
        self,
        deck: DeckMesh,
        cards: Sequence[Card],
        connectivity: Callable[[], Mapping[int, Ints]],
        is_expanded: bool,
    ) -> None:
        self._deck, self._cards = deck, cards
        self._connectivity, self._is_expanded = connectivity, is_expanded

    def displacements(self, ids: Ints, values: Floats) -> Rows:
        return *self._at_own_nodes(ids, values, average=True), ()

    def temperatures(self, ids: Ints, values: Floats) -> Rows:
        """Of each face of a shell, and each corner of a beam's section."""
        return *self._at_own_nodes(ids, values, average=False), ()

    def tensors(self, ids: Ints, values: Floats) -> Rows:
        """As the solver averaged them."""
        return self._finished(
            ids, values, self._averaged(self._shared, "name a set of elements as `nodes`, with")
        )

    def own_tensors(
        self, ids: Ints, values: Floats, members: Ints | None, points: Callable[[], Field | None]
    ) -> Rows:
        """Those of some elements, or of all. Where materials meet, they come from the integration points."""
        cells = self._cells if members is None else [_among(each, members) for each in self._cells]
        if members is not None and self._is_expanded:
            springs = np.setdiff1d(members, self._materials.elements)
            is_own = np.isin(ids, _nodes(cells)) | np.isin(ids, self._deck.mesh.nodes_of(springs))
            ids, values = ids[is_own], values[is_own]
        shared = np.intersect1d(self._shared, ids)
        if not len(shared):
            return self._finished(ids, values, ())
        shared = shared[np.isin(shared, _nodes(cells))]
        unknown = np.intersect1d(shared, _nodes([_among(each, self._not_extrapolated) for each in cells]))
        known = np.setdiff1d(shared, unknown)
        field = points() if len(known) else None
        if field and (own := by_material(cells, known, self._materials, field)):
            is_kept = ~np.isin(ids, known)
            ids, values = np.concatenate([ids[is_kept], own[0]]), np.vstack([values[is_kept], own[1]])
            known = known[:0]
        caveats = self._averaged(known, "ask for") + self._averaged(unknown, "select by `elements`, with")
        return self._finished(ids, values, caveats)

    @property
    def has_own_values(self) -> bool:
        """Whether a set of elements can have other values than its nodes have."""
        return self._is_expanded or len(self._materials.names) > 1

    @cached_property
    def _materials(self) -> Materials:
        return materials_of(self._deck, self._cards)

    @cached_property
    def _tables(self) -> Mapping[int, Ints]:
        return self._connectivity() if self._is_expanded else {}

    @cached_property
    def _owners(self) -> Ints:
        return expansion.owners(self._deck, self._cards, self._tables)

    @cached_property
    def _solids(self) -> list[Cells]:
        return expansion.solids(self._deck, self._cards, self._tables) if self._tables else []

    @cached_property
    def _cells(self) -> list[Cells]:
        """The elements that carry stress, under the deck's numbers, with their nodes in the file."""
        expanded = np.concatenate([np.empty(0, np.int64), *(each.ids for each in self._solids)])
        plain = [_among(each, np.setdiff1d(each.ids, expanded)) for each in stressed_cells(self._deck)]
        return [*plain, *self._solids]

    @cached_property
    def _shared(self) -> Ints:
        if self._is_expanded:
            return self._materials.shared_nodes(self._cells)
        return shared_nodes(self._deck, self._materials)

    @cached_property
    def _not_extrapolated(self) -> Ints:
        """Beams, composites, and shells that the solver has flattened."""
        layered = [self._deck.elements_of(card) for card in self._cards if card.get("COMPOSITE") is not None]
        return np.concatenate([self._deck.elements_like(BEAMS if self._is_expanded else BENDING), *layered])

    def _averaged(self, nodes: Ints, remedy: str) -> tuple[Caveat, ...]:
        if not len(nodes):
            return ()
        names = self._materials.names_at(self._cells, nodes)
        listing = ", ".join(names[:MOST_NAMES]) + (", …" if len(names) > MOST_NAMES else "")
        text = (
            f"at some of these nodes CalculiX has averaged the values of different materials ({listing}), "
            f"which can hide a peak; for each material's own, {remedy} the field under *EL PRINT"
        )
        return (Caveat(self._at_own_nodes(nodes, np.zeros((len(nodes), 1)), average=False)[0], text),)

    def _finished(self, ids: Ints, values: Floats, caveats: tuple[Caveat, ...]) -> Rows:
        if self._is_expanded and (beams := round_beams(self._deck, self._cards)):
            order = np.argsort(ids, kind="stable")
            ids, values = round_the_sections(beams, self._solids, ids[order], values[order])
            if any(card.keyword in _INELASTIC for card in self._cards):
                text = (
                    "values on the surface of a round beam are extrapolated as if it were elastic; where it "
                    "yields, select by `elements`, with the field under *EL PRINT"
                )
                caveats += (Caveat(self._deck.mesh.nodes_of(np.concatenate([*beams.values()])), text),)
        return *self._at_own_nodes(ids, values, average=False), caveats

    def _at_own_nodes(self, ids: Ints, values: Floats, *, average: bool) -> tuple[Ints, Floats]:
        if self._is_expanded:
            ids, values = expansion.to_own_nodes(
                self._deck.mesh.ids, self._owners, ids, values, average=average
            )
        order = np.argsort(ids, kind="stable")
        return ids[order], values[order]


@lru_cache(maxsize=4)
def shared_nodes(deck: DeckMesh, materials: Materials) -> Ints:
    """The deck's own nodes at which materials meet."""
    return materials.shared_nodes(stressed_cells(deck))


def _among(cells: Cells, members: Ints) -> Cells:
    is_member = np.isin(cells.ids, members)
    return Cells(cells.kind, cells.ids[is_member], cells.nodes[is_member])


def _nodes(cells: Sequence[Cells]) -> Ints:
    return np.concatenate([np.empty(0, np.int64), *(each.nodes.ravel() for each in cells)])
