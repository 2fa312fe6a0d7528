"""A factor on each load of a study, and a note on each load that can take none."""

import ast
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from containrel.solvers.code_aster.source import Edit, Source, called, keyword, number, word
from containrel.solvers.inspection import LOAD, Survey, placeholder

_FORCES = {"FX", "FY", "FZ", "MX", "MY", "MZ"}
_MOTIONS = {"DX", "DY", "DZ", "DRX", "DRY", "DRZ", "DNOR", "DRNOR", "DTAN"}
_VALUES = {
    **dict.fromkeys(("FORCE_NODALE", "FORCE_FACE", "FORCE_ARETE", "FORCE_CONTOUR", "FORCE_INTERNE"), _FORCES),
    "FORCE_POUTRE": {*_FORCES, "N", "VY", "VZ", "MT", "MFY", "MFZ", "MGX", "MGY", "MGZ"},
    "FORCE_COQUE": {*_FORCES, "F1", "F2", "F3", "MF1", "MF2", "PRES"},
    "PRES_REP": {"PRES", "CISA_2D"},
    "EFFE_FOND": {"PRES"},
    "FORCE_TUYAU": {"PRES"},
    "PESANTEUR": {"GRAVITE"},
    "ROTATION": {"VITESSE"},
    **dict.fromkeys(
        ("DDL_IMPO", "DDL_POUTRE", "FACE_IMPO", "ARETE_IMPO", "LIAISON_OBLIQUE", "MECA_IMPO"), _MOTIONS
    ),
}
"""The keywords that give the size of each kind of load, as opposed to its place, axes or direction."""

_SAME_LOAD = {"EFFE_FOND": "PRES_REP"}
"""The thrust on the end of a pipe comes from the pressure in it."""

_LEFT_FIXED = {
    "EVOL_CHAR": "the load history",
    "VECT_ASSE": "the load vector",
    "PRE_SIGM": "the initial stress",
    "PRE_EPSI": "the initial strain",
    "CHAMNO_IMPO": "the prescribed field",
    "EVOL_IMPO": "the prescribed history",
    "ONDE_PLANE": "the wave",
    "VITE_FACE": "the prescribed velocity",
    "FLUX_THM_REP": "the flux",
    "FORCE_COQUE_FO": "the pressure",
}
_COMMANDS = ("AFFE_CHAR_MECA", "AFFE_CHAR_CINE", "AFFE_CHAR_MECA_F", "AFFE_CHAR_CINE_F")


@dataclass
class _Load:
    script: str
    command: ast.Call
    kind: str
    sizes: list[ast.expr]


def load_factors(found: Survey, scripts: Mapping[str, Source]) -> Iterator[tuple[str, Edit]]:
    """One for each kind of load in each command. A lone one is called `load`."""
    loads = [each for name, source in scripts.items() for each in _loads(found, name, source)]
    for load in loads:
        source = scripts[load.script]
        label = getattr(source.targets.get(load.command), "id", "")
        if not label or sum(each.command is load.command for each in loads) > 1:
            label = f"{label} {load.kind}"
        label = re.sub(rf"^{LOAD}(?![a-z])", "", label, flags=re.IGNORECASE)
        place = f"{load.script}, line {load.sizes[0].lineno}"
        together = 1 + [each.command for each in loads].index(load.command)
        name = found.own_factor(label if len(loads) > 1 else "", load.kind, place, together)
        factor = placeholder(name + " ** 0.5" * (load.kind == "ROTATION"))  # a force goes as speed squared
        for start, end in map(source.span, load.sizes):
            yield load.script, (start, start, f"{factor} * (".encode())
            yield load.script, (end, end, b")")


def _loads(found: Survey, script: str, source: Source) -> Iterator[_Load]:
    done: set[ast.expr] = set()
    for call in source.calls:
        sizes: dict[str, list[ast.expr]] = {}
        for kind, node in _sizes(found, script, source, call):
            if node not in done and not _is_nothing(source.resolved(node)):
                done.add(node)
                sizes.setdefault(_SAME_LOAD.get(kind, kind), []).append(node)
        yield from (_Load(script, call, kind, each) for kind, each in sizes.items())


def _sizes(found: Survey, script: str, source: Source, call: ast.Call) -> Iterator[tuple[str, ast.expr]]:
    def note(node: ast.AST, what: str) -> None:
        found.notes.append(
            f"{script}, line {getattr(node, 'lineno', 0)}: {what} is left fixed, with no scatter"
        )

    if called(call) == "DEFI_CABLE_BP" and (tension := keyword(call, "TENSION_INIT")):
        yield "TENSION_INIT", tension
    elif what := _other_load(call):
        note(call, what)
    for pair in call.keywords if called(call) in _COMMANDS else ():
        if pair.arg is None or pair.arg in _LEFT_FIXED:
            note(
                pair, f"{_LEFT_FIXED[pair.arg]} {pair.arg}" if pair.arg else "any load in this `**` argument"
            )
        elif pair.arg in _VALUES:
            if (values := _values(source, call, pair.arg, pair.value)) is None:
                note(pair, f"{pair.arg}, which is not written out as numbers,")
            yield from ((pair.arg, each) for each in values or ())


def _values(source: Source, call: ast.Call, kind: str, node: ast.expr) -> list[ast.expr] | None:
    """None if some are functions, or are out of sight."""
    pairs = [each for part in parts_of(source, node) for each in part.keywords]
    if not pairs or any(each.arg is None for each in pairs):
        return None
    values = [each.value for each in pairs if each.arg in _VALUES[kind]]
    if not called(call).endswith("_F"):
        return values
    functions = map(source.resolved, values)
    constants = [
        keyword(each, "VALE")
        for each in functions
        if isinstance(each, ast.Call) and called(each) == "DEFI_CONSTANTE"
    ]
    return list(filter(None, constants)) if len(constants) == len(values) else None


def _other_load(call: ast.Call) -> str:
    """A load that does not come through AFFE_CHAR_MECA."""
    if variable := word(call, "NOM_VARC"):
        return f"the {'temperature' if variable == 'TEMP' else variable} of AFFE_VARC"
    if called(call) == "CALC_CHAR_SEISME":
        return "the ground motion of CALC_CHAR_SEISME"
    start = keyword(call, "ETAT_INIT")
    if isinstance(start, ast.Call) and any(keyword(start, each) for each in ("SIGM", "VITE")):
        return "the initial state ETAT_INIT"
    return ""


def parts_of(source: Source, node: ast.expr) -> list[ast.Call]:
    """The `_F(…)` of a keyword: in place, behind its name, or appended to the list of that name."""
    roots = [source.resolved(node)]
    for call in source.calls if isinstance(node, ast.Name) else ():
        if ast.unparse(call.func) in (f"{ast.unparse(node)}.append", f"{ast.unparse(node)}.extend"):
            roots += call.args
    roots += [
        source.resolved(each)
        for root in roots
        for each in getattr(root, "elts", ())
        if isinstance(each, ast.Name)
    ]
    return [
        each
        for root in roots
        for each in ast.walk(root)
        if isinstance(each, ast.Call) and called(each) in ("_F", "dict")
    ]


def _is_nothing(node: ast.expr) -> bool:
    return number(node) == 0 or (isinstance(node, ast.Constant) and node.value is None)
