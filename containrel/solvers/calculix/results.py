"""All the converged results of a run, from its .frd and .dat files, on the deck's own mesh."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cache, cached_property, partial
from pathlib import Path

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.errors import SolverError
from containrel.fields.solution import Caveat, Field, Increment, Record, Solution
from containrel.solvers.calculix import dat, frd
from containrel.solvers.calculix.auxiliary import auxiliary_nodes, dummy_nodes
from containrel.solvers.calculix.axes import declared_axes
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import deck_mesh
from containrel.solvers.calculix.elements import DISCRETE
from containrel.solvers.calculix.keywords import FILE_CARDS
from containrel.solvers.calculix.messages import doubts
from containrel.solvers.calculix.nodal import Nodal
from containrel.solvers.calculix.outputs import KINDS, Outputs, reading
from containrel.solvers.calculix.points import place_points
from containrel.solvers.calculix.requests import ADVICE, REFINED, not_stress, without_bending
from containrel.solvers.calculix.restart import has_unread_mesh, is_restart
from containrel.solvers.calculix.supports import free_motion
from containrel.solvers.output import Buffer

_TABLE_OF = {
    "STRESS": "stresses",
    "TOSTRAIN": "strains",
    "MESTRAIN": "mechanical strains",
    "PE": "equivalent plastic strain",
}
_WIDTHS = {"displacement": (3, 4, 5, 6), "stress": (6,), "strain": (6,), "plastic_strain": (1,)}
_MECHANICAL = ("MESTRAIN", "mechanical strains")
_UNIT_EQUIVALENT = np.array([1.0, -0.5, -0.5, 0, 0, 0])


def read_results(folder: Path, job: str, cards: Sequence[Card]) -> Solution:
    if has_unread_mesh(cards):
        raise SolverError(
            f"cannot read the mesh in {job}.rin, which is damaged or in an unknown format; "
            "write it again, or put the earlier steps in this deck in place of *RESTART, READ"
        )
    reader = _Reader(Outputs(folder, job, cards), cards)
    solution = Solution(
        reader.deck.mesh, reader.records(), ADVICE, reader.outputs.end(), declared_axes(cards)
    )
    return replace(solution, plane=reader.deck.plane, axisymmetric=reader.deck.axisymmetric)


def _connectivity(data: Buffer, blocks: Sequence[frd.Block]) -> dict[int, Ints]:
    return next((frd.connectivity(data, each) for each in blocks if each.name == "ELEMENTS"), {})


class _Reader:
    def __init__(self, outputs: Outputs, cards: Sequence[Card]) -> None:
        self.outputs, self.cards, self.deck = outputs, cards, deck_mesh(cards)
        self._nodals: dict[bool, Nodal] = {}

    def records(self) -> tuple[Record, ...]:
        """Instants are named by step and increment, unless the version does not print those."""
        records = (
            *map(self._frd_record, self.outputs.states),
            *map(self._dat_record, self.outputs.tables.values()),
        )
        if not self.outputs.is_numbered:
            return tuple(replace(each, increment=None) for each in records)
        return tuple(
            replace(each, time=self.outputs.times[each.increment]) for each in records if each.increment
        )

    @cached_property
    def _is_restricted(self) -> bool:
        """Whether the .frd file may hold only some of the nodes."""
        return any(
            is_restart(card) or (card.keyword in FILE_CARDS and card.get("NSET")) for card in self.cards
        )

    def _record(
        self, part: frd.Block | dat.Table, suffix: str, digits: float, load: Callable[[], Field]
    ) -> Record:
        file, name = f"{self.outputs.job}.{suffix}", part.name
        return Record(
            KINDS[name],
            f"{file}:ME" if name in _MECHANICAL else file,
            part.time,
            at_nodes=suffix == "frd" or name == "displacements",
            load=cache(load),
            rank=digits - 100 * (name in _MECHANICAL),
            whole=suffix == "frd" and not self._is_restricted,
            aliases=(suffix, f".{suffix}", *(("ME", "MESTRAIN") if name in _MECHANICAL else (name,))),
            increment=Increment(part.step, part.increment),
        )

    def _frd_record(self, block: frd.Block) -> Record:
        values = cache(partial(self._frd_values, block))
        record = self._record(block, "frd", frd.DIGITS[block.format], partial(self._averaged, block, values))
        if block.name not in _TABLE_OF:
            return record
        return replace(record, of_elements=partial(self._of_elements, block, values, record.load))

    def _dat_record(self, tables: list[dat.Table]) -> Record:
        return self._record(tables[0], "dat", dat.DIGITS, partial(self._printed, tables))

    def _reading_block(self, block: frd.Block) -> AbstractContextManager[None]:
        return reading(f"the {KINDS[block.name]} at time {block.time:g} in {self.outputs.job}.frd")

    def _frd_values(self, block: frd.Block) -> tuple[Nodal, Ints, Floats]:
        if block.width not in _WIDTHS[KINDS[block.name]]:
            raise ValueError(f"it has {block.width} components")
        ids, values = frd.values(self.outputs.frd_data, block)
        own = self.deck.mesh.ids
        new = ids[~np.isin(ids, own)]
        if len(new) and new.min() <= own.max(initial=0):  # the solver numbers its own nodes after the deck's
            raise ValueError("it has nodes that the deck does not define")
        is_expanded = bool(len(new))
        if is_expanded not in self._nodals:
            connectivity = partial(_connectivity, self.outputs.frd_data, self.outputs.blocks)
            self._nodals[is_expanded] = Nodal(self.deck, self.cards, connectivity, is_expanded)
        return self._nodals[is_expanded], ids, values

    def _averaged(self, block: frd.Block, read: Callable[[], tuple[Nodal, Ints, Floats]]) -> Field:
        with self._reading_block(block):
            nodal, ids, values = read()
            rows = (
                nodal.displacements(ids, values[:, :3])
                if block.name == "DISP"
                else nodal.tensors(ids, values)
            )
        return self._nodal_field(block, *rows)

    def _of_elements(
        self,
        block: frd.Block,
        read: Callable[[], tuple[Nodal, Ints, Floats]],
        averaged: Callable[[], Field],
        members: Ints | None,
    ) -> Field:
        def points() -> Field | None:
            wanted = _TABLE_OF[block.name], block.step, block.increment
            tables = next((tables for key, tables in self.outputs.tables.items() if key[:3] == wanted), None)
            field = self._printed(tables) if tables else None
            return field and replace(field, values=field.values[:, : block.width])

        with self._reading_block(block):
            nodal, ids, values = read()
            if not nodal.has_own_values:
                return averaged()
            return self._nodal_field(block, *nodal.own_tensors(ids, values, members, points))

    def _nodal_field(self, block: frd.Block, ids: Ints, values: Floats, caveats: tuple[Caveat, ...]) -> Field:
        mesh = self.deck.mesh
        if block.name != "DISP":
            caveats += without_bending(self.deck, self.cards)
            caveats += not_stress(self.deck, self.cards, block.step if block.name == "STRESS" else 0, True)
        return self._field(block, Field(ids, mesh.xyz[mesh.rows(ids)], values, caveats=caveats))

    def _printed(self, tables: list[dat.Table]) -> Field:
        mesh, table = self.deck.mesh, tables[0]
        with reading(f"the {KINDS[table.name]} at time {table.time:g} in {self.outputs.job}.dat"):
            parts = [dat.values(self.outputs.dat_data, each) for each in tables]
            for each, part in zip(tables, parts, strict=True):
                self._check_members(each, part[0])
            ids, points, values, is_local = (np.concatenate(each) for each in zip(*parts, strict=True))
            first = np.unique(ids * 10_000 + points, return_index=True)[1]  # global axes are printed first
            if table.at_nodes:
                first = first[np.isin(ids[first], mesh.ids)]
                field = Field(ids[first], mesh.xyz[mesh.rows(ids[first])], values[first])
            else:
                xyz, values = place_points(self.deck, ids[first], points[first], values[first])
                field = Field(
                    ids[first], xyz, values, False, caveats=not_stress(self.deck, self.cards, 0, False)
                )
        local = ids[first][is_local[first]]  # as a request that a restart inherits can leave them
        return self._field(table, replace(field, local=local) if len(local) else field)

    def _check_members(self, table: dat.Table, ids: Ints) -> None:
        mesh = self.deck.mesh
        members = (mesh.node_sets if table.at_nodes else mesh.element_sets).get(table.set)
        if members is None or any(card.keyword == "MODELCHANGE" or is_restart(card) for card in self.cards):
            return
        if not table.at_nodes:
            members = np.setdiff1d(members, self.deck.elements_like(DISCRETE))
        if len(missing := members[~np.isin(members, ids)]):
            raise ValueError(f"number {missing[0]} of set {table.set} is missing")

    def _field(self, part: frd.Block | dat.Table, field: Field) -> Field:
        kind = KINDS[part.name]
        warnings = (*self._doubts, *self._preload(part.step))
        if kind == "plastic_strain":  # extrapolation to the nodes can take it below zero
            field = replace(
                field, values=np.maximum(field.values, 0) * _UNIT_EQUIVALENT, measures=("equivalent",)
            )
        if kind == "displacement":
            field = replace(field, auxiliary=self._auxiliary, caveats=dummy_nodes(self.cards))
            if motion := free_motion(self.deck, self.cards):
                warnings += (
                    f"no *BOUNDARY stops the model from a rigid motion: it can {motion}, so its "
                    "displacements are arbitrary in that direction; add a support",
                )
        if self.outputs.is_refined:
            field = replace(
                field, caveats=(*field.caveats, Caveat(field.ids, REFINED, kind != "displacement"))
            )
        return replace(field, axisymmetric=self.deck.axisymmetric, warnings=warnings)

    @cached_property
    def _auxiliary(self) -> Ints:
        return auxiliary_nodes(self.deck, self.cards)

    @cached_property
    def _doubts(self) -> tuple[str, ...]:
        return doubts(self.outputs.log)

    def _preload(self, number: int) -> tuple[str, ...]:
        step = self.outputs.steps.get(number)
        earlier = [each for each in range(1, number) if self.outputs.is_state(each)]
        if not step or not step.is_perturbation or not earlier:
            return ()
        return (
            f"{step.cards[0].place}: a PERTURBATION step writes only the change from the state before it, "
            "so the response leaves out the preload; add a response at the preload's `time`, or use a "
            "general step",
        )
