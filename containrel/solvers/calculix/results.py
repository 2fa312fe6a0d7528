"""All the converged results of a run, from its .frd and .dat files, on the deck's own mesh."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import cache, cached_property, partial
from pathlib import Path

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.errors import SolverError
from containrel.fields.solution import Caveat, Field, Increment, Instant, Record, Solution
from containrel.solvers.base import LOG
from containrel.solvers.calculix import dat, frd
from containrel.solvers.calculix.auxiliary import auxiliary_nodes, dummy_nodes
from containrel.solvers.calculix.axes import declared_axes
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import deck_mesh
from containrel.solvers.calculix.elements import DISCRETE
from containrel.solvers.calculix.keywords import FILE_CARDS
from containrel.solvers.calculix.messages import doubts
from containrel.solvers.calculix.nodal import Nodal
from containrel.solvers.calculix.points import place_points
from containrel.solvers.calculix.requests import ADVICE, REFINED, not_stress, without_bending
from containrel.solvers.calculix.restart import has_unread_mesh, is_restart
from containrel.solvers.calculix.status import Clock, Printed, converged_increments, printed
from containrel.solvers.calculix.steps import steps_of
from containrel.solvers.calculix.supports import free_motion
from containrel.solvers.output import Buffer, contents

KINDS = {
    "DISP": "displacement",
    "STRESS": "stress",
    "TOSTRAIN": "strain",
    "MESTRAIN": "strain",
    "PE": "plastic_strain",
    "displacements": "displacement",
    "stresses": "stress",
    "strains": "strain",
    "mechanical strains": "strain",
    "equivalent plastic strain": "plastic_strain",
}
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
    files = _Files(folder, job, cards)
    return Solution(files.deck.mesh, files.records(), ADVICE, files.end(), declared_axes(cards))


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, OverflowError) as error:
        raise SolverError(f"cannot read {what}: {error}") from error


def _connectivity(data: Buffer, blocks: Sequence[frd.Block]) -> dict[int, Ints]:
    return next((frd.connectivity(data, each) for each in blocks if each.name == "ELEMENTS"), {})


class _Files:
    def __init__(self, folder: Path, job: str, cards: Sequence[Card]) -> None:
        self.job, self.cards, self.deck = job, cards, deck_mesh(cards)
        self.frd_data, self.dat_data = contents(folder / f"{job}.frd"), contents(folder / f"{job}.dat")
        self.log = contents(folder / LOG)
        self.has_finished = self.log.rfind(b"Job finished") >= 0
        self.is_refined = (folder / f"{job}.urf.frd").exists()
        self.steps = {step.number: step for step in steps_of(cards)}
        self.converged = converged_increments(folder, job)
        self.clock = Clock(list(self.steps.values()), self.converged)
        self._nodals: dict[bool, Nodal] = {}

    def records(self) -> tuple[Record, ...]:
        """Instants are named by step and increment, unless the version does not print those."""
        records = (*map(self._frd_record, self._states), *map(self._dat_record, self._tables.values()))
        if not self._is_numbered:
            return tuple(replace(each, increment=None) for each in records)
        return tuple(replace(each, time=self._times[each.increment]) for each in records if each.increment)

    def end(self) -> Instant | None:
        """Modal dynamics leaves no row in the .sta file, so its end is known from the deck alone."""
        last = max(self.converged, default=None)
        states = [step for step in self.steps.values() if step.is_state and self.has_finished]
        if states and states[-1].procedure.keyword == "MODALDYNAMIC" and self._is_numbered:
            return Instant(states[-1].start + states[-1].period, Increment(states[-1].number, 0))
        if last is None or not self._is_state(last.step):
            return None
        time = self._times[last] if last in self._times else self.clock.time(last, [])
        return Instant(time, last if self._is_numbered else None)

    def _is_state(self, step: int) -> bool:
        return step not in self.steps or self.steps[step].is_state

    @cached_property
    def _blocks(self) -> list[frd.Block]:
        with _reading(f"{self.job}.frd"):
            if self.has_finished and len(self.frd_data) and not frd.is_closed(self.frd_data):
                raise ValueError("it is cut short")
            return list(frd.blocks(self.frd_data))

    @cached_property
    def _states(self) -> list[frd.Block]:
        """A run that stops early ends the file with the increment that did not converge."""
        last = max(self.converged, default=Increment(0, 0))
        return [
            block
            for block in self._blocks
            if block.name in KINDS and not block.is_mode and self._is_state(block.step)
            if self.has_finished or (block.step, block.increment) <= last
        ]

    @cached_property
    def _tables(self) -> dict[tuple[str, int, int, float], list[dat.Table]]:
        """The sets that are printed together. The solver prints only what has converged."""
        together = defaultdict(list)
        with _reading(f"{self.job}.dat"):
            for table in dat.tables(self.dat_data):
                if not table.is_mode and self._is_state(table.step):
                    together[table.name, table.step, table.increment, table.time].append(table)
        return together

    @cached_property
    def _is_numbered(self) -> bool:
        return all(step and increment for _, step, increment, _ in self._tables)

    @cached_property
    def _times(self) -> dict[Increment, float]:
        readings: dict[Increment, list[Printed]] = defaultdict(list)
        for block in self._states:
            reading = printed(block.time, frd.time_digits(block.time))
            readings[Increment(block.step, block.increment)].append(reading)
        for _, step, increment, time in self._tables:
            readings[Increment(step, increment)].append(printed(time, int(dat.DIGITS)))
        return {increment: self.clock.time(increment, each) for increment, each in readings.items()}

    @cached_property
    def _is_restricted(self) -> bool:
        """Whether the .frd file may hold only some of the nodes."""
        return any(
            is_restart(card) or (card.keyword in FILE_CARDS and card.get("NSET")) for card in self.cards
        )

    def _record(
        self, part: frd.Block | dat.Table, suffix: str, digits: float, load: Callable[[], Field]
    ) -> Record:
        file, name = f"{self.job}.{suffix}", part.name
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
        return _reading(f"the {KINDS[block.name]} at time {block.time:g} in {self.job}.frd")

    def _frd_values(self, block: frd.Block) -> tuple[Nodal, Ints, Floats]:
        if block.width not in _WIDTHS[KINDS[block.name]]:
            raise ValueError(f"it has {block.width} components")
        ids, values = frd.values(self.frd_data, block)
        own = self.deck.mesh.ids
        new = ids[~np.isin(ids, own)]
        if len(new) and new.min() <= own.max(initial=0):  # the solver numbers its own nodes after the deck's
            raise ValueError("it has nodes that the deck does not define")
        is_expanded = bool(len(new))
        if is_expanded not in self._nodals:
            connectivity = partial(_connectivity, self.frd_data, self._blocks)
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
            tables = next((tables for key, tables in self._tables.items() if key[:3] == wanted), None)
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
        with _reading(f"the {KINDS[table.name]} at time {table.time:g} in {self.job}.dat"):
            parts = [dat.values(self.dat_data, each) for each in tables]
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
        if self.is_refined:
            field = replace(
                field, caveats=(*field.caveats, Caveat(field.ids, REFINED, kind != "displacement"))
            )
        return replace(field, axisymmetric=self.deck.axisymmetric, warnings=warnings)

    @cached_property
    def _auxiliary(self) -> Ints:
        return auxiliary_nodes(self.deck, self.cards)

    @cached_property
    def _doubts(self) -> tuple[str, ...]:
        return doubts(self.log)

    def _preload(self, number: int) -> tuple[str, ...]:
        step = self.steps.get(number)
        earlier = [each for each in range(1, number) if self._is_state(each)]
        if not step or not step.is_perturbation or not earlier:
            return ()
        return (
            f"{step.cards[0].place}: a PERTURBATION step writes only the change from the state before it, "
            "so the response leaves out the preload; add a response at the preload's `time`, or use a "
            "general step",
        )
