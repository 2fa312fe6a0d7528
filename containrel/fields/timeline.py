"""The instants of a result in the order of the run, and the one that a time means."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import groupby
from weakref import WeakKeyDictionary

import numpy as np

from containrel.arrays import Floats
from containrel.fields.errors import SelectionError
from containrel.fields.solution import EIGENVALUES, Instant, Record, Solution

TIME_TOLERANCE = 6e-6
"""Relative. Result files keep as few as six digits of a time."""

NEAREST_SHARE = 0.1
"""Among instants closer than that, a time must be within this share of its distance to the second nearest."""


def same_time(a: float, b: float) -> bool:
    return abs(a - b) <= TIME_TOLERANCE * max(abs(a), abs(b)) + 1e-14


class Timeline:
    """`candidates` are the records of one field, all from one result."""

    def __init__(self, solution: Solution, candidates: Sequence[Record]) -> None:
        self._kind, result, wanted = candidates[0].kind, candidates[0].result, set(candidates)
        is_thermal = self._kind == "temperature"  # a thermal step has no stress to leave out, and conversely
        related = (each for each in solution.records if (each.kind == "temperature") == is_thermal)
        grouped = _by_instant([each for each in related if each.result == result])
        found = {instant: [each for each in group if each in wanted] for instant, group in grouped.items()}
        self.held = {instant: records for instant, records in found.items() if records}
        self.instants = list(grouped)
        if solution.end and self._kind not in EIGENVALUES and _is_after(solution.end, self.instants[-1]):
            self.instants.append(solution.end)

    def times(self) -> Floats:
        """Ascending. Instants that share a time are set apart by the last bits of the number."""
        return np.array(sorted(time for time, instant in self._by_time.items() if instant in self.held))

    def at(self, time: float | Instant | None) -> tuple[list[Record], tuple[str, ...]]:
        """The records of an instant, by default the last, best first; and any warning about the choice."""
        instant = (
            self.instants[-1] if time is None else time if isinstance(time, Instant) else self._near(time)
        )
        if instant not in self.held:
            raise self._not_held(time)
        assert instant is not None
        best = {each.source: each for each in self.held[instant]}
        warnings = () if time is None or isinstance(time, Instant) else self._passed_twice(instant)
        return sorted(best.values(), key=lambda each: -each.rank), warnings

    @cached_property
    def _by_time(self) -> dict[float, Instant]:
        """Of instants that share a time, the last keeps it."""
        distinct: dict[float, Instant] = {}
        for instant in reversed(self.instants):
            time = instant.time
            while time in distinct:
                time = float(np.nextafter(time, -np.inf))
            distinct[time] = instant
        return distinct

    def _near(self, time: float) -> Instant | None:
        if time in self._by_time:
            return self._by_time[time]
        near = {each.time for each in self.instants if same_time(each.time, time)}
        nearest = sorted(near, key=lambda each: abs(each - time))
        if len(nearest) > 1 and abs(nearest[0] - time) > NEAREST_SHARE * abs(nearest[1] - time):
            return None
        return self._by_time[nearest[0]] if nearest else None

    @cached_property
    def _spans(self) -> dict[int, tuple[float, float]]:
        """The first and last time of each step."""
        steps = groupby(self.instants, lambda each: each.increment.step if each.increment else 0)
        times = {step: [each.time for each in group] for step, group in steps}
        return {step: (min(each), max(each)) for step, each in times.items()}

    def _passed_twice(self, instant: Instant) -> tuple[str, ...]:
        passing = [step for step, (first, last) in self._spans.items() if first <= instant.time <= last]
        if instant.increment is None or len(passing) < 2:
            return ()
        return (
            f"steps {' and '.join(map(str, passing))} pass through the same total time, and the response "
            f"is read in step {instant.increment.step}; to read another, let time run on from step to step",
        )

    def _not_held(self, time: float | Instant | None) -> SelectionError:
        digits = next((n for n in range(6, 17) if self._are_distinct(n)), 17)
        shown = list(dict.fromkeys(f"{each.time:.{digits}g}" for each in self.held))
        listing = ", ".join(shown if len(shown) <= 24 else [*shown[:12], "…", *shown[-12:]])
        asked = time if isinstance(time, Instant) else self.instants[-1] if time is None else Instant(time)
        return SelectionError(
            "time",
            f"the results hold no {self._kind} at {'the end of the run, ' if time is None else ''}{asked}; "
            f"set `time` to one of: {listing}",
        )

    def _are_distinct(self, digits: int) -> bool:
        times = {each.time for each in self.instants}
        return len({f"{time:.{digits}g}" for time in times}) == len(times)


_TIMELINES: WeakKeyDictionary[Solution, dict[tuple[Record, ...], Timeline]] = WeakKeyDictionary()


def timeline(solution: Solution, candidates: Sequence[Record]) -> Timeline:
    """Remembered as long as the solution lives, since a history is read one instant at a time."""
    known, key = _TIMELINES.setdefault(solution, {}), tuple(candidates)
    if key not in known:
        known[key] = Timeline(solution, candidates)
    return known[key]


def _is_after(a: Instant, b: Instant) -> bool:
    if a.increment and b.increment:
        return a.increment > b.increment
    return a.time > b.time and not same_time(a.time, b.time)


def _by_instant(records: Sequence[Record]) -> dict[Instant, list[Record]]:
    """In the order of the run. Without increments, files that round one time differently are matched."""
    groups: dict[Instant, list[Record]] = defaultdict(list)
    for each in records:
        groups[Instant(each.time, each.increment)].append(each)
    if all(each.increment for each in groups):
        return dict(sorted(groups.items(), key=lambda item: item[0].increment or ()))
    merged: list[tuple[Instant, list[Record]]] = []
    for instant in sorted(groups, key=lambda each: -each.time):
        sources = {each.source for each in groups[instant]}
        if (
            merged
            and same_time(instant.time, merged[-1][0].time)
            and sources.isdisjoint(each.source for each in merged[-1][1])
        ):
            merged[-1][1].extend(groups[instant])
        else:
            merged.append((instant, groups[instant]))
    return dict(reversed(merged))
