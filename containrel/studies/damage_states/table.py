"""A table of state probabilities, regressed in the simplex."""

import re
from collections.abc import Sequence

import numpy as np

from containrel.arrays import Bools, Floats
from containrel.case.state_table import StateTable
from containrel.errors import CaseError
from containrel.methods.curves.ilr import balances, composition, regress, rows_needed
from containrel.methods.curves.states import interpolated

_EXCLUSION = re.compile(r"\s*b(\d{1,6})\s*:\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*", re.IGNORECASE)


class StateModel:
    """`design` is the value of the covariate at which it predicts, for a table of several designs."""

    def __init__(self, table: StateTable, exclude: Sequence[str], design: float | None) -> None:
        self.table = table
        self.designs = np.unique([] if table.designs is None else table.designs)
        self.design = self._checked(design)
        columns = [table.loads, table.designs] if len(self.designs) > 1 else [table.loads]
        self.covariates = np.column_stack(columns)  # type: ignore[arg-type]
        self.balances = balances(table.probabilities)
        self.used = ~np.isnan(self.balances) & ~self._excluded(exclude)
        self.lines = [
            regress(self.covariates, *each) for each in zip(self.balances.T, self.used.T, strict=True)
        ]

    @property
    def regressed(self) -> bool:
        return all(self.lines)

    @property
    def lacks_design(self) -> bool:
        return self.design is None and len(self.designs) > 1

    @property
    def span(self) -> tuple[float, float]:
        return float(self.table.loads.min()), float(self.table.loads.max())

    def fitted(self, covariates: Floats) -> Floats:
        return composition(np.column_stack([line(covariates) for line in self.lines if line]))

    def predict(self, loads: Floats) -> Floats:
        """By the regression or, where there is none, from the table itself."""
        if not self.regressed:
            return interpolated(self.table.loads, self.table.probabilities, loads)
        design = [np.full(len(loads), self.design)] if len(self.designs) > 1 else []
        return self.fitted(np.column_stack([loads, *design]))

    def observed(self, loads: Floats) -> Floats | None:
        """From the table itself; None for a design that it does not hold."""
        table = self.table
        rows = np.ones(len(table.loads), bool) if table.designs is None else table.designs == self.design
        return interpolated(table.loads[rows], table.probabilities[rows], loads) if rows.any() else None

    def outside(self, loads: Floats) -> Bools:
        """Where a prediction is an extrapolation."""
        low, high = self.span
        return (loads < low) | (loads > high) | self.design_outside

    @property
    def design_outside(self) -> bool:
        return self.design is not None and not self.designs[0] <= self.design <= self.designs[-1]

    def shortfall(self) -> str:
        """Why the first balance that has no line has none."""
        k, table = self.lines.index(None), self.table
        used, zero = self.used[:, k], np.isnan(self.balances[:, k])
        count, needed = int(used.sum()), rows_needed(self.covariates.shape[1])
        start = f"balance b{k + 1} ({table.states[k]} against {', '.join(table.states[k + 1 :])})"
        if count >= needed:
            which = "loads and designs independently" if len(self.designs) > 1 else "loads"
            return f"{start} has {count} usable rows, but they do not vary in their {which}; add rows that do"
        causes = [(zero, "a zero in one of its states"), (~used & ~zero, "excluded")]
        lost = [f"{cause} at {self._places(rows)}" for rows, cause in causes if rows.any()]
        fix = "add loads at which all of these states can occur"
        return "; ".join([f"{start} has too few usable rows: {count}, and needs {needed}", *lost, fix])

    def _places(self, rows: Bools, most: int = 12) -> str:
        table, chosen = self.table, np.flatnonzero(rows)
        places = [
            f"{table.loads[i]:g}" + (f" (line {table.lines[i]})" if table.lines else "") for i in chosen
        ]
        return f"{table.load_name} = " + ", ".join(places[:most] + ["…"] * (len(places) > most))

    def _checked(self, design: float | None) -> float | None:
        if design is not None and not len(self.designs):
            raise CaseError(f"{self.table.path}: it has no `design` column; give no design")
        if len(self.designs) != 1:
            return design
        if design not in (None, self.designs[0]):
            raise CaseError(
                f"{self.table.path}: it holds only the design {self.designs[0]:g}, and says nothing of "
                f"{design:g}; add rows for a second design"
            )
        return float(self.designs[0])

    def _excluded(self, exclude: Sequence[str]) -> Bools:
        excluded = np.zeros(self.balances.shape, dtype=bool)
        for balance, rows in exclusions(self.table, exclude):
            excluded[rows, balance] = True
        return excluded


def exclusions(table: StateTable, exclude: Sequence[str]) -> list[tuple[int, Bools]]:
    """The balance and the rows that each text, such as b1:0.70, names."""
    found, count = [], len(table.states) - 1
    for text in exclude:
        start, match = f"{table.path}: cannot exclude {text!r}", _EXCLUSION.fullmatch(text)
        if match is None:
            raise CaseError(f"{start}; write the balance, a colon and the load, as in b1:0.70")
        if not 1 <= int(match[1]) <= count:
            known = ", ".join(f"b{k + 1}" for k in range(count))
            raise CaseError(f"{start}: with {count + 1} states the balances are {known}")
        rows = np.isclose(table.loads, float(match[2]), rtol=1e-9, atol=0)
        if not rows.any():
            loads = ", ".join(f"{load:.10g}" for load in np.unique(table.loads)[:40])
            raise CaseError(f"{start}: no row has that load; the loads are {loads}")
        found.append((int(match[1]) - 1, rows))
    return found
