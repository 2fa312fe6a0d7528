"""All the converged results of a run, from its .frd and .dat files, on the deck's own mesh."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cache, cached_property, partial
from pathlib import Path

import numpy as np

from containrel.arrays import Bools, Floats, Ints
from containrel.errors import SolverError
from containrel.fields.errors import SelectionError
from containrel.fields.solution import Caveat, Field, Increment, Record, Solution
from containrel.fields.timeline import TIME_TOLERANCE
from containrel.solvers.calculix import dat, frd
from containrel.solvers.calculix.auxiliary import auxiliary_nodes, dummy_nodes, loose_nodes
from containrel.solvers.calculix.axes import declared_axes
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.contact import PRESSURE, contact_pressure
from containrel.solvers.calculix.deck import deck_mesh
from containrel.solvers.calculix.eigenvalues import eigenvalue_records
from containrel.solvers.calculix.elements import BENDING, DISCRETE
from containrel.solvers.calculix.homes import at_home
from containrel.solvers.calculix.keywords import FILE_CARDS, MECHANICAL
from containrel.solvers.calculix.messages import doubts
from containrel.solvers.calculix.nodal import Nodal
from containrel.solvers.calculix.outputs import KINDS, Outputs, reading
from containrel.solvers.calculix.points import place_points
from containrel.solvers.calculix.reactions import SEGMENTS, Reactions
from containrel.solvers.calculix.requests import LAYERED, REFINED, advice, not_stress, without_bending
from containrel.solvers.calculix.restart import has_unread_mesh, is_restart
from containrel.solvers.calculix.supports import free_motion
from containrel.solvers.output import Buffer

_TABLE_OF = {
    "STRESS": "stresses",
    "TOSTRAIN": "strains",
    "MESTRAIN": "mechanical strains",
    "PE": "equivalent plastic strain",
}
_WIDTHS = {
    **dict.fromkeys(("displacement", "reaction"), (3, 4, 5, 6)),
    **dict.fromkeys(("stress", "strain", "contact_pressure"), (6,)),
    **dict.fromkeys(("plastic_strain", "temperature"), (1,)),
}
_MECHANICAL = ("MESTRAIN", "mechanical strains")
_UNIT_EQUIVALENT = np.array([1.0, -0.5, -0.5, 0, 0, 0])


def read_results(folder: Path, job: str, cards: Sequence[Card]) -> Solution:
    if has_unread_mesh(cards):
        raise SolverError(
            f"cannot read the mesh in {job}.rin, which is damaged or in an unknown format; "
            "write it again, or put the earlier steps in this deck in place of *RESTART, READ"
        )
    outputs = Outputs(folder, job, cards)
    reader = _Reader(outputs, cards)
    records = (*reader.records(), *eigenvalue_records(outputs, cards))
    fixes = advice(list(outputs.steps.values()))
    solution = Solution(reader.deck.mesh, records, fixes, outputs.end(), declared_axes(cards))
    return replace(solution, plane=reader.deck.plane, axisymmetric=reader.deck.axisymmetric)


def _connectivity(data: Buffer, blocks: Sequence[frd.Block]) -> dict[int, Ints]:
    return next((frd.connectivity(data, each) for each in blocks if each.name == "ELEMENTS"), {})


class _Reader:
    def __init__(self, outputs: Outputs, cards: Sequence[Card]) -> None:
        self.outputs, self.cards, self.deck = outputs, cards, deck_mesh(cards)
        self._nodals: dict[bool, Nodal] = {}
        self._reactions = Reactions(self.deck, cards)

    def records(self) -> tuple[Record, ...]:
        """Instants are named by step and increment, unless the version does not print those."""
        records = (
            *map(self._frd_record, self.outputs.states),
            *map(self._dat_record, self.outputs.tables.values()),
        )
        records = tuple(each for each in records if each.kind != "reaction" or self._has_forces(each))
        if not self.outputs.is_numbered:
            return tuple(replace(each, increment=None) for each in records)
        return tuple(
            replace(each, time=self.outputs.times[each.increment]) for each in records if each.increment
        )

    def _has_forces(self, record: Record) -> bool:
        """A heat transfer step prints zeros."""
        step = self.outputs.steps.get(record.increment.step if record.increment else 0)
        return step is None or step.procedure.keyword in MECHANICAL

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
        if name == "temperatures" and len(self.deck.elements_like(BENDING)):
            digits = 0  # only the .frd file has the faces of a shell
        return Record(
            KINDS[name],
            f"{file}:ME" if name in _MECHANICAL else file,
            part.time,
            at_nodes=isinstance(part, frd.Block) or part.at_nodes,
            load=cache(load),
            rank=digits - 100 * (name in _MECHANICAL),
            whole=suffix == "frd" and not self._is_restricted and name != "CONTACT",
            aliases=(suffix, f".{suffix}", *(("ME", "MESTRAIN") if name in _MECHANICAL else (name,))),
            increment=Increment(part.step, part.increment),
        )

    def _frd_record(self, block: frd.Block) -> Record:
        if block.name in ("FORC", "CONTACT"):
            return self._record(block, "frd", frd.DIGITS[block.format], partial(self._at_interfaces, block))
        values = cache(partial(self._frd_values, block))
        record = self._record(block, "frd", frd.DIGITS[block.format], partial(self._averaged, block, values))
        if block.name not in _TABLE_OF:
            return record
        return replace(record, of_elements=partial(self._of_elements, block, values, record.load))

    def _dat_record(self, tables: list[dat.Table]) -> Record:
        return self._record(tables[0], "dat", dat.DIGITS, partial(self._printed, tables))

    def _reading_block(self, block: frd.Block) -> AbstractContextManager[None]:
        return reading(f"the {KINDS[block.name]} at time {block.time:g} in {self.outputs.job}.frd")

    def _block_values(self, block: frd.Block) -> tuple[Ints, Floats]:
        if block.width not in _WIDTHS[KINDS[block.name]]:
            raise ValueError(f"it has {block.width} components")
        return frd.values(self.outputs.frd_data, block)

    def _at_interfaces(self, block: frd.Block) -> Field:
        """Reactions and contact pressures, for which every node of an expanded element counts."""
        with self._reading_block(block):
            written, values = self._block_values(block)
            is_own = np.isin(written, self.deck.mesh.ids)
            ids = written if is_own.all() else at_home(written, self.deck.mesh.ids, self.outputs.homes)
            if not is_own.all() and not self.outputs.homes and self.deck.is_expanded:
                raise ValueError(f"{self.outputs.job}.12d, which tells its nodes, is missing or empty")
        is_expanded, is_known = (~is_own & (ids >= 0)).any(), ids >= 0
        if block.name == "CONTACT":
            field = contact_pressure(self.deck, self.cards, ids[is_known], values[is_known, PRESSURE])
            return self._field(block, field)
        if not is_known.all() and any(card.get("COMPOSITE") is not None for card in self.cards):
            raise SelectionError("field", LAYERED)
        ids, values = ids[is_known], values[is_known]
        nodes, group = np.unique(ids, return_inverse=True)
        forces = np.stack([np.bincount(group, column) for column in values.T[:3]], axis=1, dtype=float)
        if self.deck.axisymmetric and is_expanded:  # at the deck's nodes, the file has the full circle
            forces *= SEGMENTS
        return self._reaction(block, nodes, forces, np.zeros(len(nodes), bool))

    def _reaction(self, part: frd.Block | dat.Table, ids: Ints, forces: Floats, is_local: Bools) -> Field:
        steps = self.outputs.steps.values()
        step = self.outputs.steps.get(part.step) or min(  # the version prints no steps
            (each for each in steps if each.is_state),
            key=lambda each: (
                max(each.start - part.time, part.time - each.start - each.period, 0.0)
                > TIME_TOLERANCE * part.time
            ),
        )
        time = self.outputs.times.get(Increment(part.step, part.increment)) if part.step else None
        return self._field(part, self._reactions.field(step, time or part.time, ids, forces, is_local))

    def _frd_values(self, block: frd.Block) -> tuple[Nodal, Ints, Floats]:
        ids, values = self._block_values(block)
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
            if block.name == "DISP":
                rows = nodal.displacements(ids, values[:, :3])
            else:
                rows = (nodal.temperatures if block.name == "NDTEMP" else nodal.tensors)(ids, values)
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
        if block.name in _TABLE_OF:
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
        if table.name == "forces":
            forces = field.values * (SEGMENTS if self.deck.axisymmetric else 1)
            return self._reaction(table, field.ids, forces, is_local[first])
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
        if kind == "temperature":
            field = replace(field, auxiliary=loose_nodes(self.deck))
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
