"""Field responses on their mesh, as a VTU file for ParaView."""

from collections.abc import Mapping
from pathlib import Path

import meshio
import numpy as np

from containrel.arrays import Floats, Ints
from containrel.errors import CaseError
from containrel.fields.mesh import Mesh
from containrel.results.fields import FieldPicture
from containrel.writing import replacing

LARGEST_BETA = 40.0
"""Stands for an infinite local β, which would leave ParaView with no colour scale."""
_BY_CORNERS = {"wedge15": ("wedge", 6), "pyramid13": ("pyramid", 5)}
"""Cells that meshio can write only without their mid-side nodes."""


def write_vtu(pictures: Mapping[str, FieldPicture], path: Path | str) -> None:
    """Each response NAME gives the point arrays NAME, and where known NAME_local_beta and NAME_covered.

    They are NaN outside the response's selection. Integration points are added as vertices.
    """
    if not pictures:
        raise CaseError(f"cannot write {path}: there is no field to show; --vtu needs a field response")
    mesh = next(iter(pictures.values())).mesh
    points, cells = [mesh.xyz], _cells(mesh)
    rows: dict[str, Ints] = {}
    for name, picture in pictures.items():
        if picture.nodes is not None and np.isin(picture.nodes, mesh.ids).all():
            rows[name] = mesh.rows(picture.nodes)
        else:
            rows[name] = sum(map(len, points)) + np.arange(len(picture.xyz))
            points.append(picture.xyz)
            cells.append(("vertex", rows[name][:, None]))
    xyz = np.vstack(points)
    arrays: dict[str, Floats] = {}
    for name, picture in pictures.items():
        for suffix, values in _quantities(picture).items():
            arrays[name + suffix] = np.full(len(xyz), np.nan)
            arrays[name + suffix][rows[name]] = values
    numbers = {"node_number": np.pad(mesh.ids, (0, len(xyz) - len(mesh.ids)))}
    with replacing(Path(path)) as draft:
        meshio.vtu.write(draft, meshio.Mesh(xyz, cells, point_data=numbers | arrays))


def _cells(mesh: Mesh) -> list[tuple[str, Ints]]:
    blocks = []
    for cells in mesh.cells:
        kind, corners = _BY_CORNERS.get(cells.kind, (cells.kind, None))
        if len(cells.ids):
            blocks.append((kind, mesh.rows(cells.nodes[:, :corners])))
    return blocks or [("vertex", np.arange(len(mesh.ids))[:, None])]


def _quantities(picture: FieldPicture) -> dict[str, Floats]:
    quantities = {"": picture.values}
    if picture.local_beta is not None:
        quantities["_local_beta"] = np.clip(picture.local_beta, -LARGEST_BETA, LARGEST_BETA)
    if picture.liner is not None:
        quantities["_covered"] = picture.liner.covered.astype(float)
    return quantities
