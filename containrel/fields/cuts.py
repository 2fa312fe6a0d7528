"""Straight cuts through solid cells, traced from cell to cell in their natural coordinates.

A cut from a node usually runs along the edges of cells, where a test of faces against the ray is degenerate.
So each step locates its point within a tolerance, and takes the cell that the ray runs best inside. That
needs no shared faces, and so also crosses tied meshes.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from containrel.arrays import Bools, Floats, Ints
from containrel.fields.errors import SelectionError
from containrel.fields.isoparametric import Mapped, along
from containrel.fields.mesh import Cells, Mesh
from containrel.fields.normals import inward_normals
from containrel.fields.solids import among

if TYPE_CHECKING:
    from scipy.sparse import csr_array

TOLERANCE = 0.02  # of a cell's size: a ray this far outside it, as beside a curved face, is still in it
LEAST_TRAVEL = 1e-3  # of a cell's size: a ray that crosses less of it has left it
EXIT_STEPS = 3  # of Newton's method, from the exit of the cell's tangent map
GLANCING = 0.25  # the cosine below which a cut leaves through a side, and not the far face
MOST_CELLS = 2_000  # in one cut: only a broken mesh holds it up so long
OFF_THE_POLE = 0.02  # of the way to a collapsed cell's centre
STATIONS = 3  # in each cell: where the cut enters it, half way, and where it leaves


@dataclass(frozen=True, eq=False)
class Cuts:
    """All have as many segments as the longest. The others are filled out with segments of no length."""

    depths: Floats
    """(cuts, segments): where each segment begins, from the starting face."""
    lengths: Floats
    elements: Ints
    nodes: Ints
    """With `elements`: each node of each cell that is crossed."""
    shape_functions: "csr_array"
    """From values at those to values at the stations."""
    warnings: tuple[str, ...]

    def stations(self, values: Floats) -> Floats:
        """(cuts, segments, stations, components)"""
        return (self.shape_functions @ values).reshape(*self.lengths.shape, STATIONS, -1)


class _Segments(NamedTuple):
    cut: Ints
    block: Ints
    row: Ints
    entry: Floats
    rate: Floats
    """dξ for a unit of length along the cut, at the entry."""


def cuts_from(
    mesh: Mesh, blocks: Sequence[Cells], starts: Ints, selected: Ints, through: Ints | None
) -> Cuts:
    """From the `starts`, which are among the `selected` nodes. Only the elements `through` count."""
    bodies = [blocks] if through is None else [blocks, among(blocks, through)]
    directions, on_edge = inward_normals(mesh, bodies, starts, selected)
    maps = [Mapped(mesh, cells) for cells in blocks]
    counts = [np.isin(cells.ids, cells.ids if through is None else through) for cells in blocks]
    origins = _origins(mesh, maps, starts, directions)
    depth, facing, going = np.zeros(len(starts)), np.ones(len(starts)), np.arange(len(starts))
    steps: list[list[Any]] = []
    while len(going):
        if len(steps) > MOST_CELLS * len(maps):
            text = f"the cut from node {starts[going[0]]} is lost in distorted elements; narrow `nodes`"
            raise SelectionError("nodes", text)
        x = origins + depth[:, None] * directions
        entered = _entered(maps, counts, x, directions, going)
        for k, mapped in enumerate(maps):
            cut, block, row, entry, rate = (each[entered.block == k] for each in entered)
            xi, length, facing[cut] = _crossed(mapped, row, x[cut], directions[cut], entry, rate)
            steps.append([each[counts[k][row]] for each in (cut, block, row, xi, depth[cut], length)])
            depth[cut] += length
        going = entered.cut
    cut, block, row, xi, begins, lengths = map(np.concatenate, zip(*steps, strict=True))
    _refuse_empty(starts, np.bincount(cut, lengths, len(starts)) > 0, depth)
    slots, is_real = _filled_out(cut, len(starts))
    return Cuts(
        begins[slots] + lengths[slots] * ~is_real,
        lengths[slots] * is_real,
        *_interpolation(maps, block, row, xi, slots, is_real),
        _warnings(starts, on_edge, facing < GLANCING),
    )


def _origins(mesh: Mesh, maps: Sequence[Mapped], starts: Ints, directions: Floats) -> Floats:
    """The nodes. But ξ is undefined along a collapsed edge, so a cut at a pole starts beside it."""
    nodes = mesh.xyz[mesh.rows(starts), : directions.shape[1]]
    origins = nodes.copy()
    for mapped in maps:
        row, column = np.nonzero(np.isin(mapped.cells.nodes, starts))
        offsets = mapped.xyz[row] - mapped.xyz[row, column, None]
        gaps = np.abs(offsets).max(axis=2)
        is_pole = (gaps <= 1e-9 * gaps.max(axis=1, keepdims=True, initial=0.0)).sum(axis=1) > 1
        cut, inward = (
            np.searchsorted(starts, mapped.cells.nodes[row, column][is_pole]),
            offsets[is_pole].mean(axis=1),
        )
        aside = inward - (inward * directions[cut]).sum(axis=1, keepdims=True) * directions[cut]
        origins[cut] = nodes[cut] + OFF_THE_POLE * aside
    return origins


def _entered(
    maps: Sequence[Mapped], counts: Sequence[Bools], x: Floats, directions: Floats, going: Ints
) -> _Segments:
    """For each cut that goes on, the cell ahead of it. Beside the elements that count, those are taken."""
    parts = []
    for k, mapped in enumerate(maps):
        point, row, guess = mapped.near(x[going], 1.5 * TOLERANCE)
        xi, jacobians = mapped.inverted(row, x[going[point]], guess)
        rate = along(directions[going[point]], jacobians)
        exact, lenient, speed = _distances(mapped, xi, rate)
        is_ahead = (exact * speed > LEAST_TRAVEL) | (lenient * speed > 10 * TOLERANCE)
        kept = is_ahead & (mapped.cell.outside(xi) < 1.5 * TOLERANCE)
        score = mapped.cell.outside(xi + rate * np.abs(exact)[:, None] / 2) - TOLERANCE * counts[k][row]
        parts.append([each[kept] for each in (score, going[point], np.full(len(row), k), row, xi, rate)])
    score, *columns = map(np.concatenate, zip(*parts, strict=True))
    order = np.lexsort((score, columns[0]))
    best = order[np.unique(columns[0][order], return_index=True)[1]]
    return _Segments(*(each[best] for each in columns))


def _distances(mapped: Mapped, xi: Floats, rate: Floats) -> tuple[Floats, Floats, Floats]:
    """The distance to the face by which a ray leaves, without and with the tolerance; and its speed in cells.

    The tolerance is for faces that the ray grazes, and vanishes for the one that it meets most squarely.
    """
    a, b = mapped.cell.planes
    closing, gaps = rate @ a.T, b - xi @ a.T
    speed = np.abs(closing).max(axis=1, keepdims=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        lenient = np.where(closing > 0, (gaps + 2 * TOLERANCE * (1 - closing / speed)) / closing, np.inf)
        chosen = np.arange(len(xi)), lenient.argmin(axis=1)
        return gaps[chosen] / closing[chosen], lenient[chosen], speed[:, 0]


def _crossed(
    mapped: Mapped, row: Ints, x: Floats, directions: Floats, entry: Floats, rate: Floats
) -> tuple[Floats, Floats, Floats]:
    """ξ at the stations, the length, and the cosine between the cut and the normal of the face it leaves."""
    xi, length, jacobians = entry, np.zeros(len(row)), np.zeros((*x.shape, x.shape[1]))
    for attempt in range(1 + EXIT_STEPS):
        if attempt:
            here, jacobians = mapped.at(row, xi)
            jacobians = np.nan_to_num(jacobians)  # at the apex of a collapsed cell
            xi = xi + along(x + length[:, None] * directions - here, jacobians)
            rate = along(directions, jacobians)
        exact, lenient, speed = _distances(mapped, xi, rate)
        step = np.nan_to_num(np.where((length + exact) * speed > LEAST_TRAVEL, exact, lenient), posinf=0.0)
        xi, length = xi + step[:, None] * rate, length + step
    middle = mapped.inverted(row, x + length[:, None] / 2 * directions, (entry + xi) / 2)[0]
    a, b = mapped.cell.planes
    normals = jacobians @ a.T
    cosines = np.einsum("pi,pif->pf", directions, normals) / np.maximum(
        np.linalg.norm(normals, axis=1), 1e-300
    )
    facing = np.where(xi @ a.T > b - 2 * TOLERANCE, cosines, 0.0).max(axis=1)
    return np.stack([entry, np.where(np.isnan(middle), (entry + xi) / 2, middle), xi], axis=1), length, facing


def _filled_out(cut: Ints, count: int) -> tuple[Ints, Bools]:
    """The segment in each slot, and whether it is there for the first time.

    Repeats are spread evenly, so that one slot is about equally far through neighbouring cuts.
    """
    order, sizes = np.argsort(cut, kind="stable"), np.bincount(cut, minlength=count)
    index = np.arange(sizes.max()) * sizes[:, None] // sizes.max()
    return order[(np.cumsum(sizes) - sizes)[:, None] + index], np.diff(index, prepend=-1) > 0


def _interpolation(
    maps: Sequence[Mapped], block: Ints, row: Ints, xi: Floats, slots: Ints, is_real: Bools
) -> tuple[Ints, Ints, "csr_array"]:
    from scipy.sparse import csr_array

    slots, elements, nodes, entries = slots.ravel(), list[Ints](), list[Ints](), []
    xi = np.where(is_real.reshape(-1, 1, 1), xi[slots], xi[slots, -1:])
    for k, mapped in enumerate(maps):
        own, size = np.flatnonzero(block[slots] == k), len(mapped.cell.nodes)
        used, place = np.unique(row[slots[own]], return_inverse=True)
        stations = STATIONS * own[:, None, None] + np.arange(STATIONS)[:, None]
        columns = sum(map(len, nodes)) + size * place[:, None, None] + np.arange(size)
        entries.append(
            [each.ravel() for each in np.broadcast_arrays(mapped.cell.shape(xi[own]), stations, columns)]
        )
        elements.append(np.repeat(mapped.cells.ids[used], size))
        nodes.append(mapped.cells.nodes[used].ravel())
    weights, *places = map(np.concatenate, zip(*entries, strict=True))
    matrix = csr_array((weights, places), shape=(STATIONS * len(slots), sum(map(len, nodes))))
    return np.concatenate(elements), np.concatenate(nodes), matrix


def _refuse_empty(starts: Ints, has_length: Bools, depth: Floats) -> None:
    if (empty := np.flatnonzero(~has_length)).size:
        which = f"the cut from node {starts[empty[0]]}" + f", like {len(empty) - 1} more," * (len(empty) > 1)
        if depth[empty[0]] > 0:
            raise SelectionError("through", f"{which} crosses none of these elements; narrow `nodes`")
        raise SelectionError(
            "nodes", f"{which} leaves the solid at once, at a sharp edge; leave it out with `where`"
        )


def _warnings(starts: Ints, on_edge: Bools, glancing: Bools) -> tuple[str, ...]:
    said = {
        "start where two selected faces meet at an angle, and follow the mean of their normals": on_edge,
        "leave through a side, and so may not span the wall": glancing,
    }
    return tuple(
        f"{chosen.sum()} of the {len(starts)} cuts {text} (first at node {starts[chosen][0]}); `where` can "
        "leave them out"
        for text, chosen in said.items()
        if chosen.any()
    )
