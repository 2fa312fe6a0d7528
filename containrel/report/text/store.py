"""What a store holds."""

from collections.abc import Mapping

from containrel.report.text.layout import table
from containrel.results.store import Holding, StoreResult

_KINDS = {
    "finished": "finished runs",
    "damaged": "damaged runs",
    "failed": "failed runs",
    "running": "running studies",
    "interrupted": "leftovers of killed studies",
}


def body(result: StoreResult) -> list[str]:
    if result.format is None and not result.held:
        return [f"There is no store at {result.path}: 0 runs."]
    hours = result.solver_seconds / 3600
    worth = f"{hours:.1f} h" if hours >= 1 else f"{result.solver_seconds:.0f} s"
    blocks = [f"Store {result.path}: {result.runs} runs, {_size(result.bytes)}, {worth} of solver time"]
    blocks += [
        _table(name, rows) for name, rows in (("Held", result.held), ("Solver", result.solvers)) if rows
    ]
    if result.removed is not None:
        blocks.append(_table("Removed", result.removed) if result.removed else "Nothing was removed.")
        if result.runs:
            blocks.append("Finished runs go only with --older-than DAYS or --all, and not while in use.")
    return blocks


def _table(heading: str, holdings: Mapping[str, Holding]) -> str:
    rows = [(_KINDS.get(kind, kind), str(each.count), _size(each.bytes)) for kind, each in holdings.items()]
    return table(rows, "<>>", (heading, "Count", "Size"))


def _size(count: int) -> str:
    power = min(4, (len(str(count)) - 1) // 3)
    return f"{count / 1000**power:.{1 if power else 0}f} {('B', 'kB', 'MB', 'GB', 'TB')[power]}"
