"""All the results that a run wrote in MED files, on the mesh that they hold."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import h5py
import numpy as np

from containrel.arrays import Bools, Ints
from containrel.errors import SolverError
from containrel.fields.solution import Field, Record, Solution
from containrel.solvers.code_aster.med_field import components, is_at_nodes, is_whole, read_rows
from containrel.solvers.code_aster.med_mesh import MedMesh, read_mesh, text
from containrel.solvers.code_aster.modelling import Modelling
from containrel.solvers.code_aster.quantities import Quantity, in_our_form, recognise

_TO_COMPUTE = {
    "stress": "CONTRAINTE='SIGM",
    "strain": "DEFORMATION='EPSI",
    "plastic_strain": "DEFORMATION='EPSP",
}
_HDF5_ERRORS = (OSError, LookupError, ValueError, TypeError, RuntimeError, AttributeError, MemoryError)
_ON_SHELLS = " (at the nodes of shells, from one face that POST_CHAMP has extracted)"


def read_results(paths: list[Path], model: Modelling, numbers: Ints | None) -> Solution:
    """The fields on one mesh: the first that has any which a response can use."""
    found: list[tuple[MedMesh, list[Record]]] = []
    names: list[str] = []
    for path in paths:
        with _reading(path.name):
            file = h5py.File(path, "r", locking=False)
            fields = dict(file["CHA"]) if "CHA" in file else {}
            names += fields
            for mesh_name in file.get("ENS_MAA", ()):
                reader = _Reader(path.name, read_mesh(file, mesh_name, numbers), model)
                mine = [name for name, each in fields.items() if text(each.attrs["MAI"]) == mesh_name]
                found.append(
                    (reader.med, [each for name in mine for each in reader.records(name, fields[name])])
                )
    if not found:
        raise SolverError(f"{paths[0].name} holds no mesh")
    first = next((med for med, records in found if records), found[0][0])
    records = [each for med, records in found if _is_same(med, first) for each in records]
    return Solution(first.mesh, tuple(records), _advice(names, model))


def _is_same(a: MedMesh, b: MedMesh) -> bool:
    return a is b or (
        np.array_equal(a.mesh.xyz, b.mesh.xyz) and np.array_equal(a.cells_up_to(3), b.cells_up_to(3))
    )


def _advice(names: list[str], model: Modelling) -> dict[tuple[str, bool], str]:
    listing = f"the MED fields are {', '.join(sorted(set(names))) or 'none'}"
    advice = {("displacement", True): f"{listing}; write DEPL with IMPR_RESU"}
    for kind, option in _TO_COMPUTE.items():
        for at_nodes, place in ((True, "NOEU"), (False, "ELGA")):
            fix = f"add CALC_CHAMP({option}_{place}') and write it with IMPR_RESU"
            advice[kind, at_nodes] = f"{listing}; {fix}{_ON_SHELLS if at_nodes and model.has_layers else ''}"
    return advice


def _steps(field: h5py.Group) -> list[tuple[float, h5py.Group]]:
    """By instant or, for load cases, which have none, by number."""
    steps = [field[key] for key in field]
    times = [float(step.attrs["PDT"]) for step in steps]
    if len(set(times)) < len(times):
        times = [float(step.attrs["NDT"]) for step in steps]
    return list(zip(times, steps, strict=True))


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        yield
    except _HDF5_ERRORS as error:
        raise SolverError(f"cannot read {what}, which is cut short or damaged: {error}") from error


@dataclass(frozen=True)
class _Reader:
    file: str
    med: MedMesh
    model: Modelling

    def records(self, name: str, field: h5py.Group) -> Iterator[Record]:
        names = components(field)
        for quantity in recognise(name, names, self.model.renamed):
            results = [quantity.result, *self.model.full_names(quantity.origin or quantity.result)]
            joined = [f"{each}{joint}{quantity.field}" for each in results for joint in "._"]
            for time, step in _steps(field) if quantity.origin not in self.model.modal else ():
                at_nodes = is_at_nodes(step) or quantity.field.endswith("_ELNO")
                yield Record(
                    quantity.kind,
                    name,
                    time,
                    at_nodes,
                    cache(partial(self._load, name, quantity, names, step, at_nodes)),
                    result=quantity.result,
                    rank=quantity.rank,
                    whole=is_whole(step) and not self._skipped(quantity, step),
                    aliases=(quantity.field, self.file, *results, *joined),
                )

    def _load(
        self, name: str, quantity: Quantity, names: list[str], step: h5py.Group, at_nodes: bool
    ) -> Field:
        model, is_tensor = self.model, quantity.kind != "displacement"
        is_plane = not self.med.mesh.xyz[:, 2].any() and not model.has_shells
        with _reading(f"{name} in {self.file}"):
            ids, xyz, raw = read_rows(step, self.med, len(names), at_nodes, self._skipped(quantity, step))
            values, measures = in_our_form(
                quantity.kind, names, raw, is_plane=is_plane, has_bars=model.has_bars
            )
        if not np.isfinite(values).all():
            raise SolverError(f"{name} in {self.file} holds NaN or infinity, which is not a finite number")
        kept = self._holding(ids, names, np.count_nonzero(values, axis=1) > 0, at_nodes)
        local = ids if quantity.origin in model.rotated else None
        if local is None and is_tensor and model.local_dimension:
            local = self._up_to(model.local_dimension, at_nodes)
        return Field(ids[kept], xyz[kept], values[kept], at_nodes, model.axisymmetric, measures, local)

    def _skipped(self, quantity: Quantity, step: h5py.Group) -> list[str]:
        if not self.model.garbles_shells(quantity.origin):
            return []
        return [support for support in step if support.startswith(("NOE.QU", "NOE.TR"))]

    def _up_to(self, dim: int, at_nodes: bool) -> Ints:
        return self.med.nodes_up_to(dim) if at_nodes else self.med.cells_up_to(dim)

    def _holding(self, ids: Ints, names: list[str], nonzero: Bools, at_nodes: bool) -> Bools:
        """Where beams or shells give forces in place of stresses, the stresses are written as zeros."""
        for force, dim in (("NXX", 2), ("N", 1)):
            if force in names:
                thin = np.isin(ids, self._up_to(dim, at_nodes))
                if not nonzero[thin].any():
                    return ~thin
        return np.ones(len(ids), bool)
