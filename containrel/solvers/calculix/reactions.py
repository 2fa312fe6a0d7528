"""The forces of the supports. The solver's RF is a node's internal force, so it includes the load there."""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property, lru_cache

import numpy as np

from containrel.arrays import Bools, Floats, Ints
from containrel.fields.solution import Caveat, Field
from containrel.solvers.calculix.auxiliary import dummy_nodes, loose_nodes
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import DeckMesh
from containrel.solvers.calculix.elements import EXPANDED
from containrel.solvers.calculix.loads import Applied, Force, LoadHistory
from containrel.solvers.calculix.nodal_loads import NodalLoads
from containrel.solvers.calculix.restart import is_restart
from containrel.solvers.calculix.restraints import held_directions, links
from containrel.solvers.calculix.steps import Step, steps_of
from containrel.solvers.calculix.transforms import nodal_axes

SEGMENTS = 180
"""The solver models an axisymmetric body by a segment of 2°."""

_BY_HAND = "read RF with a `file` response, and subtract the loads on these nodes in the limit state"


class Reactions:
    def __init__(self, deck: DeckMesh, cards: Sequence[Card]) -> None:
        self._deck, self._cards, self._ids = deck, cards, deck.mesh.ids
        self._held = cache(self._held_in)

    def field(self, step: Step, time: float, ids: Ints, forces: Floats, is_local: Bools) -> Field:
        """From RF at some nodes, for the full circle. Nodes that nothing holds are auxiliary, with zero."""
        mesh, axes, held = self._deck.mesh, self._axes, self._held(step)
        rows, is_held = mesh.rows(ids), held.sum(axis=1) > 0
        applied, doubts = self._applied(step, time)
        own = np.zeros(held.shape)
        own[rows] = np.where(is_local[:, None], forces, np.einsum("nij,nj->ni", axes[rows], forces))
        values = np.einsum("nij,ni->nj", axes, (own - applied) * held)
        unwritten = is_held & ~np.isin(self._ids, ids)
        missed = self._ids[unwritten & self._is_loose]  # a selection is complete without these
        kept = ~unwritten | self._is_loose
        dummies = dummy_nodes(self._cards, "force")
        return Field(
            self._ids[kept],
            mesh.xyz[kept],
            values[kept],
            measures=("y",) if self._deck.axisymmetric else None,  # RF along x has hoop forces in it
            caveats=(*self._refusals(missed, is_held), *dummies, *doubts, *self._doubts(step)),
            auxiliary=np.concatenate([self._ids[~is_held], *(each.ids for each in dummies)]),
        )

    def _held_in(self, step: Step) -> Bools:
        """A node of no element is a support only if a constraint joins it to the structure."""
        linked = np.concatenate([self._ids[:0], *(nodes for _, nodes, _ in self._links)])
        is_idle = self._is_loose & ~np.isin(self._ids, linked)
        return held_directions(self._deck, self._cards, step) & ~is_idle[:, None]

    @cached_property
    def _axes(self) -> Floats:
        return nodal_axes(self._deck, self._cards)

    @cached_property
    def _links(self) -> list[tuple[Card, Ints, slice]]:
        return list(links(self._deck, self._cards))

    @cached_property
    def _is_loose(self) -> Bools:
        return np.isin(self._ids, loose_nodes(self._deck))

    @cached_property
    def _loads(self) -> tuple[LoadHistory, NodalLoads]:
        """Those that reach a node which some step holds."""
        nodes = self._ids[np.any([self._held(step) for step in steps_of(self._cards)], axis=(0, 2))]
        touching = (each.ids[np.isin(each.nodes, nodes).any(axis=1)] for each in self._deck.mesh.cells)
        elements = np.concatenate([self._ids[:0], *touching])
        history = LoadHistory(self._deck, self._cards, set(nodes.tolist()), set(elements.tolist()))
        return history, NodalLoads(self._deck, self._cards, elements)

    def _applied(self, step: Step, time: float) -> tuple[Floats, list[Caveat]]:
        """The loads on the nodes, in their own axes, and what must be said of them."""
        (history, nodal), mesh, held = self._loads, self._deck.mesh, self._held(step)
        total = np.zeros(held.shape)
        doubts: dict[str, list[Ints]] = {}
        follows, changes = _is_large(self._cards, step), self._has("MODELCHANGE", "CHANGESOLIDSECTION")
        for load, applied in history.at(step, time).items():
            if isinstance(load, Force):
                rows = mesh.rows(np.array([load.node]))
                forces = np.where(np.arange(3) == load.direction, applied.size, 0.0)[None]
            else:
                nodes, unit = nodal.of_unit(load)
                rows = mesh.rows(nodes)
                forces = np.einsum("nij,nj->ni", self._axes[rows], unit) * (
                    np.nan if changes else applied.size
                )
            np.add.at(total, rows, np.nan_to_num(forces))
            if (unknown := (np.isnan(forces) & held[rows]).any(axis=1)).any():
                doubts.setdefault(_not_subtracted(applied), []).append(rows[unknown])
            elif follows and not isinstance(load, Force) and load.label != "GRAV":
                doubts.setdefault(_follows(applied), []).append(rows)
        return total, [Caveat(self._ids[np.concatenate(rows)], text) for text, rows in doubts.items()]

    def _has(self, *keywords: str) -> bool:
        return any(card.keyword in keywords for card in self._cards)

    def _refusals(self, missed: Ints, is_held: Bools) -> Iterator[Caveat]:
        if restart := next(filter(is_restart, self._cards), None):
            text = f"{restart.place}: the supports and loads of a restart file are not known; {_BY_HAND}"
            yield Caveat(self._ids, text, refuses=True)
        if len(missed):
            text = f"RF is not written for the supported node {missed[0]}; ask for it under *NODE PRINT"
            yield Caveat(missed, text, refuses=True)
        is_turned = (self._axes != np.eye(3)).any(axis=(1, 2))
        if len(turned := self._ids[is_held & self._is_loose & is_turned]):
            text = (
                f"CalculiX gives no force for node {turned[0]}, which is in no element and under a "
                "*TRANSFORM; hold it in global axes"
            )
            yield Caveat(turned, text, refuses=True)

    def _doubts(self, step: Step) -> Iterator[Caveat]:
        deck, held = self._deck, self._held(step)
        yield Caveat(
            self._ids[~held.any(axis=1)],
            "no *BOUNDARY holds some or all of these nodes, so their reaction is zero; select the supports",
        )
        for card, nodes, directions in self._links:
            rows = deck.mesh.rows(nodes)
            if len(passing := nodes[held[rows, directions].any(axis=1) & ~self._is_loose[rows]]):
                yield Caveat(
                    passing,
                    f"{card.place}: the reaction leaves out any force that this constraint passes to a "
                    "supported node of an element; support a reference node that is in no element, whose "
                    "RF is whole",
                )
        if step.procedure.keyword not in ("STATIC", "VISCO") and step.procedure.get("STEADYSTATE") is None:
            yield Caveat(
                self._ids,
                f"{step.procedure.place}: the reaction leaves out the inertia and damping of the mass at the "
                "supported nodes; thin elements at the supports make that small",
            )
        yield Caveat(
            _mixed_nodes(deck),
            "at a node that a shell, beam or plane element shares with a solid or a spring, RF may have the "
            "force of the former alone; support them at separate nodes",
        )


@lru_cache(maxsize=4)
def _mixed_nodes(deck: DeckMesh) -> Ints:
    """Those of both an element that the solver expands and one that it does not."""
    expanded = deck.elements_like(EXPANDED)
    others = np.setdiff1d(np.concatenate([expanded, *(each.ids for each in deck.mesh.cells)]), expanded)
    return np.intersect1d(deck.mesh.nodes_of(expanded), deck.mesh.nodes_of(others))


def _is_large(cards: Sequence[Card], step: Step) -> bool:
    """NLGEOM stays on until a step turns it off. Some materials turn it on."""
    is_implied = any(card.keyword in ("HYPERELASTIC", "HYPERFOAM", "DEFORMATIONPLASTICITY") for card in cards)
    said = [each.cards[0].get("NLGEOM") for each in steps_of(cards) if each.number <= step.number]
    return next((each != "NO" for each in reversed(said) if each is not None), is_implied)


def _not_subtracted(applied: Applied) -> str:
    return (
        f"{applied.card.place}: this load acts on supported nodes, and its share there cannot be worked out, "
        "so the reaction lacks that share; keep the load off the elements there, or make those small"
    )


def _follows(applied: Applied) -> str:
    return (
        f"{applied.card.place}: this load's share of the reaction at the supported nodes is worked out on "
        "the undeformed mesh, although NLGEOM makes it follow the deformation; make the elements there small"
    )
