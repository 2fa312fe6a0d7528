"""The mesh of a MED file, which is HDF5, with its groups."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import h5py
import numpy as np

from containrel.arrays import Ints
from containrel.fields.mesh import Cells, Mesh

_BRICK = (0, 3, 2, 1, 4, 7, 6, 5, 11, 10, 9, 8, 15, 14, 13, 12, 16, 19, 18, 17, 21, 23, 24, 22, 20, 25, 26)
_WEDGE = (0, 2, 1, 3, 5, 4, 8, 7, 6, 11, 10, 9, 12, 14, 13, 17, 16, 15)
_TETRA = (0, 2, 1, 3, 6, 5, 4, 7, 9, 8)
_PYRAMID = (0, 3, 2, 1, 4, 8, 7, 6, 5, 9, 12, 11, 10)
_SAME = tuple(range(9))
CELLS = {
    "PO1": ("vertex", 0, _SAME[:1]),
    "SE2": ("line", 1, _SAME[:2]),
    "SE3": ("line3", 1, _SAME[:3]),
    "SE4": ("line4", 1, _SAME[:4]),
    "TR3": ("triangle", 2, _SAME[:3]),
    "TR6": ("triangle6", 2, _SAME[:6]),
    "TR7": ("triangle7", 2, _SAME[:7]),
    "QU4": ("quad", 2, _SAME[:4]),
    "QU8": ("quad8", 2, _SAME[:8]),
    "QU9": ("quad9", 2, _SAME),
    "TE4": ("tetra", 3, _TETRA[:4]),
    "T10": ("tetra10", 3, _TETRA),
    "PY5": ("pyramid", 3, _PYRAMID[:5]),
    "P13": ("pyramid13", 3, _PYRAMID),
    "PE6": ("wedge", 3, _WEDGE[:6]),
    "P15": ("wedge15", 3, _WEDGE[:15]),
    "P18": ("wedge18", 3, _WEDGE),
    "HE8": ("hexahedron", 3, _BRICK[:8]),
    "H20": ("hexahedron20", 3, _BRICK[:20]),
    "H27": ("hexahedron27", 3, _BRICK),
}
"""By MED's name: VTK's name, the dimension, and where in MED's order each of VTK's nodes is."""


@dataclass(frozen=True, eq=False)
class MedMesh:
    mesh: Mesh
    nodes: Ints
    """Node numbers in the file's order."""
    cells: Mapping[str, Cells]
    """By MED's name, in the file's order."""

    def nodes_up_to(self, dim: int) -> Ints:
        """The nodes that belong to no cell of a higher dimension."""
        higher = [cells.nodes.ravel() for name, cells in self.cells.items() if CELLS[name][1] > dim]
        return self.mesh.ids[~np.isin(self.mesh.ids, np.concatenate([self.nodes[:0], *higher]))]

    def cells_up_to(self, dim: int) -> Ints:
        lower = [cells.ids for name, cells in self.cells.items() if CELLS[name][1] <= dim]
        return np.concatenate([self.nodes[:0], *lower])


def text(value: object) -> str:
    raw = value if isinstance(value, bytes) else str(value).encode(errors="replace")
    return raw.partition(b"\0")[0].decode("utf-8", errors="replace").strip()


def read_mesh(file: h5py.File, name: str, numbers: Ints | None = None) -> MedMesh:
    """`numbers` are those of the nodes, if not 1, 2, 3, …"""
    group = file["ENS_MAA"][name]
    state = group if "NOE" in group else group[min(group)]
    xyz = state["NOE/COO"][()].reshape(int(group.attrs["ESP"]), -1).T
    xyz = np.pad(xyz, ((0, 0), (0, 3 - xyz.shape[1])))
    if not np.isfinite(xyz).all():
        raise ValueError("a coordinate is not finite")
    nodes = numbers if numbers is not None and len(numbers) == len(xyz) else np.arange(1, len(xyz) + 1)
    cells, families, count = {}, [], 0
    for med_name, block in state.get("MAI", {}).items():
        if med_name in CELLS:
            kind, _, order = CELLS[med_name]
            table = block["NOD"][()].reshape(len(order), -1).T
            if table.min(initial=1) < 1:
                raise ValueError("a cell has no such node")
            ids = block["NUM"][()] if "NUM" in block else np.arange(1, len(table) + 1) + count
            cells[med_name] = Cells(kind, ids.astype(np.int64), nodes[table[:, order] - 1])
            families.append((cells[med_name].ids, block))
            count += len(table)
    known = file.get(f"FAS/{name}", {})
    by_number = np.argsort(nodes)
    node_sets = _groups(known.get("NOEUD", {}), [(nodes, state["NOE"])])
    element_sets = _groups(known.get("ELEME", {}), families)
    return MedMesh(
        Mesh(nodes[by_number], xyz[by_number], tuple(cells.values()), node_sets, element_sets), nodes, cells
    )


def _groups(families: Mapping[str, h5py.Group], blocks: list[tuple[Ints, h5py.Group]]) -> dict[str, Ints]:
    """Each node or cell is in one family, and a family lists the groups that it is part of."""
    tagged = [(ids, block["FAM"][()]) for ids, block in blocks if "FAM" in block]
    numbers = defaultdict(list)
    for family in families.values():
        if "GRO" in family:
            for name in family["GRO/NOM"][()].reshape(-1, 80):
                numbers[text(name.tobytes())].append(int(family.attrs["NUM"]))
    if not tagged:
        return {}
    ids, tags = (np.concatenate(each) for each in zip(*tagged, strict=True))
    return {name: np.sort(ids[np.isin(tags, each)]) for name, each in numbers.items()}
