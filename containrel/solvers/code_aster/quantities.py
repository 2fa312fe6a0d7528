"""What a field of Code_Aster is, from its name and components, and its values in our form."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from containrel.arrays import Floats
from containrel.fields.measures import INVARIANTS, TENSOR_COMPONENTS, VECTOR_COMPONENTS
from containrel.solvers.code_aster import beams
from containrel.solvers.code_aster.nodal import CONTACT_MULTIPLIER, SCALARS, TEMPERATURES

_STANDARD = {
    "DEPL": ("displacement", 0),
    "SIGM": ("stress", 0),
    "SIEF": ("stress", -1),
    "SIEQ": ("stress", -10),
    "SIPM": ("stress", -20),
    "SIPO": ("stress", -25),
    "EPSI": ("strain", 0),
    "EPSG": ("strain", -4),
    "EPSL": ("strain", -7),
    "EPME": ("strain", -10),
    "EPMG": ("strain", -13),
    "EPEQ": ("strain", -16),
    "EPSP": ("plastic_strain", 0),
    "REAC": ("reaction", 0),
    "TEMP": ("temperature", 0),
}
"""The kind of each, and its rank among the fields of one result."""

_NAME = re.compile(
    r"(.*?)_*(DEPL|TEMP|VITE|ACCE|(?:DEPL|VITE|ACCE)_ABSOLU|([A-Z0-9]{4})_(NOEU|ELNO|ELGA|ELEM|NODA))"
)
_PREFIXES = {"displacement": "D", "reaction": "D", "stress": "SI", "strain": "EP", "plastic_strain": "EP"}
_PRINCIPAL = ["PRIN_1", "PRIN_2", "PRIN_3"]


@dataclass(frozen=True)
class Quantity:
    kind: str
    result: str
    """The name of the result or, for a field that the user named, that name."""
    field: str
    rank: float = 0.0

    @property
    def is_tensor(self) -> bool:
        return self.kind in ("stress", "strain", "plastic_strain")

    @property
    def of_beams(self) -> bool:
        return self.field.startswith(("SIPM_", "SIPO_"))


def recognise(name: str, components: Sequence[str], field: str = "") -> list[Quantity]:
    """What a field can stand for. One that nothing explains is judged by its components alone.

    `field` is the solver's name for it, where the user gave it another.
    """
    match = _NAME.fullmatch(field or name)
    if match and (match[2] != "TEMP" or _is_held("temperature", components)):
        if (match[3] or match[2]) not in _STANDARD:
            return []
        kind, rank = _STANDARD[match[3] or match[2]]
        quantity = Quantity(kind, name if field else match[1], match[2], rank)
        if quantity.of_beams:  # a mean at a joint is of unlike axes, so each beam's own values come first
            is_held = any(set(each) <= set(components) for each in (beams.EXTREMES, beams.PARTS))
            return [replace(quantity, rank=rank - 2 * (match[4] == "NOEU"))] if is_held else []
        known = [replace(quantity, rank=rank - 2 * (match[4] in ("ELNO", "ELEM")))]  # not averaged at nodes
        known += [replace(quantity, kind="contact_pressure")] if kind == "displacement" else []
    else:
        strain = "plastic_strain" if re.search("EPSP|PLAS", name.upper()) else "strain"
        known = [Quantity(kind, name, name) for kind in ("displacement", "stress", strain, "temperature")]
    return [each for each in known if _is_held(each.kind, components)]


def _names(kind: str) -> dict[str, str]:
    """Code_Aster's name for each of our components."""
    ours = VECTOR_COMPONENTS if _PREFIXES[kind] == "D" else TENSOR_COMPONENTS
    return {each: _PREFIXES[kind] + each.upper() for each in ours}


def _is_held(kind: str, components: Sequence[str]) -> bool:
    if kind in SCALARS:
        return not set(components).isdisjoint(TEMPERATURES if kind == "temperature" else [CONTACT_MULTIPLIER])
    if any(each in components for each in _names(kind).values()):
        return True
    if kind == "stress":
        return "VMIS" in components or ("TRESCA" in components and _PRINCIPAL[-1] in components)
    along_bars = "EXX" in components and "KXX" not in components
    return "strain" in kind and (along_bars or ("INVA_2" in components and _PRINCIPAL[-1] in components))


def in_our_form(
    kind: str, components: Sequence[str], values: Floats, *, is_plane: bool, has_bars: bool
) -> tuple[Floats, tuple[str, ...] | None]:
    """The vectors or tensors, and the measures that can be trusted if not all."""
    columns, names = dict(zip(components, values.T, strict=True)), _names(kind)
    zero = np.zeros(len(values))
    held = tuple(ours for ours, theirs in names.items() if theirs in columns)
    if not held and "EXX" not in columns:
        if all(each in columns for each in _PRINCIPAL):
            principal = [columns[each] for each in _PRINCIPAL]
            return np.stack([*principal, zero, zero, zero], axis=1), tuple(INVARIANTS)
        return np.stack([columns["VMIS"], *[zero] * 5], axis=1), ("mises",)
    ours = np.stack([columns.get(theirs, zero) for theirs in names.values()], axis=1)
    if "strain" in kind and "EXX" in columns:  # bars and grids; the solver writes zero for what a cell lacks
        ours[:, 0] += columns["EXX"]
    if not held or (held == ("xx",) and has_bars):
        return ours, ("xx", "max_principal", "min_principal", "mises")
    out_of_plane = {"z", "yz", "xz"} if is_plane else set()
    return ours, None if set(names) - out_of_plane <= set(held) else held
