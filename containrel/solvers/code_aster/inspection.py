"""Finds a study's files, groups, fields and material values, and makes templates of its command files."""

import ast
from collections.abc import Iterator, Mapping
from pathlib import Path

from containrel.solvers.code_aster import commands
from containrel.solvers.code_aster.export import Export, export_inputs, input_files, is_export, parse_export
from containrel.solvers.code_aster.groups import input_groups
from containrel.solvers.code_aster.source import Edit, Source, called, number, word
from containrel.solvers.code_aster.staging import RESULT_UNIT
from containrel.solvers.code_aster.starter_export import drafted_export, own_export, parsed
from containrel.solvers.code_aster.starter_flow import Flow
from containrel.solvers.code_aster.starter_heat import vary_heat
from containrel.solvers.code_aster.starter_loads import load_factors
from containrel.solvers.code_aster.starter_responses import choose_responses
from containrel.solvers.code_aster.starter_subject import is_transient, subject_of
from containrel.solvers.code_aster.units import unit_of
from containrel.solvers.inspection import Survey, as_template, placeholder
from containrel.solvers.plain import read_input

_PROPERTIES = {"E": "E", "NU": "nu", "RHO": "rho", "SY": "fy", "LAMBDA": "k", "RHO_CP": "rho_c"}
_ANISOTROPIC = ("ELAS_ORTH", "ELAS_ISTR", "ELAS_COQUE", "ELAS_MEMBRANE", "ELAS_GLRC")


def survey(path: Path) -> Survey:
    """Of an .export or a command file. An .export is drafted for one that has none."""
    if listing := path if is_export(path.name) else own_export(path):
        export = parse_export(str(listing), read_input(listing))
        found = Survey("code_aster", listing.name, export_inputs(listing))
    else:
        export = drafted_export(path)
        found = Survey("code_aster", f"{path.stem}.export", input_files(export, path.parent))
        found.drafted[found.main] = str(export).encode()
    data = {name: read_input(source) for name, source in found.files.items()}
    main = {name: parsed(name, data[name]) for name, each in export.inputs() if each.type == "comm"}
    scripts = {name: parsed(name, data[name]) for name in _included(main, export) if name in data} | main
    found.subject, results = subject_of(scripts)
    found.stores_heat = found.subject == "temperature" and any(is_transient(each.call) for each in results)
    materials = sum(called(call) == "DEFI_MATERIAU" for each in scripts.values() for call in each.calls)
    edits = {name: list(_materials(found, name, each, materials > 1)) for name, each in scripts.items()}
    taken = {each.unit for each in export.entries}
    taken |= {unit_of(each, call) or 0 for each in scripts.values() for call in each.calls}
    free_unit = min(set(range(RESULT_UNIT, RESULT_UNIT + len(taken) + 1)) - taken)
    if found.subject == "temperature":
        loads = list(vary_heat(found, scripts))
    else:
        is_loaded = found.subject != "frequency" or bool(Flow(scripts).analyses)
        loads = list(load_factors(found, scripts)) if is_loaded else []
    for name, edit in [*loads, *choose_responses(found, scripts, results, free_unit)]:
        edits[name].append(edit)
    found.templates = {
        name: as_template(scripts[name].edited(each).decode()) for name, each in edits.items() if each
    }
    found.notes += commands.traps(main)
    found.node_sets, found.element_sets = input_groups(data)
    return found


def _included(scripts: Mapping[str, Source], export: Export) -> Iterator[str]:
    for source in scripts.values():
        for call in (each for each in source.calls if called(each) == "INCLUDE"):
            unit, file = unit_of(source, call), Path(word(call, "DONNEE")).name
            yield from (
                name for name, each in export.inputs() if each.unit == unit or Path(name).name == file
            )


def _materials(found: Survey, name: str, source: Source, several: bool) -> Iterator[Edit]:
    done = set()
    for call in (each for each in source.calls if called(each) == "DEFI_MATERIAU"):
        found.notes += [
            f"{name}, line {each.lineno}: the stiffness in {each.arg} is left fixed, with no scatter"
            for each in call.keywords
            if str(each.arg).startswith(_ANISOTROPIC) and found.takes("E")
        ]
        pairs = (each for each in ast.walk(call) if isinstance(each, ast.keyword) and each.arg in _PROPERTIES)
        for pair in (each for each in pairs if found.takes(_PROPERTIES[str(each.arg)])):
            node = source.resolved(pair.value)
            place, value = f"{name}, line {node.lineno}", number(node)
            if value is None:
                found.notes.append(f"{place}: {pair.arg} is not a plain number, and was left as it is")
            elif value and node not in done:
                done.add(node)
                material = getattr(source.targets.get(call), "id", "") if several else ""
                variable = found.declare(_PROPERTIES[str(pair.arg)], material, value, place)
                yield *source.span(node), placeholder(variable).encode()
