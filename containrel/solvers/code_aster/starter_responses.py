"""The result that a starter case reads: the last state that the study writes, or else computes."""

import ast
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from containrel.errors import CaseError
from containrel.solvers.code_aster import commands
from containrel.solvers.code_aster.modelling import LAYERED, is_line
from containrel.solvers.code_aster.source import Edit, Source, called, keyword, word, words
from containrel.solvers.inspection import Survey

OWN = "starter"
"""The name of a result that the template writes itself."""

_SOLVING = ("MECA_STATIQUE", "MACRO_ELAS_MULT", "COMB_FOURIER", *commands.NONLINEAR)
_DERIVING = ("CALC_CHAMP", "POST_CHAMP", "EXTR_RESU", "MODI_REPERE")
_STATE_TYPES = ("EVOL_ELAS", "EVOL_NOLI", "DYNA_TRANS", "MULT_ELAS")
_FIELD = re.compile(r"DEPL|(?:SI|EP)[A-Z]{2}_(?:NOEU|ELNO|ELGA)")
_TENSORS = ("SIGM_NOEU", "SIEF_NOEU", "SIGM_ELNO", "SIEF_ELNO", "SIEQ_NOEU", "SIEQ_ELNO")
_ENOUGH = ({"DX", "DY", "DZ"}, {"VMIS"}, {"SIXX", "SIYY", "SIZZ", "SIXY", "SIXZ", "SIYZ"})
_OF_BEAMS = ("SIPM_ELNO", "SIPO_ELNO", "SIPO_NOEU")


@dataclass(frozen=True)
class _Result:
    """A state of the structure, as one statement leaves it."""

    script: str
    call: ast.Call
    target: ast.expr
    analysis: int
    """Which one it comes from, counted from 0."""
    fields: frozenset[str]
    is_solved: bool = True
    is_extracted: bool = False


@dataclass(frozen=True)
class _Written:
    """A field of a result that goes to a MED file."""

    result: _Result
    field: str
    source: str
    """What `source` must say; empty where that is known only once the study has run."""


class _Flow:
    """Follows results from statement to statement, in the order of the text."""

    def __init__(self, scripts: Mapping[str, Source]) -> None:
        self.analyses: list[_Result] = []
        self.latest: dict[str, _Result] = {}
        self.written: list[_Written] = []
        self.prints = 0
        self._transient: set[str] = set()
        for name, source in scripts.items():
            for call in source.calls:
                if called(call) == "IMPR_RESU" and word(call, "FORMAT") in ("MED", ""):
                    self._print(source, call)
                elif (target := source.targets.get(call, keyword(call, "reuse"))) is not None:
                    self._assign(name, source, call, target)

    def can_select(self, field: _Written) -> bool:
        """Whether the study writes it alone, or under a name that no other analysis takes."""
        analyses = {each.result.analysis for each in self.written if each.source == field.source}
        return field in self.written and (self.prints == 1 or (bool(field.source) and len(analyses) == 1))

    def _assign(self, script: str, source: Source, call: ast.Call, target: ast.expr) -> None:
        command, key = called(call), _key(target)
        values = [source.resolved(each.value) for each in ast.walk(call) if isinstance(each, ast.keyword)]
        fields = frozenset(filter(_FIELD.fullmatch, (name for each in values for name in words(each))))
        parent = self.latest.get(_key(keyword(call, "RESULTAT")))
        is_transient = (
            word(call, "TYPE_CALCUL") == "TRAN" or _key(keyword(call, "RESU_GENE")) in self._transient
        )
        if command in _DERIVING and parent:
            kept = parent.fields if keyword(call, "reuse") or command == "EXTR_RESU" else frozenset()
            is_extracted = parent.is_extracted or command == "POST_CHAMP"
            self.latest[key] = replace(
                parent,
                script=script,
                call=call,
                target=target,
                fields=fields | kept,
                is_extracted=is_extracted,
            )
        elif command == "DYNA_VIBRA" and is_transient and word(call, "BASE_CALCUL") == "GENE":
            self._transient.add(key)
        elif command in _SOLVING or is_transient or word(call, "TYPE_RESU") in _STATE_TYPES:
            is_solved = command not in ("CREA_RESU", "LIRE_RESU")
            before = self.latest.get(key) if keyword(call, "reuse") else None
            fields = (fields | {"DEPL"} if is_solved else fields) | (before.fields if before else frozenset())
            number = before.analysis if before else len(self.analyses)
            self.latest[key] = _Result(script, call, target, number, fields, is_solved)
            self.analyses[number : number + 1] = [self.latest[key]]
        elif command.isupper() and not keyword(call, "reuse"):
            self.latest.pop(key, None)

    def _print(self, source: Source, call: ast.Call) -> None:
        is_once = any(getattr(each, "value", None) is call for each in source.tree.body)
        listing = source.resolved(keyword(call, "RESU") or call)
        self.prints += not is_once
        for part in (
            each for each in ast.walk(listing) if isinstance(each, ast.Call) and called(each) == "_F"
        ):
            self.prints += bool(keyword(part, "RESULTAT") or keyword(part, "CHAM_GD"))
            printed = keyword(part, "RESULTAT")
            if (result := self.latest.get(_key(printed))) is None or not _is_enough(source, part):
                continue
            chosen = words(source.resolved(keyword(part, "NOM_CHAM") or part))
            name = word(part, "NOM_RESU_MED") or (getattr(printed, "id", "") if _is_plain(result) else "")
            sources = dict.fromkeys(chosen or sorted(result.fields), name if is_once else "")
            sources |= dict(zip(chosen, words(keyword(part, "NOM_CHAM_MED")), strict=False))
            self.written += [_Written(result, *each) for each in sources.items() if each[0] in result.fields]


def choose_responses(found: Survey, scripts: Mapping[str, Source], unit: int) -> Iterator[tuple[str, Edit]]:
    """Also adds what writes the result, where the study does not write it under a name that is known."""
    flow = _Flow(scripts)
    chosen = _last_written(flow, _stress_fields(scripts))
    if not chosen:
        chosen = {"displacement": _Written(_last_solved(flow, scripts), "DEPL", "")}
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


def _last_written(flow: _Flow, stresses: Mapping[bool, list[str]]) -> dict[str, _Written]:
    """By kind, the best field of the last analysis that has its displacement written, or else its stress."""
    moved = [each for each in flow.written if each.field == "DEPL"]
    stressed = [each for each in flow.written if each.field in stresses[each.result.is_extracted]]
    stressed.sort(key=lambda each: -stresses[each.result.is_extracted].index(each.field))
    last = max((each.result.analysis for each in moved or stressed), default=None)
    kinds = {"displacement": moved, "stress": stressed}
    return {kind: each for kind in kinds for each in kinds[kind] if each.result.analysis == last}


def _last_solved(flow: _Flow, scripts: Mapping[str, Source]) -> _Result:
    if solved := [each for each in flow.analyses if each.is_solved]:
        return solved[-1]
    raise CaseError(
        f"{', '.join(scripts)}: no static or transient analysis was found whose result is assigned to a "
        "variable, and mode shapes and harmonic responses are no states; add one, or write the case yourself"
    )


def _choice(flow: _Flow, scripts: Mapping[str, Source], chosen: int) -> Iterator[str]:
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


def _own_print(
    scripts: Mapping[str, Source], fields: list[_Written], unit: int
) -> Iterator[tuple[str, Edit]]:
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


def _is_enough(source: Source, part: ast.Call) -> bool:
    """Whether the components that are written give the starter's measure."""
    node = keyword(part, "NOM_CMP")
    return node is None or any(each <= set(words(source.resolved(node))) for each in _ENOUGH)


def _is_plain(result: _Result) -> bool:
    return isinstance(result.target, ast.Name)


def _key(node: ast.expr | None) -> str:
    """The items of a list are followed as one."""
    return f"{_key(node.value)}[]" if isinstance(node, ast.Subscript) else ast.unparse(node) if node else ""
