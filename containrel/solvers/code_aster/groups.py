"""The groups of the meshes that a study is given."""

import contextlib
import io
from collections.abc import Mapping

import h5py

from containrel.solvers.code_aster import mail
from containrel.solvers.code_aster.med_mesh import read_mesh
from containrel.solvers.code_aster.staging import MED_SIGNATURE


def input_groups(files: Mapping[str, bytes]) -> tuple[dict[str, int], dict[str, int]]:
    """The size of each group of nodes, and of each group of cells. A mesh that cannot be read has none."""
    nodes: dict[str, int] = {}
    cells: dict[str, int] = {}
    for name, data in files.items():
        if data.startswith(MED_SIGNATURE):
            with contextlib.suppress(OSError, LookupError, ValueError), h5py.File(io.BytesIO(data)) as file:
                mesh = read_mesh(file, min(file["ENS_MAA"])).mesh
                nodes |= {group: len(members) for group, members in mesh.node_sets.items()}
                cells |= {group: len(members) for group, members in mesh.element_sets.items()}
        elif name.lower().endswith(".mail"):
            found = mail.groups(mail.readable(data))
            nodes, cells = nodes | found[0], cells | found[1]
    return nodes, cells
