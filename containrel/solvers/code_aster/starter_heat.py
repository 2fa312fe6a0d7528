"""Makes variables of a thermal study's temperatures, film coefficients and heat fluxes."""

import ast
from collections.abc import Iterator, Mapping

from containrel.solvers.code_aster.source import Edit, Source, called, keyword, signed_number, words
from containrel.solvers.code_aster.starter_loads import parts_of
from containrel.solvers.inspection import FILM, TEMPERATURE, Survey, placeholder

_TEMPERATURES = {"TEMP", "TEMP_INF", "TEMP_MIL", "TEMP_SUP", "TEMP_EXT", "TEMP_EXT_INF", "TEMP_EXT_SUP"}
_FILMS = {"COEF_H", "COEF_H_INF", "COEF_H_SUP"}
_FLUXES = {"FLUN", "FLUN_INF", "FLUN_SUP", "SOUR"}
_COMMANDS = ("AFFE_CHAR_THER", "AFFE_CHAR_THER_F", "AFFE_CHAR_CINE", "AFFE_CHAR_CINE_F")
_LEFT_FIXED = ("FLUX_NL", "SOUR_NL", "EVOL_CHAR", "EVOL_IMPO", "PRE_GRAD_TEMP", "CONVECTION")


def vary_heat(found: Survey, scripts: Mapping[str, Source]) -> Iterator[tuple[str, Edit]]:
    """One variable for each value of each `_F`, named after the group that it acts on."""
    for script, source in scripts.items():
        done: set[ast.expr] = set()
        for kind, part, pair in _values(found, script, source):
            node, key = _behind_constant(source, pair.value), str(pair.arg)
            place, value = f"{script}, line {node.lineno}", signed_number(source.resolved(node))
            group = _group(source, part)
            meaning = f"{key} of {kind}{f' on {group}' if group else ''}"
            if node in done or (value == 0 and key in _FILMS | _FLUXES):
                continue
            done.add(node)
            start, end = source.span(node)
            if key in _FLUXES and (value is not None or _is_arithmetic(source.resolved(node))):
                factor = placeholder(found.own_factor(group or kind, meaning, place))
                yield from ((script, (start, start, f"{factor} * (".encode())), (script, (end, end, b")")))
            elif value is None:
                found.notes.append(f"{place}: {meaning} is not a plain number, and is left with no scatter")
            elif name := _declared(found, key, group or kind, meaning, value, place):
                yield script, (start, end, placeholder(name).encode())


def _declared(found: Survey, key: str, label: str, meaning: str, value: float, place: str) -> str:
    if key in _FILMS:
        return found.limited(FILM, label, meaning, value, place)
    found.temperatures.append(value)
    return found.limited(TEMPERATURE, label, meaning, value, place)


def _values(found: Survey, script: str, source: Source) -> Iterator[tuple[str, ast.Call, ast.keyword]]:
    for call in source.calls:
        for outer in call.keywords if called(call) in _COMMANDS else ():
            if outer.arg in _LEFT_FIXED:
                found.notes.append(
                    f"{script}, line {outer.lineno}: {outer.arg} is left fixed, with no scatter"
                )
            for part in parts_of(source, outer.value):
                pairs = (each for each in part.keywords if each.arg in _TEMPERATURES | _FILMS | _FLUXES)
                yield from ((str(outer.arg), part, each) for each in pairs)
        if called(call).startswith("THER_") and (start := keyword(call, "ETAT_INIT")):
            for part in parts_of(source, start):
                yield from (("ETAT_INIT", part, each) for each in part.keywords if each.arg == "VALE")


def _behind_constant(source: Source, node: ast.expr) -> ast.expr:
    """The value of a function that DEFI_CONSTANTE made; any other value as it is."""
    made = source.resolved(node)
    if isinstance(made, ast.Call) and called(made) == "DEFI_CONSTANTE":
        return keyword(made, "VALE") or node
    return node


def _is_arithmetic(node: ast.expr) -> bool:
    return isinstance(node, ast.BinOp | ast.UnaryOp)


def _group(source: Source, part: ast.Call) -> str:
    node = source.resolved(keyword(part, "GROUP_MA") or keyword(part, "GROUP_NO") or part)
    return next(iter(words(node)), "")
