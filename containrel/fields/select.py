"""Chooses, from all that a solver wrote, the record and the rows that a response asks for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.errors import choices
from containrel.fields.errors import SelectionError
from containrel.fields.mesh import Mesh
from containrel.fields.solution import Field, Record, Solution

__all__ = ["SelectionError", "element_set", "node_set", "select", "times"]

TIME_TOLERANCE = 6e-6
"""Relative. Result files keep as few as six digits of a time."""

Nodes = str | Sequence[int] | Ints | None


def select(
    solution: Solution,
    kind: str,
    *,
    nodes: Nodes = None,
    elements: str | None = None,
    source: str | None = None,
    time: float | None = None,
) -> Field:
    """A field at some nodes (by default all) or at the integration points of a set of elements."""
    wanted = _wanted(solution.mesh, nodes, elements)
    records = _at_time(solution, _candidates(solution, kind, elements is None, source), time)
    best: Field | None = None
    for record in records:
        field = _load(solution.mesh, record, nodes)
        field = _qualified(field if wanted is None else _rows(field, wanted))
        if len(field.ids) and _is_complete(solution.mesh, record, field, wanted, _is_list(nodes)):
            return field
        if best is None or len(field.ids) > len(best.ids):
            best = field
    assert best is not None
    if wanted is None and len(best.ids):
        note = (
            f"the results hold {kind} at only {len(np.unique(best.ids))} of the {len(solution.mesh.ids)} "
            "nodes, and the response covers those alone; give it `nodes` to say which are meant"
        )
        return replace(best, warnings=(*best.warnings, note))
    raise _not_held(solution, kind, best, wanted, elements or (nodes if isinstance(nodes, str) else ""))


def times(
    solution: Solution,
    kind: str,
    *,
    nodes: Nodes = None,
    elements: str | None = None,
    source: str | None = None,
) -> Floats:
    """The times, ascending, at which `select` can be asked for this field."""
    _wanted(solution.mesh, nodes, elements)
    return _instants(_candidates(solution, kind, elements is None, source))


def node_set(mesh: Mesh, name: str) -> Ints:
    """The nodes of a set of nodes or, failing that, of a set of elements."""
    for spelt in (name, _respelt(name, [*mesh.node_sets, *mesh.element_sets])):
        if spelt in mesh.node_sets:
            return np.unique(mesh.node_sets[spelt])
        if spelt in mesh.element_sets:
            members = mesh.element_sets[spelt]
            return _joined(cells.nodes[np.isin(cells.ids, members)] for cells in mesh.cells)
    known = {*mesh.node_sets, *mesh.element_sets}
    raise SelectionError("nodes", f"the mesh has no set or group {name!r}; {choices(name, known)}")


def element_set(mesh: Mesh, name: str) -> Ints:
    spelt = _respelt(name, mesh.element_sets)
    if spelt in mesh.element_sets:
        return np.unique(mesh.element_sets[spelt])
    if _respelt(name, mesh.node_sets) in mesh.node_sets:
        problem = f"{name!r} is a set of nodes: write `nodes: {name}`, or name a set of elements"
    else:
        problem = f"the mesh has no set or group of elements {name!r}"
    raise SelectionError("elements", f"{problem}; {choices(name, mesh.element_sets)}")


def _respelt(name: str, known: Iterable[str] | Mapping[str, Ints]) -> str:
    """The one known name that differs from this in letter case and blanks alone."""
    folded = name.replace(" ", "").casefold()
    alike = {each for each in known if each.replace(" ", "").casefold() == folded}
    return alike.pop() if len(alike) == 1 else name


def _joined(parts: Iterable[Ints]) -> Ints:
    return np.unique(np.concatenate([np.empty(0, np.int64), *(part.ravel() for part in parts)]))


def _is_list(nodes: Nodes) -> bool:
    return nodes is not None and not isinstance(nodes, str)


def _wanted(mesh: Mesh, nodes: Nodes, elements: str | None) -> Ints | None:
    if elements is not None:
        return element_set(mesh, elements)
    if nodes is None:
        return None
    if isinstance(nodes, str):
        return node_set(mesh, nodes)
    wanted = np.unique(np.asarray(nodes, dtype=np.int64))
    if len(unknown := wanted[~np.isin(wanted, mesh.ids)]):
        span = f"; its nodes are numbered from {mesh.ids[0]} to {mesh.ids[-1]}" if len(mesh.ids) else ""
        raise SelectionError("nodes", f"the mesh has no node {_some(unknown)}{span}")
    return wanted


def _candidates(solution: Solution, kind: str, at_nodes: bool, source: str | None) -> list[Record]:
    """The records of one result that could serve, at all times."""
    records = [each for each in solution.records if (each.kind, each.at_nodes) == (kind, at_nodes)]
    if not records:
        raise _no_field(solution, kind, at_nodes)
    sources = {each.source for each in records}
    if source is not None:
        spelt = _respelt(source, sources)
        records = (
            [each for each in records if each.source == spelt]
            or [each for each in records if each.result == source]
            or [each for each in records if source.casefold() in map(str.casefold, each.aliases)]
        )
        if not records:
            raise SelectionError("source", f"no {kind} is named {source!r}; {choices(source, sources)}")
    if len({each.result for each in records}) > 1:
        listing = ", ".join(sorted({each.source for each in records}))
        raise SelectionError("source", f"several results hold {kind}; name one as `source`: {listing}")
    return records


def _no_field(solution: Solution, kind: str, at_nodes: bool) -> SelectionError:
    places = {True: "at nodes", False: "at integration points"}
    held = sorted({f"{each.kind} {places[each.at_nodes]} ({each.source})" for each in solution.records})
    fixes = [solution.advice.get((kind, at_nodes), "")]
    if any(each.kind == kind for each in solution.records):
        fixes.append(f"select by `{'elements' if at_nodes else 'nodes'}`")
    message = f"the results hold no {kind} {places[at_nodes]}; they hold {', '.join(held) or 'no field'}"
    return SelectionError("field", "; ".join(filter(None, [message, ", or ".join(filter(None, fixes))])))


def _same_time(a: float, b: float) -> bool:
    return abs(a - b) <= TIME_TOLERANCE * max(abs(a), abs(b)) + 1e-14


def _instants(records: list[Record]) -> Floats:
    kept: list[float] = []
    for time in sorted({each.time for each in records}, reverse=True):
        if not kept or not _same_time(time, kept[-1]):
            kept.append(time)
    return np.array(kept[::-1])


def _at_time(solution: Solution, records: list[Record], time: float | None) -> list[Record]:
    """The record of each source at that time, best first."""
    kind, result = records[0].kind, records[0].result
    end = max(each.time for each in solution.records if each.result == result)
    if solution.end is not None and solution.end > end and not _same_time(solution.end, end):
        end = solution.end
    when = end if time is None else time
    near = [each for each in records if _same_time(each.time, when)]
    if not near:
        instants = _instants(records)
        shown = [f"{each:g}" for each in instants]
        listing = ", ".join(shown if len(shown) <= 24 else [*shown[:12], "…", *shown[-12:]])
        asked = f"at the end of the run, time {end:g}" if time is None else f"at time {time:g}"
        raise SelectionError("time", f"the results hold no {kind} {asked}; set `time` to one of: {listing}")
    nearest = {each.source: each for each in sorted(near, key=lambda each: -abs(each.time - when))}
    return sorted(nearest.values(), key=lambda each: -each.rank)


def _load(mesh: Mesh, record: Record, nodes: Nodes) -> Field:
    """A set of elements gets its own elements' values, where the solver has them."""
    if record.of_elements is None or not isinstance(nodes, str):
        return record.load()
    members = mesh.element_sets.get(_respelt(nodes, mesh.element_sets))
    if members is None:
        return record.load()
    own = _joined(cells.nodes[np.isin(cells.ids, members)] for cells in mesh.cells)
    return record.of_elements(members) if np.array_equal(own, node_set(mesh, nodes)) else record.load()


def _qualified(field: Field) -> Field:
    """With the caveats that apply to its rows."""
    caveats = [each.text for each in field.caveats if np.isin(each.ids, field.ids).any()]
    return replace(field, warnings=(*field.warnings, *caveats), caveats=())


def _rows(field: Field, wanted: Ints) -> Field:
    kept = np.isin(field.ids, wanted)
    return replace(field, ids=field.ids[kept], xyz=field.xyz[kept], values=field.values[kept])


def _is_complete(mesh: Mesh, record: Record, field: Field, wanted: Ints | None, listed: bool) -> bool:
    """Whether nothing that could have a value is missing. A node of no element has none."""
    if record.whole and not listed:
        return True
    asked = mesh.ids if wanted is None else wanted
    missing = asked[~np.isin(asked, field.ids)]
    if listed or not field.at_nodes or not len(missing):
        return not len(missing)
    return not any(np.isin(cells.nodes, missing).any() for cells in mesh.cells)


def _not_held(solution: Solution, kind: str, field: Field, wanted: Ints | None, name: str) -> SelectionError:
    key = "nodes" if field.at_nodes else "elements"
    wanted = solution.mesh.ids if wanted is None else wanted
    if not len(wanted):
        return SelectionError(key, f"the selection {name} is empty".replace("  ", " "))
    missing = np.setdiff1d(wanted, field.ids)
    advice = solution.advice.get((kind, field.at_nodes), "ask the solver for it")
    return SelectionError(
        key,
        f"the results hold no {kind} for {len(missing)} of the {len(wanted)} {key}"
        f"{f' of {name}' if name else ''} ({_some(missing)}); {advice}; or select fewer",
    )


def _some(ids: Ints, most: int = 5) -> str:
    return ", ".join(map(str, ids[:most])) + (", …" if len(ids) > most else "")
