"""Chooses, from all that a solver wrote, the record and the rows that a response asks for."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from containrel.arrays import Bools, Floats, Ints
from containrel.errors import choices
from containrel.fields.errors import SelectionError
from containrel.fields.mesh import Mesh
from containrel.fields.solution import EIGENVALUES, Field, Instant, Record, Solution
from containrel.fields.timeline import TIME_TOLERANCE, timeline

__all__ = ["TIME_TOLERANCE", "SelectionError", "element_set", "instants", "node_set", "select", "times"]

Nodes = str | Sequence[int] | Ints | None


def select(
    solution: Solution,
    kind: str,
    *,
    nodes: Nodes = None,
    elements: str | None = None,
    source: str | None = None,
    time: float | Instant | None = None,
    mode: int | None = None,
    members: Ints | None = None,
    watched: Callable[[Field], Bools] | None = None,
) -> Field:
    """A field at some nodes (by default all) or at the integration points of a set of elements.

    By default it is read at the last instant of the run. `watched` tells which rows the caller will use, so
    that it is not warned of the others. Of eigenvalues it gives the one row of `mode`, by default the first.
    With `members`, nodes have the values of those elements, with no other material's averaged in.
    """
    if kind in EIGENVALUES:
        return _eigenvalue(_candidates(solution, kind, True, source)[-1], mode or 1)
    mesh = solution.mesh
    wanted = _wanted(mesh, nodes, elements)
    candidates = _candidates(solution, kind, elements is None, source)
    records, warnings = timeline(solution, candidates).at(time)
    best: Field | None = None
    for record in records:
        field = _load(mesh, record, nodes, members)
        field = field if wanted is None else _rows(field, np.isin(field.ids, wanted))
        if len(field.ids) and _is_complete(mesh, record, field, wanted, _is_list(nodes)):
            return _qualified(field, _is_list(nodes), warnings, watched)
        if best is None or len(field.ids) > len(best.ids):
            best = field
    assert best is not None
    if wanted is None and len(best.ids):
        note = (
            f"the results hold {kind} at only {len(np.unique(best.ids))} of the {len(solution.mesh.ids)} "
            "nodes, and the response covers those alone; give it `nodes` to say which are meant"
        )
        return _qualified(best, False, (*warnings, note), watched)
    raise _not_held(solution, kind, best, wanted, elements or (nodes if isinstance(nodes, str) else ""))


def times(
    solution: Solution,
    kind: str,
    *,
    nodes: Nodes = None,
    elements: str | None = None,
    source: str | None = None,
) -> Floats:
    """The times, ascending, at which `select` can be asked for this field. Each picks one instant."""
    _wanted(solution.mesh, nodes, elements)
    return timeline(solution, _candidates(solution, kind, elements is None, source)).times()


def instants(
    solution: Solution,
    kind: str,
    *,
    nodes: Nodes = None,
    elements: str | None = None,
    source: str | None = None,
    held: bool = True,
) -> list[Instant]:
    """The instants, in the order of the run, at which `select` can be asked for this field.

    Without `held`, all those that its result is known to have.
    """
    _wanted(solution.mesh, nodes, elements)
    line = timeline(solution, _candidates(solution, kind, elements is None, source))
    return list(line.held if held else line.instants)


def node_set(mesh: Mesh, name: str) -> Ints:
    """The nodes of a set of nodes or, failing that, of a set of elements."""
    for spelt in (name, _respelt(name, [*mesh.node_sets, *mesh.element_sets])):
        if spelt in mesh.node_sets:
            return np.unique(mesh.node_sets[spelt])
        if spelt in mesh.element_sets:
            return mesh.nodes_of(mesh.element_sets[spelt])
    known = {*mesh.node_sets, *mesh.element_sets}
    raise SelectionError("nodes", f"the mesh has no set or group {name!r}; {choices(name, known)}")


def selected_nodes(mesh: Mesh, nodes: Nodes) -> Ints:
    wanted = _wanted(mesh, nodes, None)
    if wanted is not None and not len(wanted):
        raise SelectionError("nodes", "the selection is empty")
    return mesh.ids if wanted is None else wanted


def element_set(mesh: Mesh, name: str, key: str = "elements") -> Ints:
    spelt = _respelt(name, mesh.element_sets)
    if spelt in mesh.element_sets:
        return np.unique(mesh.element_sets[spelt])
    if _respelt(name, mesh.node_sets) in mesh.node_sets:
        instead = f"write `nodes: {name}`, or " * (key == "elements")
        problem = f"{name!r} is a set of nodes: {instead}name a set of elements"
    else:
        problem = f"the mesh has no set or group of elements {name!r}"
    raise SelectionError(key, f"{problem}; {choices(name, mesh.element_sets)}")


def _eigenvalue(record: Record, mode: int) -> Field:
    field = record.load()
    if mode not in field.ids:
        raise SelectionError(
            "mode",
            f"the {record.kind} of {record.source} goes up to mode {len(field.ids)}, so there is no mode "
            f"{mode}; choose a lower one, or ask the solver for more modes",
        )
    return _qualified(_rows(field, field.ids == mode), True, (), None)


def _respelt(name: str, known: Iterable[str] | Mapping[str, Ints]) -> str:
    """The one known name that differs from this in letter case and blanks alone."""
    folded = name.replace(" ", "").casefold()
    alike = {each for each in known if each.replace(" ", "").casefold() == folded}
    return alike.pop() if len(alike) == 1 else name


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

    def named(kind: str, at_nodes: bool) -> str:
        return kind if kind in EIGENVALUES else f"{kind} {places[at_nodes]}"

    held = sorted({f"{named(each.kind, each.at_nodes)} ({each.source})" for each in solution.records})
    fixes = [solution.advice.get((kind, at_nodes), "")]
    if any(each.kind == kind for each in solution.records):
        fixes.append(f"select by `{'elements' if at_nodes else 'nodes'}`")
    message = f"the results hold no {named(kind, at_nodes)}; they hold {', '.join(held) or 'no field'}"
    return SelectionError("field", "; ".join(filter(None, [message, ", or ".join(filter(None, fixes))])))


def _load(mesh: Mesh, record: Record, nodes: Nodes, members: Ints | None) -> Field:
    """The whole model and a set of elements get their own elements' values, where the solver has them."""
    if record.of_elements and members is not None:
        return record.of_elements(members)
    if record.of_elements is None or _is_list(nodes):
        return record.load()
    if not isinstance(nodes, str):
        return record.of_elements(None)
    members = mesh.element_sets.get(_respelt(nodes, mesh.element_sets))
    if members is None or not np.array_equal(mesh.nodes_of(members), node_set(mesh, nodes)):
        return record.load()
    return record.of_elements(members)


def _rows(field: Field, kept: Bools) -> Field:
    return replace(field, ids=field.ids[kept], xyz=field.xyz[kept], values=field.values[kept])


def _qualified(
    field: Field, listed: bool, warnings: tuple[str, ...], watched: Callable[[Field], Bools] | None
) -> Field:
    """Less its auxiliary nodes, and with the caveats that apply to the rows that are left."""
    if field.auxiliary is not None and not listed:
        is_structure = ~np.isin(field.ids, field.auxiliary)
        field = _rows(field, is_structure) if is_structure.any() else field
    used = field.ids[watched(field)] if watched and field.caveats else field.ids
    caveats = [each for each in field.caveats if np.isin(each.ids, used).any()]
    for each in caveats:
        if each.refuses:
            raise SelectionError("field", each.text)
    return replace(field, warnings=(*field.warnings, *(each.text for each in caveats), *warnings), caveats=())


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
