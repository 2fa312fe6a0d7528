"""All the results that a run wrote in MED files, on the mesh that they hold."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path

import h5py
import numpy as np

from containrel.arrays import Bools
from containrel.errors import SolverError
from containrel.fields.solution import Field, Record, Solution
from containrel.solvers.code_aster import commands, mail
from containrel.solvers.code_aster.export import Export
from containrel.solvers.code_aster.med_field import Rows, components, is_at_nodes, is_whole, read_rows
from containrel.solvers.code_aster.med_mesh import MedMesh, read_mesh, text
from containrel.solvers.code_aster.quantities import Quantity, in_our_form, recognise

_BARS = frozenset({"BARRE", "CABLE", "GRILLE_EXCENTRE", "GRILLE_MEMBRANE", "POU_D_EM", "POU_D_TGM"})
_SHELLS = frozenset({"DKT", "DKTG", "DST", "Q4G", "Q4GG", "COQUE_3D", "MEMBRANE"}) | {
    each for each in _BARS if "GRILLE" in each
}
_OWN_FIELDS = frozenset({"setField"})
_TO_COMPUTE = {
    "stress": "CONTRAINTE='SIGM",
    "strain": "DEFORMATION='EPSI",
    "plastic_strain": "DEFORMATION='EPSP",
}


def read_results(paths: list[Path], files: Mapping[str, bytes], export: Export) -> Solution:
    """The fields on one mesh: that of the first result that has any which a response can use."""
    script = b"\n".join(files[each.path] for each in export.entries if each.type == "comm")
    meshes = [
        files[each.path] for each in export.entries if each.is_input and each.path.lower().endswith(".mail")
    ]
    numbers = mail.node_numbers(meshes[0]) if len(meshes) == 1 else None
    studies: list[_Study] = []
    records: list[Record] = []
    names: list[str] = []
    for path in paths:
        with _reading(path.name):
            file = h5py.File(path, "r", locking=False)
            fields = dict(file.get("CHA", {}))
            names += fields
            for mesh_name in file["ENS_MAA"]:
                study = _Study(path.name, read_mesh(file, mesh_name, numbers), script)
                mine = {name: each for name, each in fields.items() if text(each.attrs["MAI"]) == mesh_name}
                found = [record for name, each in mine.items() for record in study.records(name, each)]
                if found and not records:
                    studies.insert(0, study)
                studies.append(study)
                records += found if study.shares_mesh(studies[0]) else []
    if not studies:
        raise SolverError(f"{paths[0].name} holds no mesh")
    return Solution(studies[0].med.mesh, tuple(records), _advice(names))


def _advice(names: list[str]) -> dict[tuple[str, bool], str]:
    listing = f"the MED fields are {', '.join(sorted(set(names))) or 'none'}"
    advice = {("displacement", True): f"{listing}; write DEPL with IMPR_RESU"}
    for kind, option in _TO_COMPUTE.items():
        for at_nodes, place in ((True, "NOEU"), (False, "ELGA")):
            advice[kind, at_nodes] = (
                f"{listing}; add CALC_CHAMP({option}_{place}') and write it with IMPR_RESU"
            )
    return advice


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        yield
    except (
        OSError,
        KeyError,
        ValueError,
        IndexError,
        TypeError,
        RuntimeError,
        AttributeError,
        MemoryError,
    ) as error:
        raise SolverError(f"cannot read {what}, which is cut short or damaged: {error}") from error


@dataclass
class _Study:
    file: str
    med: MedMesh
    script: bytes

    @cached_property
    def _words(self) -> frozenset[str]:
        return commands.words(self.script)

    def shares_mesh(self, other: "_Study") -> bool:
        mine, theirs = self.med.mesh, other.med.mesh
        return np.array_equal(mine.xyz, theirs.xyz) and len(mine.cells) == len(theirs.cells)

    def records(self, name: str, field: h5py.Group) -> Iterator[Record]:
        names = components(field)
        for quantity in recognise(name, names):
            if any(each[:8] == quantity.result for each in commands.results_of("CALC_MODES", self.script)):
                continue
            for step in field.values():
                at_nodes = is_at_nodes(step) or quantity.field.endswith("_ELNO")
                yield Record(
                    quantity.kind,
                    name,
                    float(step.attrs["PDT"]),
                    at_nodes,
                    cache(partial(self._load, name, quantity, names, step, at_nodes)),
                    result=quantity.result,
                    rank=quantity.rank,
                    whole=is_whole(step),
                    aliases=(quantity.field, self.file, *self._names_of(quantity)),
                )

    @cached_property
    def _long_names(self) -> list[str]:
        return [word for word in self._words if len(word) > 8 or word.endswith("_")]

    def _names_of(self, quantity: Quantity) -> list[str]:
        """MED keeps eight characters of a result's name."""
        results = [
            quantity.result,
            *(each for each in self._long_names if each[:8].rstrip("_") == quantity.result),
        ]
        return [*results, *(f"{each}{joint}{quantity.field}" for each in results for joint in "._")]

    def _load(
        self, name: str, quantity: Quantity, names: list[str], step: h5py.Group, at_nodes: bool
    ) -> Field:
        with _reading(f"{name} in {self.file}"):
            rows = read_rows(step, self.med, len(names), at_nodes)
            values, measures = in_our_form(
                quantity.kind,
                names,
                rows.values,
                is_plane=not self.med.mesh.xyz[:, 2].any() and not self._words & _SHELLS,
                has_bars=bool(self._words & _BARS),
            )
        if not np.isfinite(values).all():
            raise SolverError(f"{name} in {self.file} holds NaN or infinity, which is not a finite number")
        up_to = self.med.nodes_up_to if at_nodes else self.med.cells_up_to
        kept = self._holding(rows, names, values.any(axis=1), at_nodes)
        local = None
        if any(each[:8] == quantity.result for each in commands.results_of("MODI_REPERE", self.script)):
            local = rows.ids
        elif (
            quantity.kind != "displacement"
            and self._words & (_SHELLS | _BARS)
            and not self._words & _OWN_FIELDS
        ):
            local = up_to(2 if self._words & _SHELLS else 1)
        return Field(
            rows.ids[kept],
            rows.xyz[kept],
            values[kept],
            at_nodes,
            "AXIS" in self._words or "AXIS_SI" in self._words,
            measures,
            local,
        )

    def _holding(self, rows: Rows, names: list[str], nonzero: Bools, at_nodes: bool) -> Bools:
        """Where beams or shells give forces in place of stresses, the stresses are written as zeros."""
        up_to = self.med.nodes_up_to if at_nodes else self.med.cells_up_to
        for force, dim in (("NXX", 2), ("N", 1)):
            if force in names and not nonzero[thin := np.isin(rows.ids, up_to(dim))].any():
                return ~thin
        return np.ones(len(rows.ids), bool)
