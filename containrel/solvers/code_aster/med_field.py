"""One instant of a field in a MED file: at nodes, at the nodes of each cell, or at Gauss points."""

from collections.abc import Iterator
from typing import NamedTuple

import h5py
import numpy as np

from containrel.arrays import Floats, Ints
from containrel.fields.shapes import shape_functions
from containrel.solvers.code_aster.med_mesh import CELLS, MedMesh, text

_NO_PROFILE = "MED_NO_PROFILE_INTERNAL"
_EDGES_IN_ASTER_ORDER = {
    "hexahedron": [*range(12), 16, 17, 18, 19, 12, 13, 14, 15, 24, 22, 21, 23, 20, 25, 26],
    "wedge": [*range(9), 12, 13, 14, 9, 10, 11, 15, 16, 17],
}
"""Where in Code_Aster's order each of VTK's nodes is."""


class Rows(NamedTuple):
    ids: Ints
    xyz: Floats
    values: Floats


def components(field: h5py.Group) -> list[str]:
    names = bytes(field.attrs["NOM"])
    return [text(names[16 * k : 16 * k + 16]) for k in range(int(field.attrs["NCO"]))]


def is_at_nodes(step: h5py.Group) -> bool:
    return any(name.startswith("NOE") for name in step)


def is_whole(step: h5py.Group) -> bool:
    return all(list(support) == [_NO_PROFILE] for support in step.values())


def read_rows(step: h5py.Group, mesh: MedMesh, width: int, at_nodes: bool) -> Rows:
    parts = list(_parts(step, mesh, width, at_nodes))
    ids, xyz, values = (np.concatenate(each) for each in zip(*parts, strict=True))
    order = np.argsort(ids, kind="stable")
    return Rows(ids[order], xyz[order], values[order])


def _parts(step: h5py.Group, mesh: MedMesh, width: int, at_nodes: bool) -> Iterator[Rows]:
    for name, support in step.items():
        for profile, data in support.items():
            chosen = slice(None) if profile == _NO_PROFILE else step.file[f"PROFILS/{profile}/PFL"][()] - 1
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
        return Rows(ids, mesh.mesh.xyz[mesh.mesh.rows(ids)], values)
    weights = _weights(data, cells.kind, len(order), count)
    xyz = (weights @ mesh.mesh.xyz[mesh.mesh.rows(nodes)]).reshape(-1, 3)
    return Rows(np.repeat(cells.ids[chosen], count), xyz, values)


def _weights(data: h5py.Group, kind: str, nodes: int, count: int) -> Floats:
    """Each point's share of each node. The sub-points of a shell or beam all lie at their Gauss point."""
    name = bytes(data.attrs["GAU"]).partition(b"\0")[0].decode("latin-1")
    rule = data.file["GAUSS"].get(name) if name.strip() else None
    reference = _reference_nodes(rule, kind, nodes) if rule is not None else None
    if rule is None or reference is None:
        return np.full((count, nodes), 1 / nodes)
    points = rule["GAU"][()].reshape(reference.shape[1], -1).T
    if kind.startswith("wedge"):  # here the first coordinate runs between the triangles
        reference, points = np.roll(reference, -1, axis=1), np.roll(points, -1, axis=1)
    return np.repeat(shape_functions(kind, reference, points), count // len(points), axis=0)


def _reference_nodes(rule: h5py.Group, kind: str, nodes: int) -> Floats | None:
    """In VTK's order. Code_Aster writes them in its own order, not in that of the file's cells."""
    family = kind.rstrip("0123456789")
    if "COO" in rule:
        reference = rule["COO"][()].reshape(-1, nodes).T
        return reference[_EDGES_IN_ASTER_ORDER.get(family, list(range(nodes)))[:nodes]]
    flat = {
        "quad": [(-1, -1), (1, -1), (1, 1), (-1, 1), (0, -1), (1, 0), (0, 1), (-1, 0), (0, 0)],
        "triangle": [(0, 0), (1, 0), (0, 1), (0.5, 0), (0.5, 0.5), (0, 0.5), (1 / 3, 1 / 3)],
    }
    return np.array(flat[family][:nodes], dtype=float) if family in flat else None
