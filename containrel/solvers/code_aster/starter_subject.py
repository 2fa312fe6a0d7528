"""What a study is for, if it is thermal, modal or for buckling, and the result that then answers."""

import ast
from collections.abc import Iterator, Mapping

from containrel.solvers.code_aster.source import Source, called, keyword, word, words
from containrel.solvers.code_aster.starter_flow import Flow, State

_THERMAL = ("THER_LINEAIRE", "THER_NON_LINE", "THER_NON_LINE_MO")


def subject_of(scripts: Mapping[str, Source]) -> tuple[str, list[State]]:
    """The field to judge, if not a displacement or stress, and the results that have it.

    A static analysis may only be there to give a mode its preload.
    """
    results: dict[str, list[State]] = {}
    for kind, state in _results(scripts):
        results.setdefault(kind, []).append(state)
    solved = [each for each in Flow(scripts).analyses if each.is_solved]
    calls = [call for source in scripts.values() for call in source.calls]
    has_preload = any("RIGI_GEOM" in words(keyword(call, "OPTION")) for call in calls)
    has_dynamics = any(called(call).startswith("DYNA_") for call in calls)
    applies = {
        "buckling_factor": True,
        "frequency": not solved or (has_preload and not has_dynamics),
        "temperature": not solved,
    }
    return next(((kind, results[kind]) for kind in applies if applies[kind] and kind in results), ("", []))


def is_transient(call: ast.Call) -> bool:
    return word(call, "TYPE_CALCUL") != "STAT" and bool(keyword(call, "INCREMENT"))


def _results(scripts: Mapping[str, Source]) -> Iterator[tuple[str, State]]:
    for script, source in scripts.items():
        for call in source.calls:
            target = source.targets.get(call, keyword(call, "reuse"))
            if target is not None and (kind := _kind(source, call)):
                yield kind, State(script, call, target, 0, frozenset())


def _kind(source: Source, call: ast.Call) -> str:
    if called(call) == "CALC_MODES":
        chosen = words(source.resolved(keyword(call, "TYPE_RESU") or call))
        return {"MODE_FLAMB": "buckling_factor", "GENERAL": ""}.get("".join(chosen), "frequency")
    return "temperature" if called(call) in _THERMAL else ""
