"""What the result files of a run hold: their blocks and tables of converged states, and the time of each."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from containrel.errors import SolverError
from containrel.fields.solution import Increment, Instant
from containrel.solvers.base import LOG
from containrel.solvers.calculix import dat, frd
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.homes import home_nodes
from containrel.solvers.calculix.status import Clock, Printed, converged_increments, printed
from containrel.solvers.calculix.steps import steps_of
from containrel.solvers.output import contents

KINDS = {
    "DISP": "displacement",
    "STRESS": "stress",
    "TOSTRAIN": "strain",
    "MESTRAIN": "strain",
    "PE": "plastic_strain",
    "FORC": "reaction",
    "NDTEMP": "temperature",
    "CONTACT": "contact_pressure",
    "displacements": "displacement",
    "forces": "reaction",
    "temperatures": "temperature",
    "stresses": "stress",
    "strains": "strain",
    "mechanical strains": "strain",
    "equivalent plastic strain": "plastic_strain",
}


@contextmanager
def reading(what: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, OverflowError) as error:
        raise SolverError(f"cannot read {what}: {error}") from error


class Outputs:
    def __init__(self, folder: Path, job: str, cards: Sequence[Card]) -> None:
        self.job, self._folder = job, folder
        self.frd_data, self.dat_data = contents(folder / f"{job}.frd"), contents(folder / f"{job}.dat")
        self.log = contents(folder / LOG)
        self.has_finished = self.log.rfind(b"Job finished") >= 0
        self.is_refined = (folder / f"{job}.urf.frd").exists()
        self.steps = {step.number: step for step in steps_of(cards)}
        self.converged = converged_increments(folder, job)
        self.clock = Clock(list(self.steps.values()), self.converged)

    def end(self) -> Instant | None:
        """Modal dynamics leaves no row in the .sta file, so its end is known from the deck alone."""
        last = max(self.converged, default=None)
        states = [step for step in self.steps.values() if step.is_state and self.has_finished]
        if states and states[-1].procedure.keyword == "MODALDYNAMIC" and self.is_numbered:
            return Instant(states[-1].start + states[-1].period, Increment(states[-1].number, 0))
        if last is None or not self.is_state(last.step):
            return None
        time = self.times[last] if last in self.times else self.clock.time(last, [])
        return Instant(time, last if self.is_numbered else None)

    def is_state(self, step: int) -> bool:
        return step not in self.steps or self.steps[step].is_state

    @cached_property
    def homes(self) -> dict[int, int]:
        return home_nodes(contents(self._folder / f"{self.job}.12d"))

    @cached_property
    def blocks(self) -> list[frd.Block]:
        with reading(f"{self.job}.frd"):
            if self.has_finished and len(self.frd_data) and not frd.is_closed(self.frd_data):
                raise ValueError("it is cut short")
            return list(frd.blocks(self.frd_data))

    @cached_property
    def states(self) -> list[frd.Block]:
        """A run that stops early ends the file with the increment that did not converge."""
        last = max(self.converged, default=Increment(0, 0))
        return [
            block
            for block in self.blocks
            if block.name in KINDS and not block.is_mode and self.is_state(block.step)
            if self.has_finished or (block.step, block.increment) <= last
        ]

    @cached_property
    def tables(self) -> dict[tuple[str, int, int, float], list[dat.Table]]:
        """The sets that are printed together. The solver prints only what has converged."""
        together = defaultdict(list)
        with reading(f"{self.job}.dat"):
            for table in dat.tables(self.dat_data):
                if not table.is_mode and self.is_state(table.step):
                    together[table.name, table.step, table.increment, table.time].append(table)
        return together

    @cached_property
    def is_numbered(self) -> bool:
        return all(step and increment for _, step, increment, _ in self.tables)

    @cached_property
    def times(self) -> dict[Increment, float]:
        readings: dict[Increment, list[Printed]] = defaultdict(list)
        for block in self.states:
            header = printed(block.time, frd.time_digits(block.time))
            readings[Increment(block.step, block.increment)].append(header)
        for _, step, increment, time in self.tables:
            readings[Increment(step, increment)].append(printed(time, int(dat.DIGITS)))
        return {increment: self.clock.time(increment, each) for increment, each in readings.items()}
