"""All the converged results of a run, from its .frd and .dat files, on the deck's own mesh."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.errors import SolverError
from containrel.fields.solution import Field, Record, Solution
from containrel.solvers.calculix import dat, expansion, frd
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import DeckMesh, deck_mesh
from containrel.solvers.calculix.elements import DISCRETE
from containrel.solvers.calculix.points import place_points
from containrel.solvers.calculix.requests import ADVICE, FILE_CARDS, averages_bending
from containrel.solvers.calculix.status import Increment, converged_increments, has_finished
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
_WIDTHS = {"displacement": 3, "stress": 6, "strain": 6, "plastic_strain": 1}
_MECHANICAL = ("MESTRAIN", "mechanical strains")
_NOT_A_STATE = frozenset({"FREQUENCY", "BUCKLE", "COMPLEXFREQUENCY", "STEADYSTATEDYNAMICS", "GREEN"})
_UNIT_EQUIVALENT = np.array([1.0, -0.5, -0.5, 0, 0, 0])


def read_results(folder: Path, job: str, cards: Sequence[Card]) -> Solution:
    increments = converged_increments(folder, job)
    last = increments[-1] if increments else Increment(0, 0, 0.0)
    files = _Files(
        job, cards, deck_mesh(cards), contents(folder / f"{job}.frd"), contents(folder / f"{job}.dat")
    )
    records = (*files.frd_records(None if has_finished(folder) else last), *files.dat_records())
    return Solution(files.deck.mesh, records, ADVICE, last.time if increments else None)


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, OverflowError) as error:
        raise SolverError(f"cannot read {what}: {error}") from error


@dataclass
class _Files:
    job: str
    cards: Sequence[Card]
    deck: DeckMesh
    frd_data: Buffer
    dat_data: Buffer

    @cached_property
    def _skipped_steps(self) -> set[int]:
        """Steps whose output is a mode shape or an amplitude, not a state of the structure."""
        steps = np.cumsum([card.keyword == "STEP" for card in self.cards])
        return {
            int(step) for step, card in zip(steps, self.cards, strict=True) if card.keyword in _NOT_A_STATE
        }

    def _record(
        self, name: str, suffix: str, time: float, digits: float, load: Callable[[], Field]
    ) -> Record:
        file = f"{self.job}.{suffix}"
        restricted = any(card.keyword in FILE_CARDS and card.get("NSET") for card in self.cards)
        return Record(
            KINDS[name],
            f"{file}:ME" if name in _MECHANICAL else file,
            time,
            at_nodes=suffix == "frd" or name == "displacements",
            load=cache(load),
            rank=digits - 100 * (name in _MECHANICAL),
            whole=suffix == "frd" and not restricted,
            aliases=(suffix, f".{suffix}", *(("ME", "MESTRAIN") if name in _MECHANICAL else (name,))),
        )

    def frd_records(self, last: Increment | None) -> Iterator[Record]:
        """`last` is the last converged increment of a run that stopped early."""
        with _reading(f"{self.job}.frd"):
            if last is None and len(self.frd_data) and not frd.is_closed(self.frd_data):
                raise ValueError("it is cut short")
            for block in self._blocks:
                converged = last is None or (block.step, block.increment) <= (last.step, last.number)
                if (
                    block.name in KINDS
                    and converged
                    and not block.is_mode
                    and block.step not in self._skipped_steps
                ):
                    load = partial(self._nodal, block)
                    yield self._record(block.name, "frd", block.time, frd.DIGITS[block.format], load)

    def dat_records(self) -> Iterator[Record]:
        """One for all the sets that are printed at a time. The solver prints only what has converged."""
        together = defaultdict(list)
        with _reading(f"{self.job}.dat"):
            for table in dat.tables(self.dat_data):
                if not table.is_mode and table.step not in self._skipped_steps:
                    together[table.name, table.step, table.time].append(table)
        for (name, _, time), tables in together.items():
            yield self._record(name, "dat", time, dat.DIGITS, partial(self._printed, tables))

    @cached_property
    def _blocks(self) -> list[frd.Block]:
        return list(frd.blocks(self.frd_data))

    @cached_property
    def _owners(self) -> Ints:
        tables = [frd.connectivity(self.frd_data, each) for each in self._blocks if each.name == "ELEMENTS"]
        return expansion.owners(self.deck, self.cards, tables[0] if tables else {})

    def _nodal(self, block: frd.Block) -> Field:
        kind, mesh = KINDS[block.name], self.deck.mesh
        with _reading(f"the {kind} at time {block.time:g} in {self.job}.frd"):
            if block.width != _WIDTHS[kind]:
                raise ValueError(f"it has {block.width} components")
            ids, values = frd.values(self.frd_data, block)
            if len(new := ids[~np.isin(ids, mesh.ids)]):
                if new.min() <= mesh.ids.max(initial=0):  # the solver numbers its own nodes after the deck's
                    raise ValueError("it has nodes that the deck does not define")
                average = kind == "displacement"
                ids, values = expansion.to_own_nodes(mesh.ids, self._owners, ids, values, average=average)
        order = np.argsort(ids, kind="stable")
        lost = () if kind == "displacement" else averages_bending(self.cards)
        return self._field(kind, ids[order], mesh.xyz[mesh.rows(ids[order])], values[order], True, lost)

    def _printed(self, tables: list[dat.Table]) -> Field:
        kind, mesh, at_nodes = KINDS[tables[0].name], self.deck.mesh, tables[0].at_nodes
        with _reading(f"the {kind} at time {tables[0].time:g} in {self.job}.dat"):
            parts = [dat.values(self.dat_data, table) for table in tables]
            for table, part in zip(tables, parts, strict=True):
                self._check_members(table, part[0])
            ids, points, values = (np.concatenate(each) for each in zip(*parts, strict=True))
            first = np.unique(ids * 10_000 + points, return_index=True)[1]  # global axes are printed first
            if at_nodes:
                first = first[np.isin(ids[first], mesh.ids)]
                return self._field(kind, ids[first], mesh.xyz[mesh.rows(ids[first])], values[first], True)
            xyz, values = place_points(self.deck, ids[first], points[first], values[first])
        return self._field(kind, ids[first], xyz, values, False)

    def _check_members(self, table: dat.Table, ids: Ints) -> None:
        mesh = self.deck.mesh
        members = (mesh.node_sets if table.at_nodes else mesh.element_sets).get(table.set)
        if members is None or any(card.keyword == "MODELCHANGE" for card in self.cards):
            return
        if not table.at_nodes:
            discrete = [cells.ids for name, cells in self.deck.typed_cells() if DISCRETE.match(name)]
            members = np.setdiff1d(members, np.concatenate([ids, *discrete]))
        if len(missing := members[~np.isin(members, ids)]):
            raise ValueError(f"number {missing[0]} of set {table.set} is missing")

    def _field(
        self,
        kind: str,
        ids: Ints,
        xyz: Floats,
        values: Floats,
        at_nodes: bool,
        warnings: tuple[str, ...] = (),
    ) -> Field:
        measures = None
        if kind == "plastic_strain":  # extrapolation to the nodes can take it below zero
            values, measures = np.maximum(values, 0) * _UNIT_EQUIVALENT, ("equivalent",)
        if kind == "displacement" and (motion := free_motion(self.deck, self.cards)):
            warnings += (
                f"no *BOUNDARY stops the model from a rigid motion: it can {motion}, so its displacements "
                "are arbitrary in that direction; add a support",
            )
        return Field(ids, xyz, values, at_nodes, self.deck.axisymmetric, measures, warnings=warnings)
