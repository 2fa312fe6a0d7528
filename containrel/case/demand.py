"""The distribution of the load that a containment must face, from a YAML file or a table."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from containrel.arrays import Floats
from containrel.case.state_table import SUM_TOLERANCE, is_table
from containrel.case.table import Table, read_table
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
_PIECES = 2000
"""A table of a continuous law is cut into about this many."""


@dataclass(frozen=True, eq=False)
class Demand:
    """Loads in rising order, with weights that sum to 1."""

    label: str
    loads: Floats
    weights: Floats


def read_demand(path: Path) -> Demand:
    if is_table(path):
        return _from_table(read_table(path))
    document = read_yaml(path)
    [first, *others] = list(document.data) or [""]
    marginal = marginal_from(
        document, first if not others and isinstance(document.data.get(first), dict) else ""
    )
    return Demand(in_words(marginal), *quadrature(marginal))


def in_words(marginal: Marginal) -> str:
    return f"{marginal.label}, mean {marginal.mean:.4g}, std {marginal.std:.4g}"


def _from_table(table: Table) -> Demand:
    if len(table.names) > 2:
        raise table.error(None, "a demand has two columns: the load, then its probability, cdf or density")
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
        return Demand(label, loads, values / values.sum())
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
    return Demand(label, *_from_cdf(loads, np.minimum(cdf, 1)))


def _kind(table: Table, values: Floats) -> str:
    """By the column's name if that tells, and otherwise by what its numbers can be."""
    name = table.names[1].casefold()
    if re.search(r"non.?exceed", name):
        return "cdf"
    for kind, pattern in _KINDS.items():
        if re.search(pattern, name):
            return kind
    if any(abs(values.sum() / whole - 1) <= SUM_TOLERANCE for whole in (1, 100)):
        return "probability"
    for kind, rising in (("cdf", values), ("exceedance", values[::-1])):
        if (np.diff(rising) >= 0).all() and abs(rising[-1] - 1) <= SUM_TOLERANCE:
            return kind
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


def _from_density(table: Table, loads: Floats, density: Floats) -> tuple[Floats, Floats]:
    edges, heights = _subdivided(loads, density)
    areas = np.diff(edges) * (heights[1:] + heights[:-1]) / 2
    if abs(areas.sum() - 1) > 3 * SUM_TOLERANCE:
        raise table.error(
            None, f"the area under the density is {areas.sum():.4g}, not 1; mend it, or add rows"
        )
    return (edges[1:] + edges[:-1]) / 2, areas / areas.sum()


def _subdivided(loads: Floats, values: Floats) -> tuple[Floats, Floats]:
    rows = np.arange(len(loads))
    places = np.linspace(0, rows[-1], rows[-1] * (1 + _PIECES // len(loads)) + 1)
    return np.interp(places, rows, loads), np.interp(places, rows, values)
