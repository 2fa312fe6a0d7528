"""One field of a MED file, with what the log says of it: its records, and their values at a selection."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

import h5py
import numpy as np

from containrel.arrays import Bools, Ints
from containrel.errors import SolverError
from containrel.fields.measures import TENSOR_COMPONENTS, VECTOR_COMPONENTS
from containrel.fields.solution import Caveat, Field
from containrel.solvers.code_aster import beams, materials, nodal
from containrel.solvers.code_aster.med_field import Rows, is_at_nodes, is_whole, read_rows
from containrel.solvers.code_aster.med_mesh import MedMesh
from containrel.solvers.code_aster.modelling import Modelling
from containrel.solvers.code_aster.quantities import Quantity, in_our_form

_HDF5_ERRORS = (OSError, LookupError, ValueError, TypeError, RuntimeError, AttributeError, MemoryError)


@contextmanager
def reading(what: str) -> Iterator[None]:
    try:
        yield
    except _HDF5_ERRORS as error:
        raise SolverError(f"cannot read {what}, which is cut short or damaged: {error}") from error


@dataclass(frozen=True, eq=False)
class Printed:
    """A field at all its instants."""

    file: str
    name: str
    components: Sequence[str]
    quantity: Quantity
    med: MedMesh
    model: Modelling
    is_modulus: bool = False
    """Whether it is the modulus of each component of a harmonic response."""

    @cached_property
    def interfaces(self) -> materials.Corners:
        return materials.interfaces(self.model, self.med, self.quantity.field)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A field at one instant."""

    printed: Printed
    time: float
    step: h5py.Group
    siblings: list["Snapshot"] = field(default_factory=list)
    """The fields of the same kind, result and time."""

    @cached_property
    def at_nodes(self) -> bool:
        return is_at_nodes(self.step) or self.printed.quantity.field.endswith("_ELNO")

    @property
    def whole(self) -> bool:
        """Beams and bars hold no tensor at their nodes, and other cells no beam's stress."""
        printed = self.printed
        is_mixed = self.at_nodes and printed.quantity.is_tensor and printed.model.has_lines
        return is_whole(self.step) and not (self._skipped or is_mixed or printed.quantity.of_beams)

    def load(self) -> Field:
        return self._unmixed

    def of_elements(self, cells: Ints | None) -> Field:
        """The values of these cells alone. Faces and edges that hold none get those of every cell."""
        if cells is None:
            return self._unmixed
        found, owners = self._loaded
        if "NOE" in self.step:
            return self._by_material(cells)
        if owners is None or not (own := np.isin(owners, cells)).any():
            return found
        kept = own | ~np.isin(found.ids, found.ids[own])
        return replace(found, ids=found.ids[kept], xyz=found.xyz[kept], values=found.values[kept])

    @cached_property
    def _unmixed(self) -> Field:
        return self._by_material(None) if "NOE" in self.step else self._loaded[0]

    def _by_material(self, cells: Ints | None) -> Field:
        """A `_NOEU` field with a row for each material where several meet, if another field tells them."""
        mean, quantity, mesh = self._loaded[0], self.printed.quantity, self.printed.med.mesh
        if not quantity.is_tensor or quantity.of_beams:
            return mean
        corners = self.printed.interfaces[np.isin(self.printed.interfaces.nodes, mean.ids)]
        if cells is not None and (own := np.isin(corners.cells, cells)).any():
            corners = corners[own | ~np.isin(corners.nodes, corners.nodes[own])]
        if not len(corners.nodes):
            return mean
        remedy = f"compute and write {quantity.field.removesuffix('NOEU')}ELNO as well"
        others = sorted(filter(self._can_use, self.siblings), key=lambda each: not each.at_nodes)
        for source, owners in (each._loaded for each in others):
            if owners is not None:
                if (values := materials.from_cell_nodes(corners, source, owners)) is not None:
                    return materials.separated(mean, corners, values)
            elif (values := materials.from_gauss_points(corners, source, mesh)) is not None:
                note = f"each one's value is extrapolated from its Gauss points; for the solver's, {remedy}"
                caveat = Caveat(corners.nodes, f"where materials meet, {note}")
                return replace(materials.separated(mean, corners, values), caveats=(caveat,))
        note = f"{quantity.field} is their mean, which is the value in neither; {remedy}"
        return replace(mean, caveats=(Caveat(corners.nodes, f"at nodes where materials meet, {note}"),))

    def _can_use(self, other: "Snapshot") -> bool:
        """Whether it holds the same quantity for each cell, in the same axes, with no layers."""
        ours, theirs = self.printed.quantity, other.printed.quantity
        model = self.printed.model
        if "NOE" in other.step or theirs.of_beams or model.is_rotated(ours.field):
            return False
        if model.has_shells and not other.at_nodes:
            return False
        is_alike = ours.field[:4] == theirs.field[:4] or (
            ours.kind == "stress" and theirs.field[:4] != "SIEQ"
        )
        return is_alike and other._loaded[0].measures in (None, self._loaded[0].measures)

    @cached_property
    def _skipped(self) -> list[str]:
        if not self.printed.model.garbles_shells:
            return []
        return [support for support in self.step if support.startswith(("NOE.QU", "NOE.TR"))]

    @cached_property
    def _loaded(self) -> tuple[Field, Ints | None]:
        """With the cell of each row, where it has one."""
        printed = self.printed
        owners: Ints | None
        with reading(f"{printed.name} in {printed.file}"):
            rows = read_rows(self.step, printed.med, len(printed.components), self.at_nodes, self._skipped)
            if printed.quantity.of_beams:
                found, owners = beams.fibre_stress(rows, printed.components, printed.model, printed.med)
            elif printed.quantity.kind in nodal.SCALARS:
                found, owners = self._scalars(rows), None
            else:
                found, owners = self._tensors(rows)
            if printed.quantity.kind == "reaction":
                found = nodal.reaction(found, printed.model, printed.med.mesh)
        if not np.isfinite(found.values).all():
            raise SolverError(
                f"{printed.name} in {printed.file} holds NaN or infinity, which is not a finite number"
            )
        return self._qualified(found), owners

    def _scalars(self, rows: Rows) -> Field:
        printed, mesh = self.printed, self.printed.med.mesh
        is_round = printed.model.axisymmetric and not mesh.xyz[:, 2].any()
        columns = dict(zip(printed.components, rows.values.T, strict=True))
        found = Field(rows.ids, rows.xyz, rows.values, self.at_nodes, is_round)
        return nodal.SCALARS[printed.quantity.kind](found, columns, printed.model, mesh)

    def _tensors(self, rows: Rows) -> tuple[Field, Ints | None]:
        quantity, model = self.printed.quantity, self.printed.model
        is_flat = not self.printed.med.mesh.xyz[:, 2].any()
        values, measures = in_our_form(
            quantity.kind,
            self.printed.components,
            rows.values,
            is_plane=is_flat and not model.has_shells,
            has_bars=model.has_bars,
        )
        kept = self._holding(rows.ids, np.count_nonzero(values, axis=1) > 0)
        local = rows.ids if model.is_rotated(quantity.field) else None
        if local is None and quantity.is_tensor and (dim := model.local_dimension(quantity.field)):
            local = self._up_to(dim)
        is_round = model.axisymmetric and is_flat
        found = Field(rows.ids[kept], rows.xyz[kept], values[kept], self.at_nodes, is_round, measures, local)
        return found, None if rows.cells is None else rows.cells[kept]

    def _qualified(self, found: Field) -> Field:
        name = self.printed.name
        if self.printed.is_modulus:
            components = VECTOR_COMPONENTS if found.values.shape[1] == 3 else TENSOR_COMPONENTS
            note = f"{name} is the amplitude of a harmonic response, and its `time` is a frequency"
            measures = tuple(each for each in components if each in (found.measures or components))
            return replace(found, measures=measures, warnings=(*found.warnings, note))
        if self.printed.model.origin.concept is None:
            note = (
                f"the log does not show the command that made {name}, so it is taken for a state of the "
                "structure, in global axes; if that command is in an INCLUDE, give it INFO=1"
            )
            return replace(found, warnings=(*found.warnings, note))
        return found

    def _up_to(self, dim: int) -> Ints:
        return self.printed.med.nodes_up_to(dim) if self.at_nodes else self.printed.med.cells_up_to(dim)

    def _holding(self, ids: Ints, nonzero: Bools) -> Bools:
        """Where beams or shells give forces in place of stresses, the stresses are written as zeros."""
        for force, dim in (("NXX", 2), ("N", 1)):
            if force in self.printed.components:
                thin = np.isin(ids, self._up_to(dim))
                if not nonzero[thin].any():
                    return ~thin
        return np.ones(len(ids), bool)
