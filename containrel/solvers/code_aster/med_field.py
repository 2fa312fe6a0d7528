"""One instant of a field in a MED file: at nodes, at the nodes of each cell, or at Gauss points."""

from collections.abc import Iterator
from typing import NamedTuple

import h5py
import numpy as np

from containrel.arrays import Floats, Ints
from containrel.fields.shapes import shape_functions
from containrel.solvers.code_aster.med_mesh import CELLS, MedMesh, text

_NO_PROFILE = "MED_NO_PROFILE_INTERNAL"
_FLAT_REFERENCES: dict[str, list[tuple[float, float]]] = {
    "quad": [(-1, -1), (1, -1), (1, 1), (-1, 1), (0, -1), (1, 0), (0, 1), (-1, 0), (0, 0)],
    "triangle": [(0, 0), (1, 0), (0, 1), (0.5, 0), (0.5, 0.5), (0, 0.5), (1 / 3, 1 / 3)],
}
"""Natural coordinates of the nodes of shells, which the file leaves out where there are sub-points."""


class Rows(NamedTuple):
    ids: Ints
    xyz: Floats
    values: Floats
    cells: Ints | None = None
    """The cell of each row, for values at the nodes of each cell."""


def components(field: h5py.Group) -> list[str]:
    names = bytes(field.attrs["NOM"])
    return [text(names[16 * k : 16 * k + 16]) for k in range(int(field.attrs["NCO"]))]


def is_at_nodes(step: h5py.Group) -> bool:
    return any(name.startswith("NOE") for name in step)


def is_whole(step: h5py.Group) -> bool:
    return all(list(support) == [_NO_PROFILE] for support in step.values())


def read_rows(step: h5py.Group, mesh: MedMesh, width: int, at_nodes: bool, skipped: list[str]) -> Rows:
    """The values on each support, which is the nodes or one kind of cell, but for those `skipped`."""
    supports = {name: step[name] for name in step if name not in skipped}
    none = Rows(mesh.nodes[:0], np.empty((0, 3)), np.empty((0, width)))
    parts = list(_parts(supports, mesh, width, at_nodes))
    ids, xyz, values = (np.concatenate([part[k] for part in (none, *parts)]) for k in range(3))
    order = np.argsort(ids, kind="stable")
    owners = [part.cells for part in parts if part.cells is not None]
    return Rows(ids[order], xyz[order], values[order], np.concatenate(owners)[order] if owners else None)


def _parts(supports: dict[str, h5py.Group], mesh: MedMesh, width: int, at_nodes: bool) -> Iterator[Rows]:
    for name, support in supports.items():
        for profile, data in support.items():
            chosen = slice(None) if profile == _NO_PROFILE else data.file[f"PROFILS/{profile}/PFL"][()] - 1
            values = data["CO"][()].reshape(width, -1).T.astype(float)
            if name == "NOE":
                ids = mesh.nodes[chosen]
                rows = Rows(ids, mesh.mesh.xyz[mesh.mesh.rows(ids)], values)
            else:
                rows = _on_cells(name, data, mesh, chosen, values, at_nodes)
            if len(rows.ids) != len(rows.values):
                raise ValueError("it has more or fewer values than points")
            yield rows


def _on_cells(
    support: str, data: h5py.Group, mesh: MedMesh, chosen: slice | Ints, values: Floats, at_nodes: bool
) -> Rows:
    med_name = support[-3:] if support[-3:] in mesh.cells else "SE2"  # MED's own beams bear no cell's name
    cells, order = mesh.cells[med_name], CELLS[med_name][2]
    nodes, count = cells.nodes[chosen], int(data.attrs["NGA"])
    if at_nodes:
        values = values.reshape(len(nodes), len(order), -1)[:, order].reshape(-1, values.shape[1])
        ids = np.repeat(nodes.ravel(), count // len(order))
        return Rows(ids, mesh.mesh.xyz[mesh.mesh.rows(ids)], values, np.repeat(cells.ids[chosen], count))
    weights = _weights(data, cells.kind, order, count)
    xyz = (weights @ mesh.mesh.xyz[mesh.mesh.rows(nodes)]).reshape(-1, 3)
    return Rows(np.repeat(cells.ids[chosen], count), xyz, values)


def _weights(data: h5py.Group, kind: str, order: tuple[int, ...], count: int) -> Floats:
    """Each point's share of each node. The sub-points of a shell or beam all lie at their Gauss point."""
    name = bytes(data.attrs["GAU"]).partition(b"\0")[0].decode("latin-1")
    rule: h5py.Group = data.file["GAUSS"][name] if name.strip() else {}
    family = kind.rstrip("0123456789")
    if "COO" in rule:
        reference = rule["COO"][()].reshape(-1, len(order)).T[list(order)]
    elif "GAU" in rule and family in _FLAT_REFERENCES:
        reference = np.array(_FLAT_REFERENCES[family][: len(order)], dtype=float)
    else:
        return np.full((count, len(order)), 1 / len(order))
    points = rule["GAU"][()].reshape(reference.shape[1], -1).T
    if family == "wedge":  # here the first coordinate runs between the triangles
        reference, points = np.roll(reference, -1, axis=1), np.roll(points, -1, axis=1)
    return np.repeat(shape_functions(kind, reference, points), count // len(points), axis=0)
