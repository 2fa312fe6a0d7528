"""The states that a study's command files compute, and the fields of them that they write."""

import ast
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from containrel.solvers.code_aster import commands
from containrel.solvers.code_aster.source import Source, called, keyword, word, words

_SOLVING = ("MECA_STATIQUE", "MACRO_ELAS_MULT", "COMB_FOURIER", *commands.NONLINEAR)
_DERIVING = ("CALC_CHAMP", "POST_CHAMP", "EXTR_RESU", "MODI_REPERE")
_STATE_TYPES = ("EVOL_ELAS", "EVOL_NOLI", "DYNA_TRANS", "MULT_ELAS")
_FIELD = re.compile(r"DEPL|(?:SI|EP)[A-Z]{2}_(?:NOEU|ELNO|ELGA)")
_ENOUGH = ({"DX", "DY", "DZ"}, {"VMIS"}, {"SIXX", "SIYY", "SIZZ", "SIXY", "SIXZ", "SIYZ"})


@dataclass(frozen=True)
class State:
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
class Written:
    """A field of a result that goes to a MED file."""

    result: State
    field: str
    source: str
    """What `source` must say; empty where that is known only once the study has run."""


class Flow:
    """Follows results from statement to statement, in the order of the text."""

    def __init__(self, scripts: Mapping[str, Source]) -> None:
        self.analyses: list[State] = []
        self.latest: dict[str, State] = {}
        self.written: list[Written] = []
        self.prints = 0
        self._transient: set[str] = set()
        for name, source in scripts.items():
            for call in source.calls:
                if called(call) == "IMPR_RESU" and word(call, "FORMAT") in ("MED", ""):
                    self._print(source, call)
                elif (target := source.targets.get(call, keyword(call, "reuse"))) is not None:
                    self._assign(name, source, call, target)

    def can_select(self, field: Written) -> bool:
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
            self.latest[key] = State(script, call, target, number, fields, is_solved)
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
            self.written += [Written(result, *each) for each in sources.items() if each[0] in result.fields]


def _is_enough(source: Source, part: ast.Call) -> bool:
    """Whether the components that are written give the starter's measure."""
    node = keyword(part, "NOM_CMP")
    return node is None or any(each <= set(words(source.resolved(node))) for each in _ENOUGH)


def _is_plain(result: State) -> bool:
    return isinstance(result.target, ast.Name)


def _key(node: ast.expr | None) -> str:
    """The items of a list are followed as one."""
    return f"{_key(node.value)}[]" if isinstance(node, ast.Subscript) else ast.unparse(node) if node else ""
