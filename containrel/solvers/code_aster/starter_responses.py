"""The result that a starter case reads: the last state that the study writes, or else computes."""

import ast
import re
from collections.abc import Iterator, Mapping

from containrel.errors import CaseError
from containrel.solvers.code_aster.modelling import LAYERED, is_line
from containrel.solvers.code_aster.source import Edit, Source, called, keyword, words
from containrel.solvers.code_aster.starter_flow import Flow, State, Written
from containrel.solvers.inspection import Survey

OWN = "starter"
"""The name of a result that the template writes itself."""

_TENSORS = ("SIGM_NOEU", "SIEF_NOEU", "SIGM_ELNO", "SIEF_ELNO", "SIEQ_NOEU", "SIEQ_ELNO")
_OF_BEAMS = ("SIPM_ELNO", "SIPO_ELNO", "SIPO_NOEU")


def choose_responses(
    found: Survey, scripts: Mapping[str, Source], results: list[State], unit: int
) -> Iterator[tuple[str, Edit]]:
    """Also adds what writes the result, where the study does not write it under a name that is known.

    `results` are those that hold the subject of a thermal, modal or buckling study.
    """
    if results:
        yield from _own_print(scripts, [_choose_subject(found, results)], unit)
        return
    flow = Flow(scripts)
    chosen = _last_written(flow, _stress_fields(scripts))
    if not chosen:
        chosen = {"displacement": Written(_last_solved(flow, scripts), "DEPL", "")}
        found.notes.append(
            "the study wrote neither displacement nor stress in MED, so the template writes DEPL"
        )
    written = {each.field for each in (*flow.written, *chosen.values())}
    computed = {field for each in flow.latest.values() for field in each.fields}
    found.fields = [
        *sorted(written),
        *(f"{each} (computed, not written)" for each in sorted(computed - written)),
    ]
    number = next(iter(chosen.values())).result.analysis
    analysis = flow.analyses[number].call
    found.has_history = called(analysis) != "MECA_STATIQUE" or bool(keyword(analysis, "LIST_INST"))
    found.notes += _choice(flow, scripts, number)
    unnamed = [each for each in chosen.values() if not flow.can_select(each)]
    for kind, each in chosen.items():
        name = OWN if each in unnamed else each.source
        found.responses[kind] = {"source": name} if flow.prints + bool(unnamed) > 1 else {}
    if unnamed:
        yield from _own_print(scripts, unnamed, unit)


def _choose_subject(found: Survey, results: list[State]) -> Written:
    last, field = results[-1], "TEMP" if found.subject == "temperature" else "DEPL"
    place = f"{ast.unparse(last.target)} ({last.script}, line {last.call.lineno})"
    others = {ast.unparse(each.target) for each in results} - {ast.unparse(last.target)}
    found.notes.append(
        f"the template writes {place} as {OWN}, and the response reads it"
        + (f", and not {', '.join(sorted(others))}" if others else "")
    )
    found.fields, found.responses = [found.subject], {found.subject: {"source": OWN}}
    found.has_history = found.stores_heat
    return Written(last, field, "")


def _last_written(flow: Flow, stresses: Mapping[bool, list[str]]) -> dict[str, Written]:
    """By kind, the best field of the last analysis that has its displacement written, or else its stress."""
    moved = [each for each in flow.written if each.field == "DEPL"]
    stressed = [each for each in flow.written if each.field in stresses[each.result.is_extracted]]
    stressed.sort(key=lambda each: -stresses[each.result.is_extracted].index(each.field))
    last = max((each.result.analysis for each in moved or stressed), default=None)
    kinds = {"displacement": moved, "stress": stressed}
    return {kind: each for kind in kinds for each in kinds[kind] if each.result.analysis == last}


def _last_solved(flow: Flow, scripts: Mapping[str, Source]) -> State:
    if solved := [each for each in flow.analyses if each.is_solved]:
        return solved[-1]
    raise CaseError(
        f"{', '.join(scripts)}: no static, transient, thermal or modal analysis was found whose result is "
        "assigned to a variable, and a harmonic response is no state; add one, or write the case yourself"
    )


def _choice(flow: Flow, scripts: Mapping[str, Source], chosen: int) -> Iterator[str]:
    last = flow.analyses[chosen]
    others = [ast.unparse(each.target) for each in flow.analyses if each is not last and each.is_solved]
    place = f"{ast.unparse(last.target)} ({last.script}, line {last.call.lineno})"
    if others:
        yield (
            f"the study computes several states; the responses read {place}, and not "
            f"{', '.join(dict.fromkeys(others))}; `source` chooses among those that are written"
        )
    if _enclosing(scripts[last.script], last.call, ast.For, ast.While, ast.FunctionDef):
        yield f"{place} may be computed several times; the responses read the last"
    if called(last.call) == "MACRO_ELAS_MULT":
        yield f"{place} holds several load cases; `time` chooses one by its number"


def _stress_fields(scripts: Mapping[str, Source]) -> dict[bool, list[str]]:
    """Those that give a stress at the nodes, best first, by whether POST_CHAMP has extracted a layer."""
    pairs = [
        (source, each)
        for source in scripts.values()
        for each in ast.walk(source.tree)
        if isinstance(each, ast.keyword)
    ]
    kinds = {
        kind
        for source, each in pairs
        if each.arg == "MODELISATION"
        for kind in words(source.resolved(each.value))
    }
    is_general = any(
        each.arg == "POUTRE" and "GENERALE" in ast.unparse(source.resolved(each.value))
        for source, each in pairs
    )
    beams = [] if is_general else list(_OF_BEAMS)
    if kinds and all(is_line(kind) or "DIS_" in kind for kind in kinds):
        return {False: beams, True: beams}
    return {False: beams if kinds & LAYERED else [*_TENSORS, *beams], True: list(_TENSORS)}


def _own_print(scripts: Mapping[str, Source], fields: list[Written], unit: int) -> Iterator[tuple[str, Edit]]:
    """Each result is given a global name as it is computed, and the last to take it is written at the end."""
    names = {
        result: f"{OWN}_{k}" for k, result in enumerate(dict.fromkeys(each.result for each in fields), 1)
    }
    for result, name in names.items():
        source = scripts[result.script]
        statement = _enclosing(source, result.call, ast.Assign, ast.Expr)[-1]
        indent = re.match(rb"[ \t]*", source.text[source.starts[statement.lineno - 1] :])
        target = f"globals()[{name!r}]" if _enclosing(source, result.call, ast.FunctionDef) else name
        at = source.starts[statement.end_lineno or 0]
        yield (
            result.script,
            (at, at, (indent[0] if indent else b"") + f"{target} = {ast.unparse(result.target)}\n".encode()),
        )
    parts = [
        f"_F(RESULTAT={names[each.result]}, NOM_CHAM={each.field!r}, NOM_CHAM_MED='{OWN}_{each.field}')"
        for each in fields
    ]
    script, source = list(scripts.items())[-1]
    ends = [each for each in source.tree.body if called(getattr(each, "value", None)) == "FIN"]
    at = source.starts[ends[-1].lineno - 1] if ends else len(source.text)
    yield script, (at, at, f"IMPR_RESU(FORMAT='MED', UNITE={unit}, RESU=[{', '.join(parts)}])\n".encode())


def _enclosing(source: Source, node: ast.AST, *kinds: type[ast.stmt]) -> list[ast.stmt]:
    return [each for each in ast.walk(source.tree) if isinstance(each, kinds) and node in ast.walk(each)]
