"""Reactions, temperatures and contact pressures, from the components of a field."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.fields.mesh import Mesh
from containrel.fields.solution import Caveat, Field
from containrel.solvers.code_aster.journal import Keywords, listed
from containrel.solvers.code_aster.modelling import Modelling, joined

TEMPERATURES = ("TEMP", "TEMP_INF", "TEMP_MIL", "TEMP_SUP")
"""Of a solid, and of the faces and middle of a shell."""

CONTACT_MULTIPLIER = "LAGS_C"
"""The normal traction of a continuous formulation, on the slave surface. It is negative in compression."""

Columns = Mapping[str, Floats]


def reaction(found: Field, model: Modelling, mesh: Mesh) -> Field:
    """The solver's axisymmetric forces are for one radian."""
    values = found.values * (2 * np.pi if found.axisymmetric else 1.0)
    caveats = [*_left_out(model, mesh), *_links(model, mesh)]
    if "AXIS_FOURIER" in model.kinds:
        text = "the forces of Fourier harmonics vary round the circle, and cannot be added up; use a 3D model"
        caveats.append(Caveat(found.ids, text, refuses=True))
    return replace(found, values=values, caveats=tuple(caveats))


def _left_out(model: Modelling, mesh: Mesh) -> Iterator[Caveat]:
    """Computed on a group of cells, the field is zero beyond it, and is an inner force at its border."""
    if len(cells := model.averaged_cells("REAC_NODA", mesh)):
        inside = mesh.nodes_of(cells)
        outside = mesh.nodes_of(np.setdiff1d(joined(each.ids for each in mesh.cells), cells))
        fix = "remove GROUP_MA from that CALC_CHAMP"
        text = f"REAC_NODA was computed on cells that lack some of these nodes; {fix}, or select fewer"
        yield Caveat(np.setdiff1d(outside, inside), text, refuses=True)
        text = f"REAC_NODA was computed on only some of the cells at these nodes, so it is partial; {fix}"
        yield Caveat(np.intersect1d(outside, inside), text)


def _links(model: Modelling, mesh: Mesh) -> Iterator[Caveat]:
    for command in model.origin.definitions("CHARGE"):
        for key, parts in command.keywords.items():
            if key.startswith("LIAISON_") and key != "LIAISON_OBLIQUE":
                yield Caveat(
                    joined(_nodes(part, mesh, "GROUP_") for part in listed(parts) if isinstance(part, dict)),
                    f"at the nodes that {key} joins, REAC_NODA has that link's force as well as any "
                    "support's; a sum is right only over all the nodes that it joins",
                )


def temperature(found: Field, columns: Columns, model: Modelling, mesh: Mesh) -> Field:
    """A row for each temperature that a node has. The file has zero for one that it lacks."""
    names = [each for each in TEMPERATURES if each in columns]
    values = np.stack([columns[each] for each in names], axis=1)
    is_held = np.ones(values.shape, bool)
    if names[0] == "TEMP" and len(names) > 1:
        in_shell = np.count_nonzero(values[:, 1:], axis=1) > 0
        is_held[:, 0], is_held[:, 1:] = ~in_shell | (values[:, 0] != 0), in_shell[:, None]
    rows = np.nonzero(is_held)[0]
    return replace(found, ids=found.ids[rows], xyz=found.xyz[rows], values=values[is_held][:, None])


def contact_pressure(found: Field, columns: Columns, model: Modelling, mesh: Mesh) -> Field:
    traction = columns[CONTACT_MULTIPLIER]
    definitions = model.origin.definitions("CONTACT")
    zones = [
        zone for each in definitions for zone in listed(each.keywords.get("ZONE")) if isinstance(zone, dict)
    ]
    slaves = joined(_nodes(zone, mesh, "GROUP_MA_ESCL") for zone in zones)
    others = np.setdiff1d(found.ids[traction == 0], slaves) if len(slaves) else slaves
    names = ", ".join(
        dict.fromkeys(str(each) for zone in zones for each in listed(zone.get("GROUP_MA_ESCL")))
    )
    text = f"Code_Aster gives contact pressure on the slave surface alone; select nodes of {names}"
    caveats = [Caveat(others, text, refuses=True)]
    if any(zone.get("ALGO_CONT") == "LAC" for zone in zones):
        text = "LAC has a patch's pressure at one of its nodes, and zero at the rest; use `reduce: max`"
        caveats.append(Caveat(found.ids, text))
    return replace(
        found, values=np.maximum(-traction, 0.0)[:, None], caveats=tuple(caveats), auxiliary=others
    )


SCALARS: dict[str, Callable[[Field, Columns, Modelling, Mesh], Field]] = {
    "temperature": temperature,
    "contact_pressure": contact_pressure,
}


def _nodes(part: Keywords, mesh: Mesh, prefix: str) -> Ints:
    """Those of the groups, of nodes or of cells, under the keywords that start so."""
    none = mesh.ids[:0]
    return joined(
        mesh.node_sets.get(name, none) if "_NO" in key else mesh.nodes_of(mesh.element_sets.get(name, none))
        for key, names in part.items()
        if key.startswith(prefix)
        for name in listed(names)
    )
