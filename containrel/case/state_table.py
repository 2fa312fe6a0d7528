"""A vulnerability table: the probability of each damage state at each load."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from containrel.arrays import Floats
from containrel.case.document import Faults
from containrel.case.table import Table, read_table

SUM_TOLERANCE = 0.0151
"""Enough for three states, each rounded to a whole per cent."""
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat", ".xlsx", ".xls", ".ods")


@dataclass(frozen=True, kw_only=True, eq=False)
class StateTable:
    path: Path
    load_name: str
    load_unit: str = ""
    states: tuple[str, ...]
    """Mildest first."""
    loads: Floats
    probabilities: Floats
    """A row for each load; each sums to 1."""
    designs: Floats | None = None
    simulations: Floats | None = None
    lines: tuple[int, ...] = ()
    """The line of each row, for a table read from a file."""
    remarks: tuple[str, ...] = ()
    """Says what was passed over in that file."""


def is_table(name: str | Path) -> bool:
    """Whether this names a table, and not a case."""
    return Path(name).suffix.lower() in TABLE_SUFFIXES


def read_state_table(path: Path) -> StateTable:
    """With its rows in order of design, then of load."""
    table = read_table(path)
    folded = [name.casefold() for name in table.names]
    others = {name: folded.index(name) for name in ("design", "simulations") if name in folded}
    load, *states = [i for i in range(len(folded)) if i not in others.values()] or [0]
    if len(states) < 2:
        raise table.error(
            None,
            f"it has numbers under {', '.join(table.names)}; give the load, then two states or more",
        )
    probabilities = _probabilities(table, states)
    extra = {name: table.values[:, i] for name, i in others.items()}
    loads = table.values[:, load]
    order = np.lexsort([loads, extra.get("design", 0 * loads)])
    return StateTable(
        path=path,
        load_name=table.names[load],
        load_unit=table.units[load],
        states=tuple(table.names[i] for i in states),
        loads=loads[order],
        probabilities=probabilities[order],
        designs=extra["design"][order] if "design" in extra else None,
        simulations=extra["simulations"][order] if "simulations" in extra else None,
        lines=tuple(table.lines[i] for i in order),
        remarks=table.remarks,
    )


def _probabilities(table: Table, columns: list[int]) -> Floats:
    given = table.values[:, columns]
    sums = given.sum(axis=1)
    whole = 100 if abs(np.median(sums) / 100 - 1) <= SUM_TOLERANCE else 1
    listed = ", ".join(table.names[i] for i in columns)
    faults = Faults()
    for row, (entries, total) in enumerate(zip(given, sums, strict=True)):
        if entries.min() < 0:
            name = table.names[columns[entries.argmin()]]
            faults.add(table.error(row, f"{name} is negative, {entries.min():g}; a probability is 0 or more"))
        elif abs(total / whole - 1) > SUM_TOLERANCE:
            fix = "give the probability of each state alone, and leave none out"
            faults.add(table.error(row, f"the states ({listed}) sum to {total:.6g}, not {whole}; {fix}"))
    faults.raise_any()
    return given / sums[:, None]
