"""The text of a starter case."""

import glob
import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from itertools import combinations

from containrel.errors import CaseError
from containrel.solvers import plugin
from containrel.solvers.inspection import LOAD, Survey, Value

ASSUMED_COV = {"E": 0.05, "nu": 0.03, "fy": 0.07, LOAD: 0.15}
"""Usual orders of magnitude, to be replaced by the user's own data. A density is declared as a constant."""

HIGHEST_RANDOM_NU = 0.4
"""Above this, scatter could take Poisson's ratio to 0.5."""

SAME_STEP = 0.9
"""The correlation that is assumed between loads that start in one step, and may be parts of one action."""

MEANINGS = {
    "E": "Young's modulus",
    "nu": "Poisson's ratio",
    "rho": "density",
    "fy": "yield stress",
    LOAD: "factor on a load",
}
MEASURES = {"displacement": "magnitude", "stress": "mises"}


def findings(survey: Survey) -> Iterator[str]:
    values = [f"{each.name} = {each.value:g}" for each in survey.values if each.property != LOAD]
    yield f"node sets: {_counted(survey.node_sets)}"
    yield f"element sets: {_counted(survey.element_sets)}"
    yield f"fields: {', '.join(dict.fromkeys(survey.fields)) or 'none'}"
    yield f"material values: {', '.join(values) or 'none'}"
    yield from (f"note: {each}" for each in survey.notes)


def starter_case(survey: Survey) -> str:
    random = [each for each in survey.values if _is_random(each)]
    if not random:
        raise CaseError(
            f"{survey.main} has no material value or load that is a plain number, so there is nothing to "
            "make random; put placeholders such as {{ E }} in a copy; `containrel init beam` shows a case"
        )
    kinds = [kind for kind in MEASURES if kind in survey.responses]
    lines = [f"# A starter case for {_one_line(survey.main)}, which holds:"]
    for finding in findings(survey):
        lines += textwrap.wrap(_one_line(finding), 110, initial_indent="#   ", subsequent_indent="#     ")
    lines += [f"title: {_quoted(f'{survey.main}, with assumed scatter and limit')}", ""]
    lines += [
        "# The means are the study's own values. Every distribution and cov is assumed: put in your own data."
    ]
    lines += [
        "variables:",
        *(f"  {each.name}: {_distribution(each)}  # {_origin(each)}" for each in random),
        "",
    ]
    lines += _correlation(random)
    lines += [
        "constants:",
        f"  allowed: 1.0  # EDIT: the largest {kinds[0]} that is acceptable, in the study's units",
    ]
    lines += [
        f"  {each.name}: {each.value!r}  # {_origin(each)}" for each in survey.values if each not in random
    ]
    lines += ["", "model:", f"  solver: {survey.solver}", *_inputs(survey), ""]
    lines += [
        "# Each is the largest over its set, or over all nodes that have a value. To choose: `nodes: NAME`.",
        *["# `time: all` covers every instant that is written. To choose one: `time: T`."]
        * survey.has_history,
        "responses:",
    ]
    for kind in kinds:
        keys = {"field": kind, **survey.responses[kind], "measure": MEASURES[kind]}
        keys |= {"time": "all"} if survey.has_history else {}
        lines.append(f"  {kind}: {{{', '.join(f'{key}: {_quoted(value)}' for key, value in keys.items())}}}")
    lines += ["", "# Failure is where this is zero or less.", f"limit_state: allowed - {kinds[0]}", ""]
    return "\n".join(lines)


def _is_random(value: Value) -> bool:
    is_bounded = value.property != "nu" or value.value <= HIGHEST_RANDOM_NU
    return value.property in ASSUMED_COV and value.value > 0 and is_bounded


def _distribution(value: Value) -> str:
    mean = next(text for digits in range(6, 18) if float(text := f"{value.value:.{digits}g}") == value.value)
    return f"{{distribution: lognormal, mean: {mean}, cov: {ASSUMED_COV[value.property]}}}"


def _origin(value: Value) -> str:
    meaning = f"factor on {value.meaning}" if value.meaning else MEANINGS[value.property]
    return _one_line(f"{meaning}; {value.place}")


def _correlation(random: list[Value]) -> list[str]:
    pairs = [(a.name, b.name) for a, b in combinations(random, 2) if a.step and a.step == b.step]
    if not pairs:
        return []
    return [
        "# EDIT: loads that start in one step are assumed to rise together. Remove the pairs that do not.",
        "correlation:",
        *(f"  - [{a}, {b}, {SAME_STEP}]" for a, b in pairs),
        "",
    ]


def _inputs(survey: Survey) -> Iterator[str]:
    if exported := plugin(survey.solver).export_inputs:
        yield f"  export: {_quoted(survey.main)}"
    yield f"  template: [{', '.join(_quoted(f'{name}.j2') for name in survey.templates)}]"
    plain = [name for name in survey.files if name not in survey.templates]
    if plain and not exported:
        yield f"  files: [{', '.join(_quoted(glob.escape(name)) for name in plain)}]"


def _counted(sets: Mapping[str, int], most: int = 60) -> str:
    shown = [f"{name} ({count})" for name, count in sorted(sets.items())]
    return (
        ", ".join([*shown[:most], *([f"and {len(shown) - most} more"] if len(shown) > most else [])])
        or "none"
    )


def _one_line(text: str) -> str:
    return "".join(each if each.isprintable() else " " for each in text)


def _quoted(text: str) -> str:
    is_plain = re.fullmatch(r"[A-Za-z][\w./-]*", text) and text.lower() not in (
        "true",
        "false",
        "null",
        "no",
        "on",
        "off",
        "yes",
    )
    return text if is_plain else json.dumps(text, ensure_ascii=False)
