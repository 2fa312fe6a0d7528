"""A risk file: a hazard, a lifetime, and the designs to compare."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from containrel.case import schema
from containrel.case.document import Document, dotted
from containrel.case.loading import shipped_cases
from containrel.case.scalars import FileName, Formula, Switch, Text
from containrel.case.schema import Block, optional, required
from containrel.case.scope import Scope
from containrel.case.settings import Settings, apply_settings
from containrel.case.state_table import is_table
from containrel.case.validation import validate
from containrel.case.variables import marginal_from
from containrel.case.yaml_reader import read_yaml
from containrel.expressions import Expression
from containrel.probability import Marginal
from containrel.resources import CASES

EXAMPLES = CASES / "examples"


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


class HazardBlock(Block):
    rate: Formula = required("Events in a unit of time, the one that `lifetime` counts.")
    magnitude: schema.Variable = required("The distribution of an event's load.")


class DesignBlock(Block):
    vulnerability: FileName = required("A vulnerability table, or a case with `load` and `states`.")
    cost: Formula = required("The cost of building this design.")
    state_costs: dict[Text, Formula] = required("The cost of one event that ends in each state.")
    exclude: Annotated[list[Text], BeforeValidator(_listed)] = optional("Points to drop, as b1:0.70.", [])
    design: Formula | None = optional("The value of the table's `design` column.")
    regression: Switch | None = optional("Off interpolates the table; by default a case's is not regressed.")


class RiskBlock(Block):
    format: Literal[1] = optional("The version of this file's format.", 1)
    title: Text = optional("Heads the output.", "")
    lifetime: Formula = required("The time for which a design serves.")
    hazard: HazardBlock = required("Events, as a marked Poisson process.")
    designs: dict[Text, DesignBlock] = required("The designs to compare, by name.")


@dataclass(frozen=True, kw_only=True)
class Design:
    name: str
    vulnerability: Path
    cost: float
    state_costs: Mapping[str, float]
    exclude: tuple[str, ...]
    design: float | None
    regression: bool


@dataclass(frozen=True, kw_only=True)
class RiskFile:
    document: Document
    title: str
    lifetime: float
    rate: float
    magnitude: Marginal
    designs: tuple[Design, ...]


def example_or_path(name: str | Path) -> Path:
    """The file of this name if there is one, and otherwise the shipped example."""
    path = Path(name)
    shipped = not path.exists() and str(name) in {each.name for each in EXAMPLES.iterdir()}
    return EXAMPLES / name if shipped else path.absolute()


def load_risk_file(path: Path, settings: Settings = ()) -> RiskFile:
    document = apply_settings(read_yaml(path), settings)
    file = validate(RiskBlock, document)
    if not file.designs:
        raise document.error("designs", "there is none; give at least one")
    return RiskFile(
        document=document,
        title=file.title,
        lifetime=_amount(document, "lifetime", file.lifetime, positive=True),
        rate=_amount(document, "hazard.rate", file.hazard.rate),
        magnitude=marginal_from(document, "hazard.magnitude"),
        designs=tuple(_design(document, name, block) for name, block in file.designs.items()),
    )


def _design(document: Document, name: str, block: DesignBlock) -> Design:
    key = dotted("designs", name)
    source = document.path.parent / block.vulnerability
    if not source.is_file():
        if block.vulnerability not in shipped_cases():
            fix = "give a table or a case, by its path from this file's folder, or a shipped case by its name"
            raise document.error(f"{key}.vulnerability", f"there is no file {source}; {fix}")
        source = CASES / f"{block.vulnerability}.yaml"
    costs = block.state_costs
    return Design(
        name=name,
        vulnerability=source,
        cost=_amount(document, f"{key}.cost", block.cost),
        state_costs={state: _amount(document, f"{key}.state_costs.{state}", costs[state]) for state in costs},
        exclude=tuple(block.exclude),
        regression=is_table(source) or bool(block.exclude) if block.regression is None else block.regression,
        design=None if block.design is None else Scope(document).number(f"{key}.design", block.design),
    )


def _amount(document: Document, key: str, formula: Expression, positive: bool = False) -> float:
    value = Scope(document).number(key, formula)
    if value < 0 or (positive and value == 0):
        raise document.error(key, f"it is {value:g}; it must be {'above 0' if positive else '0 or more'}")
    return value
