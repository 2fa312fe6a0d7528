"""The distribution of the load that a containment must face, from a YAML file or a table."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from containrel.arrays import Floats
from containrel.case.cells import UNIT
from containrel.case.state_table import SUM_TOLERANCE, is_table
from containrel.case.table import Table, counts_rows, read_table
from containrel.case.variables import marginal_from
from containrel.case.yaml_reader import read_yaml
from containrel.probability import Marginal
from containrel.probability.quadrature import quadrature

_KINDS = {
    "exceedance": r"exceed|ccdf|surviv|^sf$|>",
    "cdf": r"cdf|cumul|<|≤",
    "density": r"dens|pdf",
    "weight": r"weight|freq|count|rate",
}
_CHANCE = re.compile(r"prob|wahrsch|chance|likel|pmf|share|fraction|per ?cent|^p[rf]?$|^[pf]\(")
_LOAD = re.compile(rf"(?i:press|druck|load|peak|pga|accel|force|temperat)|(?<!/)(?<!per )\b(?:{UNIT})\b")
_FACTOR = re.compile(
    r"[x×*] ?1[0eE]|\b10 ?(?:\^|\*\*|[-−⁻])|\b1[eE][-+]?\d|‰|ppm|\b(?:per|in) 10|(?i:\blog|\bln\b)"
)
_PER_TIME = re.compile(r"rate|annual|year|/ ?(?:yr?|a)\b")
_EXACT = 1e-9
_PIECES = 2000
"""A table of a continuous law is cut into about this many."""


@dataclass(frozen=True, eq=False)
class Demand:
    """Loads in rising order, with weights that sum to 1."""

    label: str
    loads: Floats
    weights: Floats
    rows: tuple[Floats, Floats] | None = None
    """The loads of a table of a continuous law, and the cdf at them: all that is known of that law."""
    warnings: tuple[str, ...] = ()


def read_demand(path: Path) -> Demand:
    if is_table(path):
        table = read_table(path)
        _check_columns(table)
        demand = _from_table(table)
        return replace(demand, warnings=(*table.remarks, *demand.warnings))
    document = read_yaml(path)
    [first, *others] = list(document.data) or [""]
    marginal = marginal_from(
        document, first if not others and isinstance(document.data.get(first), dict) else ""
    )
    return Demand(in_words(marginal), *quadrature(marginal))


def in_words(marginal: Marginal) -> str:
    return f"{marginal.label}, mean {marginal.mean:.4g}, std {marginal.std:.4g}"


def _check_columns(table: Table) -> None:
    """Neither column may stand in for the other."""
    order = "a demand has two columns: the load, then its probability, cdf or density"
    if len(table.names) > 2:
        raise table.error(None, f"{order}; this has {', '.join(table.names)}")
    first = table.names[0]
    if _names_a_probability(first):
        raise table.error(None, f"{first!r} is the first column of numbers, and would be the load; {order}")
    if len(table.names) == 1 and (empty := next(filter(_names_a_probability, table.unread), None)):
        raise table.error(0, f"there is no number under {empty!r}; fill that column in, or remove it")
    if len(table.names) == 2 and _FACTOR.search(heading := f"{table.names[1]} {table.units[1]}".strip()):
        raise table.error(None, f"{heading!r} has a scale; write its numbers out in full, or as per cents")


def _names_a_probability(name: str) -> bool:
    words = r"prob|exceed|\bc?cdf\b|\bpdf\b|^(?:density|cumulative|weight|frequency|count)s?$"
    return bool(re.search(words, name.casefold())) and not _LOAD.search(name)


def _from_table(table: Table) -> Demand:
    order = np.argsort(table.values[:, 0], kind="stable")
    loads = table.values[order, 0]
    if len(table.names) == 1:
        return Demand(f"{len(loads)} equally likely loads", loads, np.full(len(loads), 1 / len(loads)))
    if (table.values[:, 1] < 0).any():
        raise table.error(
            int(table.values[:, 1].argmin()), f"{table.names[1]} is negative; it must be 0 or more"
        )
    values = table.values[order, 1]
    if not values.any():
        raise table.error(None, f"every {table.names[1]} is 0; give the distribution of the load")
    kind = _kind(table, values)
    label = f"table of {kind} at {len(loads)} loads"
    if kind in ("probability", "weight"):
        return Demand(label, loads, values / values.sum(), warnings=_read_as_weights(table, kind, values))
    if kind == "density":
        return Demand(label, *_from_density(table, loads, values))
    scaled = values / (100 if values.max() > 50 else 1)
    cdf = 1 - scaled if kind == "exceedance" else scaled
    if (wrong := (np.diff(cdf, prepend=0) < 0) | (cdf > 1 + 1e-9)).any():
        way = "fall" if kind == "exceedance" else "rise"
        raise table.error(
            int(order[wrong.argmax()]), f"{table.names[1]} must {way} with the load, within 0 to 1"
        )
    if cdf[-1] < 1 - SUM_TOLERANCE:
        raise table.error(
            int(order[-1]), f"{1 - cdf[-1]:.3g} of the demand lies above this last load; add rows"
        )
    cdf = np.minimum(cdf, 1)
    return Demand(label, *_from_cdf(loads, cdf), rows=(loads, cdf))


def _read_as_weights(table: Table, kind: str, values: Floats) -> tuple[str, ...]:
    """A hazard curve is often headed `annual rate` or `frequency`, and means the rate of exceeding."""
    name = table.names[1]
    falling = "freq" in name.casefold() and (np.diff(values) < 0).all() and values.sum() < 1 - SUM_TOLERANCE
    if kind != "weight" or not (falling or _PER_TIME.search(f"{name} {table.units[1]}".casefold())):
        return ()
    return (
        f"{table.path.name}: {name!r} is read as the weights of these very loads, scaled from a sum of "
        f"{values.sum():.3g} to 1, so the CCFP is for one event. If it is the rate at which each load is "
        "exceeded, name it `annual exceedance`",
    )


def _kind(table: Table, values: Floats) -> str:
    """By the column's name if that tells, and otherwise by what its numbers can be."""
    name = table.names[1].casefold()
    if re.search(r"no[nt].?exceed", name):
        return "cdf"
    if re.search(r"complementary|1 ?[-−] ?cdf", name):
        return "exceedance"
    for kind, pattern in _KINDS.items():
        if re.search(pattern, name):
            return kind
    first, second = table.names
    is_chance = bool(_CHANCE.search(name)) or table.units[1] == "%"
    is_load = not is_chance and _LOAD.search(f"{second} {table.units[1]}")
    misses = min(abs(values.sum() / whole - 1) for whole in (1, 100))
    is_serial = counts_rows(table.values[:, 0]) and not _LOAD.search(first)
    if is_load or (is_serial and not is_chance and misses > _EXACT):
        raise table.error(
            None,
            f"either {second!r} holds the loads and {first!r} only labels them, or {first!r} holds them. "
            f"Remove the first column, or name the second for what it is: probability, {', '.join(_KINDS)}",
        )
    fitting = ["probability"] if misses <= SUM_TOLERANCE else []
    for kind, rising in (("cdf", values), ("exceedance", values[::-1])):
        if (np.diff(rising) >= 0).all() and abs(rising[-1] - 1) <= SUM_TOLERANCE:
            fitting.append(kind)
    if len(fitting) == 1 or (fitting[:1] == ["probability"] and is_chance and misses <= _EXACT):
        return fitting[0]
    if fitting:
        raise table.error(
            None,
            f"{second!r} can be read as the {fitting[0]} of each load, or as its {fitting[1]}; "
            f"name it `{fitting[0].replace('probability', 'weight')}` or `{fitting[1]}`",
        )
    raise table.error(
        None,
        f"the column {table.names[1]!r} sums to {values.sum():.6g}, not 1; "
        f"mend it, or name it for what it holds: {', '.join(_KINDS)}",
    )


def _from_cdf(loads: Floats, cdf: Floats) -> tuple[Floats, Floats]:
    """Linear between the rows. What lies beyond an end is put at that end."""
    edges, below = _subdivided(loads, cdf)
    middles = (edges[1:] + edges[:-1]) / 2
    return np.concatenate([loads[:1], middles, loads[-1:]]), np.diff(below, prepend=0, append=1)


def _from_density(
    table: Table, loads: Floats, density: Floats
) -> tuple[Floats, Floats, tuple[Floats, Floats]]:
    edges, heights = _subdivided(loads, density)
    areas = np.diff(edges) * (heights[1:] + heights[:-1]) / 2
    if abs(areas.sum() - 1) > 3 * SUM_TOLERANCE:
        raise table.error(
            None, f"the area under the density is {areas.sum():.4g}, not 1; mend it, or add rows"
        )
    inside = np.concatenate([[0], np.cumsum(np.diff(loads) * (density[1:] + density[:-1]) / 2)])
    cdf = inside / inside[-1] * (1 - _cut_tail(loads, density, inside[-1]))
    return (edges[1:] + edges[:-1]) / 2, areas / areas.sum(), (loads, cdf)


def _cut_tail(loads: Floats, density: Floats, area: float) -> float:
    """The share of the demand above the last row: by the density's last rate of decay, if it is falling."""
    if not density[-1] or abs(area - 1) <= _EXACT:
        return 0.0
    if density[-2] <= density[-1]:
        return max(1 - area, 0.0)
    decay_length = (loads[-1] - loads[-2]) / np.log(density[-2] / density[-1])
    return float(min(density[-1] * decay_length, 3 * SUM_TOLERANCE))


def _subdivided(loads: Floats, values: Floats) -> tuple[Floats, Floats]:
    rows = np.arange(len(loads))
    places = np.linspace(0, rows[-1], rows[-1] * (1 + _PIECES // len(loads)) + 1)
    return np.interp(places, rows, loads), np.interp(places, rows, values)
