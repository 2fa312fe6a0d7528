"""The normal stress at a beam's extreme fibres, from SIPM or SIPO."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.fields.solution import Field
from containrel.solvers.code_aster.journal import Keywords, listed
from containrel.solvers.code_aster.med_field import Rows
from containrel.solvers.code_aster.med_mesh import CELLS, MedMesh
from containrel.solvers.code_aster.modelling import Modelling, cells_of, joined

EXTREMES = ("SIXXMIN", "SIXXMAX")
PARTS = ("SN", "SMFY", "SMFZ")
"""The stresses due to the axial force and to each bending moment."""

STRAIGHT = 0.9
"""The least cosine between beams whose local axes are alike enough for a mean of their stresses."""

_MEASURES = ("xx", "max_principal", "min_principal", "mises")
_NO_SHEAR = "a beam's stress is the normal stress at its extreme fibres, without shear and torsion"
_CORNER = "a general section is taken to reach RY and RZ at one corner, which may overstate its stress"


class Section(IntEnum):
    UNKNOWN = 0
    RECTANGLE = 1
    CIRCLE = 2
    GENERAL = 3
    UNSIZED = 4
    """General, with no distances to its extreme fibres. The solver takes them as 1."""


def fibre_stress(rows: Rows, components: Sequence[str], model: Modelling, med: MedMesh) -> tuple[Field, Ints]:
    """Two rows for each point, the least stress and the greatest; and the cell of each row."""
    columns = dict(zip(components, rows.values.T, strict=True))
    shapes, numbers = _sections(model, med)
    owners = rows.cells if rows.cells is not None else _one_beam(rows.ids, numbers, med)
    shape = shapes[owners]
    if EXTREMES[0] in columns:
        low, high = (columns[each] for each in EXTREMES)
        kept = (shape < Section.GENERAL) | _has_fibres(
            model, med, owners
        )  # the solver writes zeros for others
    else:
        axial, first, second = (columns[each] for each in PARTS)
        bending = np.where(shape == Section.CIRCLE, np.hypot(first, second), np.abs(first) + np.abs(second))
        low, high = axial - bending, axial + bending
        kept = (shape != Section.UNKNOWN) & (shape != Section.UNSIZED)
    values: Floats = np.zeros((2 * kept.sum(), 6))
    values[:, 0] = np.stack([low, high], axis=1)[kept].ravel()
    ids, xyz, cells = (np.repeat(each[kept], 2, axis=0) for each in (rows.ids, rows.xyz, owners))
    is_bound = EXTREMES[0] not in columns and (shape == Section.GENERAL).any()
    warnings = (_NO_SHEAR, *[_CORNER] * int(is_bound))
    return Field(ids, xyz, values, measures=_MEASURES, warnings=warnings), cells


def _sections(model: Modelling, med: MedMesh) -> tuple[Ints, Ints]:
    """By cell number: the shape of its section, and which POUTRE gave it, counted from 1."""
    size = med.cells_up_to(3).max(initial=0) + 1
    shapes, numbers = np.zeros(size, np.int64), np.zeros(size, np.int64)
    for number, (_, part) in enumerate(model.assigned("CARA_ELEM", "POUTRE"), start=1):
        cells = cells_of(part, med.mesh)
        if (
            part.get("SECTION") != "COUDE"
        ):  # only a factor on the flexibility of a section that is given already
            shapes[cells], numbers[cells] = _shape(part), number
    return shapes, numbers


def _shape(part: Keywords) -> Section:
    if part.get("SECTION") != "GENERALE":
        return Section.CIRCLE if part.get("SECTION") == "CERCLE" else Section.RECTANGLE
    given = {str(each)[:2] for each in listed(part.get("CARA"))}
    return Section.GENERAL if "TABLE_CARA" in part or {"RY", "RZ"} <= given else Section.UNSIZED


def _has_fibres(model: Modelling, med: MedMesh, cells: Ints) -> np.ndarray:
    parts = model.assigned("CARA_ELEM", "MULTIFIBRE")
    return np.isin(cells, joined(cells_of(part, med.mesh) for _, part in parts))


def _one_beam(nodes: Ints, numbers: Ints, med: MedMesh) -> Ints:
    """A beam at each node, or 0 at a joint, where the solver's mean is of unlike sections or axes."""
    lines = [cells for name, cells in med.cells.items() if CELLS[name][1] == 1]
    cells, ends = (
        joined(each.ids for each in lines),
        joined(each.nodes[:, :2] for each in lines).reshape(-1, 2),
    )
    cells, ends = cells[numbers[cells] > 0], ends[numbers[cells] > 0]
    along = np.diff(med.mesh.xyz[med.mesh.rows(ends)], axis=1)[:, 0]
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    beam, direction = np.zeros(len(med.mesh.ids), np.int64), np.zeros_like(med.mesh.xyz)
    rows = med.mesh.rows(ends)
    beam[rows], direction[rows] = cells[:, None], along[:, None]
    is_bent = np.einsum("cek,ck->ce", direction[rows], along) < STRAIGHT
    beam[rows[is_bent | (numbers[beam[rows]] != numbers[cells][:, None])]] = 0
    return beam[med.mesh.rows(nodes)]
