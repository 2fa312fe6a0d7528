"""The text of a starter case."""

import glob
import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from itertools import combinations

from containrel.errors import CaseError
from containrel.fields.solution import EIGENVALUES
from containrel.solvers import plugin
from containrel.solvers.inspection import FILM, LOAD, TEMPERATURE, Survey, Value

ASSUMED_COV = {
    "": {"E": 0.05, "nu": 0.03, "fy": 0.07, LOAD: 0.15},
    "frequency": {"E": 0.05, "rho": 0.03, LOAD: 0.15},
    "buckling_factor": {"E": 0.05, LOAD: 0.15},
    "temperature": {"k": 0.1, "c": 0.05, "rho_c": 0.05, FILM: 0.2, LOAD: 0.15},
}
"""By a study's subject: usual orders of magnitude, until the user has data. Other values are constants."""

TEMPERATURE_SCATTER = 0.05
"""A temperature has no natural zero, so its deviation is this share of the span of those in the study."""

HIGHEST_RANDOM_NU = 0.4
"""Above this, scatter could take Poisson's ratio to 0.5."""

SAME_STEP = 0.9
"""The correlation that is assumed between loads that start in one step, and may be parts of one action."""

MEANINGS = {
    "E": "Young's modulus",
    "nu": "Poisson's ratio",
    "rho": "density",
    "fy": "yield stress",
    "k": "conductivity",
    "c": "specific heat",
    "rho_c": "heat capacity of a unit volume",
    LOAD: "factor on a load",
}
MEASURES = {"displacement": "magnitude", "stress": "mises"}
LIMITS = {
    "frequency": "the lowest frequency that is acceptable, in cycles for each unit of the study's time",
    "buckling_factor": "the least factor on the loads that is acceptable; at 1 they cause buckling",
}
_LARGEST = "the largest {} that is acceptable, in the study's units"


def findings(survey: Survey) -> Iterator[str]:
    values = [f"{each.name} = {each.value:g}" for each in survey.values if not _is_action(each)]
    yield f"node sets: {_counted(survey.node_sets)}"
    yield f"element sets: {_counted(survey.element_sets)}"
    yield f"fields: {', '.join(dict.fromkeys(survey.fields)) or 'none'}"
    yield f"material values: {', '.join(values) or 'none'}"
    yield from (f"note: {each}" for each in survey.notes)


def starter_case(survey: Survey) -> str:
    random = [each for each in survey.values if _is_random(each, survey)]
    if not random:
        raise CaseError(
            f"{survey.main} has no material value or load that is a plain number, so there is nothing to "
            "make random; put placeholders such as {{ E }} in a copy; `containrel init beam` shows a case"
        )
    kinds = [kind for kind in (survey.subject, *MEASURES) if kind in survey.responses]
    is_least = kinds[0] in EIGENVALUES
    lines = [f"# A starter case for {_one_line(survey.main)}, which holds:"]
    for finding in findings(survey):
        lines += textwrap.wrap(_one_line(finding), 110, initial_indent="#   ", subsequent_indent="#     ")
    lines += [f"title: {_quoted(f'{survey.main}, with assumed scatter and limit')}", ""]
    lines += [
        "# The means are the study's own values. Every distribution and cov is assumed: put in your own data."
    ]
    lines += [
        "variables:",
        *(f"  {each.name}: {_distribution(each, survey)}  # {_origin(each)}" for each in random),
        "",
    ]
    lines += _correlation(random)
    lines += [
        "constants:",
        f"  allowed: {_allowed(survey)}  # EDIT: {LIMITS.get(kinds[0], _LARGEST.format(kinds[0]))}",
    ]
    lines += [
        f"  {each.name}: {each.value!r}  # {_origin(each)}" for each in survey.values if each not in random
    ]
    lines += ["", "model:", f"  solver: {survey.solver}", *_inputs(survey), ""]
    margin = f"{kinds[0]} - allowed" if is_least else f"allowed - {kinds[0]}"
    lines += _responses(survey, kinds)
    lines += ["", "# Failure is where this is zero or less.", f"limit_state: {margin}", ""]
    return "\n".join(lines)


def _responses(survey: Survey, kinds: list[str]) -> Iterator[str]:
    if kinds[0] in EIGENVALUES:
        yield "# `mode` counts from the lowest."
    if kinds[-1] not in EIGENVALUES:
        yield (
            "# A field is the largest over its set, or over all nodes with a value. To choose: `nodes: NAME`."
        )
    if survey.has_history:
        yield "# `time: all` covers every instant that is written. To choose one: `time: T`."
    yield "responses:"
    for kind in kinds:
        keys = {key: _quoted(value) for key, value in {"field": kind, **survey.responses[kind]}.items()}
        if kind in EIGENVALUES:
            keys["mode"] = "1"
        else:
            keys |= {"measure": MEASURES[kind]} if kind in MEASURES else {}
            keys |= {"time": "all"} if survey.has_history else {}
        yield f"  {kind}: {{{', '.join(f'{key}: {value}' for key, value in keys.items())}}}"


def _is_action(value: Value) -> bool:
    return value.property in (LOAD, TEMPERATURE, FILM)


def _is_random(value: Value, survey: Survey) -> bool:
    is_bounded = value.property != "nu" or value.value <= HIGHEST_RANDOM_NU
    is_scaled = value.property in ASSUMED_COV[survey.subject] and value.value > 0 and is_bounded
    return is_scaled or value.property == TEMPERATURE


def _temperature_deviation(survey: Survey) -> float:
    """One degree, where the study has only one temperature."""
    span = max(survey.temperatures, default=0.0) - min(survey.temperatures, default=0.0)
    return float(f"{TEMPERATURE_SCATTER * span:.3g}") or 1.0


def _allowed(survey: Survey) -> float:
    """For a temperature, three deviations above the highest that the study prescribes."""
    if not survey.temperatures:
        return 1.0
    return float(f"{max(survey.temperatures) + 3 * _temperature_deviation(survey):.6g}")


def _distribution(value: Value, survey: Survey) -> str:
    mean = next(text for digits in range(6, 18) if float(text := f"{value.value:.{digits}g}") == value.value)
    if value.property == TEMPERATURE:
        return f"{{distribution: normal, mean: {mean}, std: {_temperature_deviation(survey):g}}}"
    return f"{{distribution: lognormal, mean: {mean}, cov: {ASSUMED_COV[survey.subject][value.property]}}}"


def _origin(value: Value) -> str:
    meaning = (
        "factor on " * (value.property == LOAD) + value.meaning if value.meaning else MEANINGS[value.property]
    )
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
