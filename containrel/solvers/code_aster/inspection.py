"""Finds a study's files, groups, fields and material values, and makes templates of its command files."""

import ast
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from containrel.errors import CaseError
from containrel.solvers.code_aster import commands
from containrel.solvers.code_aster.export import export_inputs, parse_export
from containrel.solvers.code_aster.groups import input_groups
from containrel.solvers.code_aster.source import Edit, Source, called, keyword, word
from containrel.solvers.code_aster.staging import RESULT_UNIT
from containrel.solvers.inspection import Survey, as_template, placeholder
from containrel.solvers.plain import read_input

_PROPERTIES = {"E": "E", "NU": "nu", "RHO": "rho", "SY": "fy"}
_LOADS = frozenset({"PRES", "FX", "FY", "FZ", "MX", "MY", "MZ"})
_ANALYSES = ("MECA_STATIQUE", *commands.NONLINEAR)
_FIELD = re.compile(r"""["']((?:SI|EP)[A-Z]{2}_(?:NOEU|ELNO|ELGA))["']""")
_NODAL_STRESS = {"SIGM_NOEU", "SIEF_NOEU", "SIEQ_NOEU", "SIGM_ELNO", "SIEF_ELNO", "SIEQ_ELNO"}


def survey(path: Path) -> Survey:
    found = Survey("code_aster", path.name, export_inputs(path))
    export = parse_export(str(path), read_input(path))
    data = {name: read_input(source) for name, source in found.files.items()}
    scripts = {
        name: Source(commands.readable(data[name])) for name, each in export.inputs() if each.type == "comm"
    }
    materials = sum(called(call) == "DEFI_MATERIAU" for each in scripts.values() for call in each.calls)
    edits = {
        name: [*_materials(found, name, each, materials > 1), *_loads(found, name, each)]
        for name, each in scripts.items()
    }
    free_unit = min(set(range(RESULT_UNIT, 200)) - {each.unit for each in export.entries})
    edits[list(scripts)[-1]] += _note_output(found, list(scripts.values()), free_unit)
    found.templates = {
        name: as_template(scripts[name].edited(each).decode()) for name, each in edits.items() if each
    }
    found.node_sets, found.element_sets = input_groups(data)
    return found


def _materials(found: Survey, name: str, source: Source, several: bool) -> Iterator[Edit]:
    assignments = [each for each in ast.walk(source.tree) if isinstance(each, ast.Assign)]
    targets = {id(each.value): getattr(each.targets[0], "id", "") for each in assignments}
    counts = Counter(targets.values())
    named = {
        targets[id(each.value)]: each.value for each in assignments if counts[targets[id(each.value)]] == 1
    }
    done = set()
    for call in (each for each in source.calls if called(each) == "DEFI_MATERIAU"):
        for pair in (
            each for each in ast.walk(call) if isinstance(each, ast.keyword) and each.arg in _PROPERTIES
        ):
            node = named.get(getattr(pair.value, "id", ""), pair.value)
            place, value = f"{name}, line {node.lineno}", _number(node)
            if value is None:
                found.notes.append(f"{place}: {pair.arg} is not a plain number, and was left as it is")
            elif value and node not in done:
                done.add(node)
                material = targets.get(id(call), "") if several else ""
                variable = found.declare(_PROPERTIES[str(pair.arg)], material, value, place)
                yield *source.span(node), placeholder(variable).encode()


def _number(node: ast.expr) -> float | None:
    """The value of a number, or of a product or quotient of numbers such as 210e3 * 1e6."""
    if isinstance(node, ast.Constant) and type(node.value) in (int, float):
        return float(str(node.value))
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult | ast.Div):
        left, right = _number(node.left), _number(node.right)
        if left is not None and right:
            return left * right if isinstance(node.op, ast.Mult) else left / right
    return None


def _loads(found: Survey, name: str, source: Source) -> Iterator[Edit]:
    for call in (each for each in source.calls if called(each) == "AFFE_CHAR_MECA"):
        for pair in ast.walk(call):
            if isinstance(pair, ast.keyword) and pair.arg in _LOADS and _number(pair.value) != 0:
                start, end = source.span(pair.value)
                factor = placeholder(found.load_factor(f"{name}, line {pair.lineno}"))
                yield start, end, f"{factor} * ({source.text[start:end].decode()})".encode()


def _note_output(found: Survey, scripts: list[Source], free_unit: int) -> list[Edit]:
    """Also adds what prints the displacement, to a study that writes no MED."""
    text = commands.without_comments(b"".join(each.text for each in scripts).decode())
    computed = sorted(set(_FIELD.findall(text)))
    calls = [call for each in scripts for call in each.calls]
    prints = [call for call in calls if called(call) == "IMPR_RESU" and word(call, "FORMAT") in ("MED", "")]
    parts = [
        each
        for call in prints
        for each in ast.walk(call)
        if isinstance(each, ast.Call) and keyword(each, "RESULTAT")
    ]
    if not parts:
        return _added_print(found, text, scripts[-1], free_unit)
    printed: dict[str, str] = {}
    for part in parts:
        result, chosen = ast.unparse(keyword(part, "RESULTAT") or part), keyword(part, "NOM_CHAM")
        names = re.findall(r"\w+", ast.unparse(chosen)) if chosen else _fields_of(result, text)
        printed = dict.fromkeys(names, word(part, "NOM_CHAM_MED") or result) | printed
    found.fields = sorted(printed) + [
        f"{each} (computed, not written)" for each in computed if each not in printed
    ]
    for kind, names in (("displacement", ["DEPL"]), ("stress", sorted(_NODAL_STRESS))):
        if source := next((printed[each] for each in names if each in printed), None):
            found.responses[kind] = {"source": source} if len(parts) > 1 and source.isidentifier() else {}
    return [] if found.responses else _added_print(found, text, scripts[-1], free_unit)


def _fields_of(result: str, text: str) -> list[str]:
    """The fields that the commands which make a result are asked for."""
    made = re.findall(
        rf"^\s*{re.escape(result)}\s*=\s*(\w+)\(((?:(?!^\w).)*)", text, re.DOTALL | re.MULTILINE
    )
    solved = ["DEPL"] if any(command in _ANALYSES for command, _ in made) else []
    return [*solved, *(name for _, arguments in made for name in _FIELD.findall(arguments))]


def _added_print(found: Survey, text: str, last: Source, unit: int) -> list[Edit]:
    results = re.findall(rf"(\w+)\s*=\s*(?:{'|'.join(_ANALYSES)})\s*\(", text)
    ends = [call for call in last.calls if called(call) == "FIN" and call.col_offset == 0]
    if not results or not ends:
        raise CaseError(
            f"{found.main}: the study writes no displacement or stress in MED, and no analysis followed by "
            "FIN() was found to take them from; add IMPR_RESU(FORMAT='MED', …), or write the case yourself"
        )
    found.fields.append("DEPL")
    found.responses["displacement"] = {}
    found.notes.append("the study wrote neither displacement nor stress in MED, so the template writes DEPL")
    line = f"IMPR_RESU(FORMAT='MED', UNITE={unit}, RESU=_F(RESULTAT={results[-1]}, NOM_CHAM='DEPL'))\n"
    at = last.span(ends[-1])[0]
    return [(at, at, line.encode())]
