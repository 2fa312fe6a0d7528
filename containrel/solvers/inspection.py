"""What a user's own study holds, for the starter case that is written round it."""

import keyword
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

LOAD = "load"
"""The name of the factor that is put on all of a study's forces and pressures."""

_JINJA_OPENING = re.compile(r"\{[{%#]")
_OPEN, _CLOSE = "\x02", "\x03"


@dataclass(frozen=True)
class Value:
    """A number of the study that its template takes from the case."""

    name: str
    property: str
    """`E`, `nu`, `rho`, `fy` or `load`."""
    value: float
    place: str


@dataclass
class Survey:
    solver: str
    main: str
    files: dict[str, Path] = field(default_factory=dict)
    """Every file of the study, by its name beside the case."""
    templates: dict[str, str] = field(default_factory=dict)
    """Those that have gained placeholders."""
    values: list[Value] = field(default_factory=list)
    node_sets: Mapping[str, int] = field(default_factory=dict)
    """How many members each has; 0 where that is not known."""
    element_sets: Mapping[str, int] = field(default_factory=dict)
    fields: list[str] = field(default_factory=list)
    responses: dict[str, dict[str, str]] = field(default_factory=dict)
    """By field, the selection at which the results are sure to hold it."""
    notes: list[str] = field(default_factory=list)

    def declare(self, prop: str, material: str, value: float, place: str) -> str:
        """The name for a property of a material. `material` is empty if the study has only one."""
        base = re.sub(r"[^A-Za-z0-9]+", "_", f"{prop} {material.lower()}").strip("_")
        taken = {each.name for each in self.values}
        names = (base, *(f"{base}_{k}" for k in range(2, len(taken) + 3)))
        name = next(each for each in names if each not in taken and not keyword.iskeyword(each))
        self.values.append(Value(name, prop, value, place))
        return name

    def load_factor(self, place: str) -> str:
        if not any(each.property == LOAD for each in self.values):
            self.values.append(Value(LOAD, LOAD, 1.0, place))
        return LOAD


def placeholder(expression: str) -> str:
    """Marked so that `as_template` can tell it from the deck's own braces."""
    return f"{_OPEN}{expression}{_CLOSE}"


def as_template(text: str) -> str:
    kept = _JINJA_OPENING.sub(lambda braces: f"{{% raw %}}{braces[0]}{{% endraw %}}", text)
    return kept.replace("{" + _OPEN, "{ " + _OPEN).replace(_OPEN, "{{ ").replace(_CLOSE, " }}")
