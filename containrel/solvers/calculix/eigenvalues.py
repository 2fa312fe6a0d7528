"""The frequencies and buckling factors of the .dat file, step by step."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from containrel.arrays import Floats
from containrel.fields import modes
from containrel.fields.solution import Field, Record
from containrel.solvers.calculix import buckling
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import deck_mesh
from containrel.solvers.calculix.outputs import Outputs, reading
from containrel.solvers.calculix.steps import Step
from containrel.solvers.calculix.supports import free_motion
from containrel.solvers.output import Buffer

LEAST_ACCURATE = 1e5
"""The shift by 1 rounds large buckling factors: one of 3.5e4 was out by 0.02 %, and one of 3.5e7 by 4 %."""

SAME_FACTOR = 1e-3
"""Relative, between a step and its copy with smaller loads."""

_KINDS = {"FREQUENCY": "frequency", "BUCKLE": "buckling_factor"}
_BANNER_OR_TABLE = re.compile(
    rb"S T E P +(\d+)|(?:E I G E N V A L U E|B U C K L I N G   F A C T O R)   O U T P U T"
    rb"([^\d]*)\n((?: +\d.*\n)*)"
)


class _Mode(NamedTuple):
    number: int
    value: float


def eigenvalue_records(outputs: Outputs, cards: Sequence[Card]) -> Iterator[Record]:
    """One for each step, named by its number in the user's own deck."""
    steps = [step for step in outputs.steps.values() if step.procedure.keyword in _KINDS]
    tables = cache(partial(_tables, outputs.dat_data, steps))

    def load(step: Step, probe: Step | None) -> Field:
        with reading(f"the eigenvalues of {step.procedure.place} in {outputs.job}.dat"):
            own, probed = tables()[step.number], tables()[probe.number] if probe else []
            if not own:
                raise ValueError("it lists none; widen any limits on that card")
        if step.procedure.keyword == "FREQUENCY":
            return _frequencies(step, own, is_free=bool(free_motion(deck_mesh(cards), cards)))
        return _factors(step, cards, *(np.array([each.value for each in rows]) for rows in (own, probed)))

    probes = {step.number: step for step in steps if buckling.is_probe(step)}
    for step in (each for each in steps if outputs.has_finished and each.number not in probes):
        number = step.number - sum(each < step.number for each in probes)
        source, read = f"step {number}", cache(partial(load, step, probes.get(step.number - 1)))
        yield Record(_KINDS[step.procedure.keyword], source, 0.0, True, read, source, aliases=(str(number),))


def _tables(data: Buffer, steps: Sequence[Step]) -> dict[int, list[_Mode]]:
    """The modes of each step. A version that prints no steps has one table for each, in their order."""
    found: dict[int, list[_Mode]] = defaultdict(list)
    waiting, banner = [step.number for step in steps], 0
    for number, heading, body in _BANNER_OR_TABLE.findall(data[:]):
        if number:
            banner = int(number)
        else:
            step = banner or (waiting.pop(0) if len(waiting) > 1 else waiting[0])
            found[step] += [_mode(heading, line) for line in body.splitlines()]
    return found


def _mode(heading: bytes, line: bytes) -> _Mode:
    """A frequency's row ends in ω, the cycles, and the imaginary part of ω, which is all of a negative ω²."""
    number, *values = list(map(float, line.split()))[b"DIAMETER" in heading :]
    if not values or not np.isfinite(values).all():
        raise ValueError(f"the line {line.decode('latin-1')!r} does not hold finite numbers")
    return _Mode(int(number), values[0] if len(values) == 1 else values[-2] or -abs(values[-1]) / (2 * np.pi))


def _frequencies(step: Step, found: Sequence[_Mode], *, is_free: bool) -> Field:
    skipped = (
        f"{step.procedure.place}: the lower limit leaves out some modes, and `mode` counts from the lowest "
        "above it; remove the limit to count from the first",
    )
    has_lowest = any(each.number == 1 for each in found)
    cycles = np.array([each.value for each in found])
    return modes.frequencies(cycles, () if has_lowest else skipped, is_free=is_free and has_lowest)


def _factors(step: Step, cards: Sequence[Card], own: Floats, probed: Floats) -> Field:
    place, warnings = step.procedure.place, []
    lowest = own[own > 0].min(initial=np.inf)
    lower = probed[probed > 0].min(initial=np.inf) * buckling.SHARE
    if lower < min(1.0, lowest * (1 - SAME_FACTOR)):
        own, lowest = probed * buckling.SHARE, lower
    if not len(probed) or lower < buckling.SHARE:
        card = buckling.obstacle(cards, step)
        why = f", and the load at {card.place} cannot be scaled down to look for them" if card else ""
        warnings.append(
            f"{place}: CalculiX can skip buckling factors below 1{why}; check that a much smaller load gives "
            "the same critical load"
        )
    if LEAST_ACCURATE < lowest < np.inf:
        warnings.append(
            f"{place}: CalculiX loses digits of a buckling factor above {LEAST_ACCURATE:g}, and gives one at "
            "random if the load compresses nothing; apply a load nearer to the critical one"
        )
    return modes.buckling_factors(own, tuple(warnings))
