"""All the results that a run wrote in MED files, on the mesh that they hold."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

import h5py
import numpy as np

from containrel.arrays import Ints
from containrel.errors import SolverError
from containrel.fields.solution import Record, Solution
from containrel.solvers.code_aster.eigenvalues import Shapes, eigenvalue_records
from containrel.solvers.code_aster.med_field import components
from containrel.solvers.code_aster.med_mesh import MedMesh, read_mesh, text
from containrel.solvers.code_aster.modelling import Modelling
from containrel.solvers.code_aster.printed import Printed, Snapshot, reading
from containrel.solvers.code_aster.provenance import MED_NAME, Provenance
from containrel.solvers.code_aster.quantities import recognise

_TO_COMPUTE = {
    "stress": "CONTRAINTE='SIGM",
    "strain": "DEFORMATION='EPSI",
    "plastic_strain": "DEFORMATION='EPSP",
}
_ON_SHELLS = " (at the nodes of shells, from one face that POST_CHAMP has extracted)"
_ON_BEAMS = (
    "for beams, add CALC_CHAMP(CONTRAINTE='SIPM_ELNO'), or 'SIPO_ELNO' for a general section, which must "
    "give RY and RZ, write it with IMPR_RESU, and select by `nodes`"
)
_OTHER_ADVICE = {
    "reaction": (
        "add CALC_CHAMP(FORCE='REAC_NODA') and write it with IMPR_RESU; FORC_NODA is no reaction, since it "
        "includes the loads on the nodes"
    ),
    "temperature": "write TEMP of a thermal result with IMPR_RESU, on the mesh of any mechanical result",
    "contact_pressure": (
        "give DEFI_CONTACT FORMULATION='CONTINUE', since 'DISCRETE' has nodal forces and no pressure, and "
        "write DEPL, with its component LAGS_C, with IMPR_RESU"
    ),
    "frequency": "add CALC_MODES, and write its result with IMPR_RESU",
    "buckling_factor": "add CALC_MODES(TYPE_RESU='MODE_FLAMB'), and write its result with IMPR_RESU",
}


def read_results(
    paths: Mapping[str, Path], provenance: Provenance, numbers: Ints | None, *, sets_fields: bool
) -> Solution:
    """The fields on one mesh: the first that has mechanical ones, or else any that a response can use."""
    found: list[tuple[MedMesh, list[Snapshot]]] = []
    models: dict[str, Modelling] = {}
    shapes: list[Shapes] = []
    for key, path in paths.items():
        with reading(path.name):
            file = h5py.File(path, "r", locking=False)
            fields = dict(file["CHA"]) if "CHA" in file else {}
            for mesh_name in file.get("ENS_MAA", ()):
                med, snapshots = read_mesh(file, mesh_name, numbers), []
                for name in (name for name, each in fields.items() if text(each.attrs["MAI"]) == mesh_name):
                    source, names = provenance.of(key, name), components(fields[name])
                    model = models[name] = Modelling(source.origin, sets_fields)
                    shapes.append(Shapes(path.name, name, fields[name], source.origin))
                    is_usable = source.is_modulus or not source.origin.no_state
                    for quantity in recognise(name, names, source.field(name)) if is_usable else ():
                        printed = Printed(path.name, name, names, quantity, med, model, source.is_modulus)
                        snapshots += [Snapshot(printed, *each) for each in _steps(fields[name])]
                found.append((med, snapshots))
    if not found:
        raise SolverError(f"{next(iter(paths))} holds no mesh")
    first = min(found, key=lambda each: min(map(_preference, each[1]), default=2))[0]
    with reading(", ".join(paths)):
        records = _records([each for med, snapshots in found if _is_same(med, first) for each in snapshots])
        plane = not first.mesh.xyz[:, 2].any() and not any(each.has_shells for each in models.values())
        is_round = plane and any(each.axisymmetric for each in models.values())
        held = (*records, *eigenvalue_records(shapes))
        return Solution(first.mesh, held, _advice(models), plane=plane, axisymmetric=is_round)


def _preference(snapshot: Snapshot) -> int:
    return int(snapshot.printed.quantity.kind == "temperature")


def _records(snapshots: list[Snapshot]) -> Iterator[Record]:
    families = defaultdict(list)
    for each in snapshots:
        families[_family(each)].append(each)
    rivals = _rivals(snapshots)
    for each in snapshots:
        printed, quantity, concept = each.printed, each.printed.quantity, each.printed.model.origin.concept
        each.siblings.extend(other for other in families[_family(each)] if other is not each)
        results = [
            quantity.result,
            *([concept.name, concept.name[:MED_NAME]] if concept and concept.name else []),
        ]
        joined = [f"{result}{joint}{quantity.field}" for result in results for joint in "._"]
        prefix = f"{printed.file}:" if quantity.result in rivals else ""
        yield Record(
            quantity.kind,
            prefix + printed.name,
            each.time,
            each.at_nodes,
            each.load,
            result=prefix + quantity.result,
            rank=quantity.rank,
            whole=each.whole,
            aliases=(printed.name, quantity.field, printed.file, *results, *joined),
            of_elements=each.of_elements if each.at_nodes else None,
        )


def _family(snapshot: Snapshot) -> tuple[object, str, float]:
    printed = snapshot.printed
    return printed.model.origin.concept or printed.quantity.result, printed.quantity.kind, snapshot.time


def _rivals(snapshots: list[Snapshot]) -> set[str]:
    """The names that different results took in different files, unless one carries on from the other."""
    ends: dict[tuple[str, str], dict[object, float]] = defaultdict(dict)
    for each in sorted(snapshots, key=lambda each: each.time):
        ends[each.printed.quantity.result, each.printed.name][each.printed.model.origin.concept] = each.time
    return {result for (result, _), times in ends.items() if len(set(times.values())) < len(times)}


def _is_same(a: MedMesh, b: MedMesh) -> bool:
    return a is b or (
        np.array_equal(a.mesh.xyz, b.mesh.xyz) and np.array_equal(a.cells_up_to(3), b.cells_up_to(3))
    )


def _advice(models: Mapping[str, Modelling]) -> dict[tuple[str, bool], str]:
    states = [name for name, model in models.items() if not model.origin.no_state]
    others = defaultdict(list)
    for name in sorted(set(models) - set(states)):
        others[models[name].origin.no_state].append(name)
    refused = [f"{', '.join(names)} cannot be read, being {what}" for what, names in others.items()]
    every = ", ".join(sorted(models)) or "none"
    advice = {(kind, True): f"the MED fields are {every}; {fix}" for kind, fix in _OTHER_ADVICE.items()}
    if refused and not states:
        fix = "; ".join([*refused, "write a static or transient result with IMPR_RESU"])
        return advice | {
            (kind, at_nodes): fix for kind in ("displacement", *_TO_COMPUTE) for at_nodes in (True, False)
        }
    listing = "; ".join([f"the MED fields are {', '.join(sorted(states)) or 'none'}", *refused])
    advice["displacement", True] = f"{listing}; write DEPL with IMPR_RESU"
    has_layers = any(models[name].has_layers for name in states)
    beams = [[kind.startswith(("POU_", "TUYAU")) for kind in models[name].kinds] for name in states]
    for kind, option in _TO_COMPUTE.items():
        for at_nodes, place in ((True, "NOEU"), (False, "ELGA")):
            fix = f"add CALC_CHAMP({option}_{place}') and write it with IMPR_RESU"
            fix += _ON_SHELLS if at_nodes and has_layers else ""
            if kind == "stress" and any(map(any, beams)):
                fix = _ON_BEAMS if all(map(all, beams)) else f"{fix}; {_ON_BEAMS}"
            advice[kind, at_nodes] = f"{listing}; {fix}"
    return advice


def _steps(field: h5py.Group) -> list[tuple[float, h5py.Group]]:
    """By instant or, for load cases, which have none, by number."""
    steps = [field[key] for key in field]
    times = [float(step.attrs["PDT"]) for step in steps]
    if len(set(times)) < len(times):
        times = [float(step.attrs["NDT"]) for step in steps]
    return list(zip(times, steps, strict=True))
