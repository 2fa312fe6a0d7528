"""An .export for a command file that has none, from the units that it reads and the files beside it."""

import ast
import contextlib
from collections.abc import Iterator
from pathlib import Path

from containrel.errors import CaseError
from containrel.solvers.code_aster import commands
from containrel.solvers.code_aster.export import Entry, Export, export_inputs, is_export
from containrel.solvers.code_aster.groups import input_groups
from containrel.solvers.code_aster.source import Source, called, word, words
from containrel.solvers.code_aster.staging import DEFAULT_LIMITS, DEFAULT_RESULTS
from containrel.solvers.code_aster.units import MESH_UNIT, mesh_entry, mesh_format, mesh_reads, unit_of
from containrel.solvers.plain import read_input

_BY_HAND = "write an .export that lists the file on each unit, and start from that"
_READERS = ("INCLUDE", "LIRE_FONCTION", "LIRE_TABLE", "LIRE_RESU", "LIRE_CHAMP")


def parsed(name: str, data: bytes) -> Source:
    source = Source(commands.readable(data))
    if source.fault:
        raise CaseError(f"{name}, {source.fault}; a command file must be Python 3")
    return source


def own_export(script: Path) -> Path | None:
    """The one .export beside a command file that lists it."""
    found = []
    for path in sorted(each for each in script.parent.iterdir() if is_export(each.name) and each.is_file()):
        with contextlib.suppress(CaseError):
            if script.resolve() in [each.resolve() for each in export_inputs(path).values()]:
                found.append(path)
    if len(found) > 1:
        raise CaseError(
            f"{' and '.join(map(str, found))} each list {script.name}; name the .export to start from"
        )
    return found[0] if found else None


def drafted_export(script: Path) -> Export:
    source = parsed(str(script), read_input(script))
    if any(called(call) == "POURSUITE" for call in source.calls):
        raise CaseError(f"{script} continues another command file, with POURSUITE; {_BY_HAND}")
    beside = sorted(each for each in script.parent.iterdir() if each.is_file() and each != script)
    inputs = list(_named_files(script, source, beside))
    included = [Source(commands.readable(read_input(each))) for each in beside if _is_included(each, source)]
    for unit, kind in mesh_reads([source, *included], [each.name for each in beside]):
        mesh = _mesh(
            script, source, unit or MESH_UNIT, [each for each in beside if _is_mesh(each, kind)], kind
        )
        if any(each.path == mesh.name for each in inputs if each.unit):
            raise CaseError(f"{script} reads several meshes, and only {mesh.name} fits; {_BY_HAND}")
        inputs.append(mesh_entry(mesh.name, unit or MESH_UNIT))
    results = [each for each in DEFAULT_RESULTS if each.unit not in {each.unit for each in inputs}]
    return Export(DEFAULT_LIMITS, (Entry("comm", script.name, "D", 1), *inputs, *results))


def _is_included(path: Path, source: Source) -> bool:
    return any(
        called(call) == "INCLUDE" and Path(word(call, "DONNEE")).name == path.name for call in source.calls
    )


def _is_mesh(path: Path, kind: str) -> bool:
    return mesh_format(path.name) == kind if kind else bool(mesh_format(path.name))


def _mesh(script: Path, source: Source, unit: int, meshes: list[Path], kind: str) -> Path:
    """The only one; or the one with the command file's name; or the one with most of the groups it names."""
    if not meshes:
        raise CaseError(
            f"{script} reads a mesh{f' in the format {kind}' if kind else ''} on unit {unit}, and none lies "
            f"beside it; copy the mesh there, or {_BY_HAND}"
        )
    fitting = [each for each in meshes if each.stem == script.stem] or meshes
    if len(fitting) > 1:
        named = {
            each for node in ast.walk(source.tree) if isinstance(node, ast.Constant) for each in words(node)
        }
        held = [len(named & set().union(*input_groups({each.name: read_input(each)}))) for each in fitting]
        fitting = [each for each, count in zip(fitting, held, strict=True) if count == max(held)]
    if len(fitting) > 1:
        listing = " and ".join(each.name for each in fitting)
        raise CaseError(f"{script}: {listing} could each be the mesh on unit {unit}; {_BY_HAND}")
    return fitting[0]


def _named_files(script: Path, source: Source, beside: list[Path]) -> Iterator[Entry]:
    """The modules that it imports, the files that it reads by name, and those named after a unit."""
    names = {each.name for each in beside}
    wanted = {f"{each}.py" for each in _imports(source)} | {
        f"fort.{unit}" for unit, _ in mesh_reads([source])
    }
    wanted |= {Path(path.replace("\\", "/")).name for path in commands.files_read(source)}
    yield from (Entry("nom", name, "D", 0) for name in sorted(wanted & names))
    attached = {unit_of(source, call) for call in source.calls if called(call) not in _READERS}
    read = {unit_of(source, call): call for call in source.calls if called(call) in _READERS}
    for unit, call in read.items():
        if unit is not None and unit not in attached and f"fort.{unit}".encode() not in source.text:
            if not (files := sorted(names & {f"fort.{unit}", f"{script.stem}.{unit}"})):
                raise CaseError(
                    f"{script}, line {call.lineno}: {called(call)} reads unit {unit}, and nothing says which "
                    f"file that is; copy it to {script.stem}.{unit}, or {_BY_HAND}"
                )
            yield Entry("libr", files[0], "D", unit)


def _imports(source: Source) -> Iterator[str]:
    for node in ast.walk(source.tree):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
