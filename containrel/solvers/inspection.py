"""What a user's own study holds, for the starter case that is written round it."""

import keyword
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

LOAD = "load"
"""The name of the factor on a study's one load, and the start of each name if there are several."""

TEMPERATURE, FILM = "T", "h"

MOST_LOADS = 8
"""Further loads share one factor, since every variable costs runs."""

PROPERTIES = {
    "": ("E", "nu", "rho", "fy"),
    "frequency": ("E", "nu", "rho"),
    "buckling_factor": ("E", "nu", "rho"),
    "temperature": ("k",),
}
"""The material values that a starter takes out of a study, by its subject."""

HEAT_CAPACITY = ("rho", "c", "rho_c")
"""Those that a transient thermal study adds."""

_JINJA_OPENING = re.compile(r"\{[{%#]")
_OPEN, _CLOSE = "\x02", "\x03"


@dataclass(frozen=True)
class Value:
    """A number of the study that its template takes from the case."""

    name: str
    property: str
    """One of `PROPERTIES` or `HEAT_CAPACITY`; or `T`, `h` or `load`."""
    value: float
    place: str
    meaning: str = ""
    """What a factor multiplies, or a thermal value is, such as `the pressure on BORE`."""
    step: int = 0
    """For a factor: the step in which its load first acts; 0 if that is not known."""


@dataclass
class Survey:
    solver: str
    main: str
    files: dict[str, Path] = field(default_factory=dict)
    """Every file of the study, by its name beside the case."""
    templates: dict[str, str] = field(default_factory=dict)
    """Those that have gained placeholders."""
    drafted: dict[str, bytes] = field(default_factory=dict)
    """Files that the study lacks, such as the list of a bare command file's inputs."""
    values: list[Value] = field(default_factory=list)
    node_sets: Mapping[str, int] = field(default_factory=dict)
    """How many members each has; 0 where that is not known."""
    element_sets: Mapping[str, int] = field(default_factory=dict)
    fields: list[str] = field(default_factory=list)
    responses: dict[str, dict[str, str]] = field(default_factory=dict)
    """By field, the selection at which the results are sure to hold it."""
    notes: list[str] = field(default_factory=list)
    has_history: bool = False
    """Whether it has several load cases or a transient, so that the last instant may not be the worst."""
    subject: str = ""
    """The field that a thermal, modal or buckling study is judged by; empty for any other."""
    stores_heat: bool = False
    """Whether it is a transient thermal study."""
    temperatures: list[float] = field(default_factory=list)
    """All that a thermal study prescribes, which give the scale of their scatter."""

    def takes(self, prop: str) -> bool:
        """Whether this material value can change what the study is judged by."""
        return prop in PROPERTIES[self.subject] or (self.stores_heat and prop in HEAT_CAPACITY)

    def declare(self, prop: str, material: str, value: float, place: str) -> str:
        """The name for a property of a material. `material` is empty if the study has only one."""
        base = re.sub(r"[^A-Za-z0-9]+", "_", f"{prop} {material.lower()}").strip("_")
        taken = {each.name for each in self.values}
        names = (base, *(f"{base}_{k}" for k in range(2, len(taken) + 3)))
        name = next(each for each in names if each not in taken and not keyword.iskeyword(each))
        self.values.append(Value(name, prop, value, place))
        return name

    def limited(self, prop: str, label: str, meaning: str, value: float, place: str) -> str:
        """As `declare`, for a temperature or a film coefficient. Empty once there are too many."""
        if sum(each.property == prop for each in self.values) >= MOST_LOADS:
            self.notes.append(f"{place}: {meaning} is left fixed, since every variable costs runs")
            return ""
        name = self.declare(prop, label, value, place)
        self.values[-1] = replace(self.values[-1], meaning=meaning)
        return name

    def own_factor(self, label: str, meaning: str, place: str, step: int = 0) -> str:
        """The name of a new factor for one load. `label` is empty if the study has no other."""
        factors = [index for index, each in enumerate(self.values) if each.property == LOAD]
        if len(factors) > MOST_LOADS:
            return self.values[factors[-1]].name
        if len(factors) == MOST_LOADS:
            label, meaning, step = "others", "every further load", 0
        name = self.declare(LOAD, label, 1.0, place)
        self.values[-1] = replace(self.values[-1], meaning=meaning, step=step)
        return name


def placeholder(expression: str) -> str:
    """Marked so that `as_template` can tell it from the deck's own braces."""
    return f"{_OPEN}{expression}{_CLOSE}"


def as_template(text: str) -> str:
    kept = _JINJA_OPENING.sub(lambda braces: f"{{% raw %}}{braces[0]}{{% endraw %}}", text)
    return kept.replace("{" + _OPEN, "{ " + _OPEN).replace(_OPEN, "{{ ").replace(_CLOSE, " }}")
