"""With no .export to say so, the unit that each mesh goes on: the one that the command files read."""

import ast
import posixpath
from collections.abc import Collection, Sequence
from typing import NamedTuple

from containrel.errors import CaseError
from containrel.solvers.code_aster.export import Entry
from containrel.solvers.code_aster.source import Source, called, keyword, word

MESH_UNIT = 20
_FORMATS = {".med": "MED", ".mmed": "MED", ".mail": "ASTER", ".msh": "GMSH", ".unv": "IDEAS", ".mgib": "GIBI"}
_TYPES = {"MED": "mmed", "ASTER": "mail"}
_CONVERTERS = ("PRE_GMSH", "PRE_IDEAS", "PRE_GIBI")
_CONVERTED_UNIT = 19


class MeshRead(NamedTuple):
    unit: int | None
    """None if it is computed."""
    format: str
    """Empty if it is computed."""


def mesh_format(name: str) -> str:
    return _FORMATS.get(posixpath.splitext(name)[1].lower(), "")


def mesh_entry(name: str, unit: int) -> Entry:
    return Entry(_TYPES.get(mesh_format(name), "libr"), name, "D", unit)


def unit_of(source: Source, call: ast.Call, key: str = "UNITE", default: int | None = None) -> int | None:
    if (node := keyword(call, key)) is None:
        return default
    value = getattr(source.resolved(node), "value", None)
    return value if isinstance(value, int) else None


def mesh_reads(sources: Sequence[Source], staged: Collection[str] = ()) -> list[MeshRead]:
    """The meshes that the command files read, less those on units that they fill or attach themselves."""
    reads: dict[int | None, str] = {}
    own: set[int | None] = set()
    for source, call in ((each, call) for each in sources for call in each.calls):
        if called(call) in _CONVERTERS:
            kind = called(call).removeprefix("PRE_")
            reads.setdefault(unit_of(source, call, f"UNITE_{kind}", _CONVERTED_UNIT), kind)
            own.add(unit_of(source, call, "UNITE_MAILLAGE", MESH_UNIT))
        elif called(call) == "LIRE_MAILLAGE":
            kind = word(call, "FORMAT") if keyword(call, "FORMAT") else "MED"
            reads.setdefault(unit_of(source, call, default=MESH_UNIT), kind)
        elif called(call) == "DEFI_FICHIER" and keyword(call, "FICHIER"):
            own.add(unit_of(source, call))
    own |= {
        unit
        for unit in reads
        if f"fort.{unit}" in staged or any(f"fort.{unit}".encode() in each.text for each in sources)
    }
    return [MeshRead(unit, kind) for unit, kind in reads.items() if unit is None or unit not in own]


def placed_meshes(reads: Sequence[MeshRead], names: Sequence[str]) -> list[Entry]:
    """Each staged mesh on the unit that is read in its format. A lone one that nothing claims is on 20."""
    own = [name for name in names if mesh_format(name) in _TYPES]
    placed: dict[int, str] = {}
    for unit, kind in sorted(
        ((unit or MESH_UNIT, kind) for unit, kind in reads), key=lambda each: each[0] != MESH_UNIT
    ):
        fitting = [name for name in names if mesh_format(name) == kind] if kind else own
        if len(fitting) > 1:
            raise _ambiguous(fitting, unit)
        if fitting and fitting[0] not in placed.values():
            placed[unit] = fitting[0]
    if not placed and len(own) > 1:
        raise _ambiguous(own, MESH_UNIT)
    if len(own) == 1 and own[0] not in placed.values():
        placed.setdefault(MESH_UNIT, own[0])
    return [mesh_entry(name, unit) for unit, name in placed.items()]


def _ambiguous(names: Sequence[str], unit: int) -> CaseError:
    return CaseError(
        f"{' and '.join(names)} could each be the mesh on unit {unit}; stage only one, or give "
        "model.export an .export that says which unit each is on"
    )
