"""Where materials meet, and each one's own values there. A `_NOEU` field holds their mean."""

from dataclasses import dataclass, replace

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.fields.mesh import Mesh
from containrel.fields.solution import Field
from containrel.solvers.code_aster.journal import Keywords, listed
from containrel.solvers.code_aster.med_mesh import CELLS, MedMesh
from containrel.solvers.code_aster.modelling import Modelling, cells_of, is_line, is_shell, joined


@dataclass(frozen=True)
class Corners:
    """The nodes of each cell: a row for each pair."""

    nodes: Ints
    cells: Ints
    materials: Ints

    def __getitem__(self, kept: np.ndarray) -> "Corners":
        return Corners(self.nodes[kept], self.cells[kept], self.materials[kept])


def interfaces(model: Modelling, med: MedMesh, field: str) -> Corners:
    """At the nodes where the solver averaged `field` over cells of different materials."""
    assignments = _assignments(model)
    if len({material for _, material in assignments}) < 2:
        return Corners(joined([]), joined([]), joined([]))
    mesh = med.mesh
    nodes = joined(cells.nodes for cells in mesh.cells)
    cells = joined(np.repeat(cells.ids, cells.nodes.shape[1]) for cells in mesh.cells)
    materials = np.full(len(cells), -1)
    for part, material in assignments:
        materials[np.isin(cells, cells_of(part, mesh))] = material
    averaged = np.intersect1d(_stressed_cells(model, med), model.averaged_cells(field, mesh))
    corners = Corners(nodes, cells, materials)[np.isin(cells, averaged) & (materials >= 0)]
    pairs = np.unique(np.stack([corners.nodes, corners.materials], axis=1), axis=0)
    return corners[np.isin(corners.nodes, pairs[1:, 0][np.diff(pairs[:, 0]) == 0])]


def _assignments(model: Modelling) -> list[tuple[Keywords, int]]:
    """Each AFFE with a number for its material. Materials made in a loop bear one name, and all differ."""
    numbers: dict[object, int] = {}
    found: list[tuple[Keywords, int]] = []
    for command, part in model.assigned("CHAM_MATER", "AFFE"):
        names = tuple(map(str, listed(part.get("MATER"))))
        is_shared = any(
            len(model.origin.journal.namesakes(each, command)) > 1 for each in listed(part.get("MATER"))
        )
        found.append((part, numbers.setdefault(len(found) if is_shared else names, len(numbers))))
    return found


def _stressed_cells(model: Modelling, med: MedMesh) -> Ints:
    """Those that hold a tensor, as opposed to bars and the faces and edges that only carry loads."""
    by_dimension = {
        dim: joined(cells.ids for name, cells in med.cells.items() if CELLS[name][1] == dim) for dim in (2, 3)
    }
    found = []
    for _, part in model.assigned("MODELE", "AFFE"):
        for kind in listed(part.get("MODELISATION")):
            if not is_line(kind) and "DIS_" not in kind:
                dim = 2 if is_shell(kind) or "PLAN" in kind or "AXIS" in kind else 3
                found.append(np.intersect1d(cells_of(part, med.mesh), by_dimension[dim]))
    return joined(found) if found else by_dimension[3 if len(by_dimension[3]) else 2]


def from_cell_nodes(corners: Corners, field: Field, owners: Ints) -> Floats | None:
    """The values of an `_ELNO` field, whose rows belong to the cells `owners`. None if it lacks some."""
    rows = {pair: row for row, pair in enumerate(zip(field.ids.tolist(), owners.tolist(), strict=True))}
    found = [rows.get(pair, -1) for pair in zip(corners.nodes.tolist(), corners.cells.tolist(), strict=True)]
    return field.values[found] if len(rows) == len(field.ids) and min(found) >= 0 else None


def from_gauss_points(corners: Corners, field: Field, mesh: Mesh) -> Floats | None:
    """A linear least-squares fit to each cell's Gauss points, at its nodes. None if it lacks some."""
    if not np.isin(corners.cells, field.ids).all():
        return None
    xyz = mesh.xyz[mesh.rows(corners.nodes)]
    values = np.empty((len(xyz), field.values.shape[1]))
    order = np.argsort(corners.cells, kind="stable")
    cells, starts = np.unique(corners.cells[order], return_index=True)
    for cell, rows in zip(cells, np.split(order, starts[1:]), strict=True):
        points = slice(*np.searchsorted(field.ids, [cell, cell + 1]))
        centre, mean = field.xyz[points].mean(axis=0), field.values[points].mean(axis=0)
        slopes = np.linalg.lstsq(field.xyz[points] - centre, field.values[points] - mean, rcond=1e-9)[0]
        values[rows] = mean + (xyz[rows] - centre) @ slopes
    return values


def separated(field: Field, corners: Corners, values: Floats) -> Field:
    """With a row for each material at the nodes of `corners`: the mean of its own cells' `values`."""
    pairs, group = np.unique(
        np.stack([corners.nodes, corners.materials], axis=1), axis=0, return_inverse=True
    )
    sums = np.zeros((len(pairs), values.shape[1]))
    np.add.at(sums, group.ravel(), values)
    kept = ~np.isin(field.ids, corners.nodes)
    ids = np.concatenate([field.ids[kept], pairs[:, 0]])
    means = np.concatenate([field.values[kept], sums / np.bincount(group.ravel())[:, None]])
    order = np.argsort(ids, kind="stable")
    return replace(
        field, ids=ids[order], xyz=field.xyz[np.searchsorted(field.ids, ids[order])], values=means[order]
    )
