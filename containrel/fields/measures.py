"""One number from each vector or tensor, and one number from many points."""

from collections.abc import Callable

import numpy as np

from containrel.arrays import Floats
from containrel.errors import choices
from containrel.fields.errors import SelectionError
from containrel.fields.principal import principal, second_invariant
from containrel.fields.solution import Field

VECTOR_COMPONENTS = ("x", "y", "z")
TENSOR_COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")

INVARIANTS: dict[str, Callable[[Floats], Floats]] = {
    "mises": lambda t: np.sqrt(3 * second_invariant(t)),
    "equivalent": lambda t: np.sqrt(4 / 3 * second_invariant(t)),
    "tresca": lambda t: principal(t, 0) - principal(t, 2),
    "max_principal": lambda t: principal(t, 0),
    "min_principal": lambda t: principal(t, 2),
}
VECTOR_MEASURES = (*VECTOR_COMPONENTS, "magnitude", "radial")
TENSOR_MEASURES = (*TENSOR_COMPONENTS, "hoop", "radial", *INVARIANTS)

REDUCTIONS: dict[str, Callable[[Floats], Floats]] = {
    "max": lambda r: r.max(axis=-1),
    "min": lambda r: r.min(axis=-1),
    "mean": lambda r: r.mean(axis=-1),
    "absmax": lambda r: np.abs(r).max(axis=-1),
}


def measure(name: str, values: Floats, xyz: Floats) -> Floats:
    """A measure of values (..., 3) or (..., 6) at the points xyz, which broadcast with them.

    `hoop` and `radial` are about the z axis. `equivalent` is the strain √(2/3 e:e) of the deviator e.
    """
    is_vector = values.shape[-1] == len(VECTOR_COMPONENTS)
    known = VECTOR_MEASURES if is_vector else TENSOR_MEASURES
    if name not in known:
        what = "a displacement" if is_vector else "a stress or strain"
        raise SelectionError("measure", f"{name!r} is no measure of {what}; {choices(name, known)}")
    if name in INVARIANTS:
        return INVARIANTS[name](values)
    if name == "magnitude":
        return np.sqrt(np.einsum("...i,...i", values, values))
    if name not in ("hoop", "radial"):
        return values[..., known.index(name)]
    theta = np.arctan2(xyz[..., 1], xyz[..., 0])
    c, s = (np.cos(theta), np.sin(theta)) if name == "radial" else (-np.sin(theta), np.cos(theta))
    if is_vector:
        return c * values[..., 0] + s * values[..., 1]
    return c * c * values[..., 0] + s * s * values[..., 1] + 2 * c * s * values[..., 3]


def reduce(name: str, values: Floats) -> Floats:
    """One value from those along the last axis."""
    return REDUCTIONS[name](values)


def adapt(name: str, kind: str, field: Field) -> tuple[str, tuple[str, ...]]:
    """The measure that gives what the user means by `name` on this field, and all warnings about it."""
    if kind == "stress" and name == "equivalent":
        name = "mises"
    if field.axisymmetric:
        name = {"hoop": "zz", "radial": "x" if kind == "displacement" else "xx"}.get(name, name)
    if field.measures is not None and name not in field.measures:
        raise SelectionError(
            "measure",
            f"the solver wrote too little of the {kind} to give {name}; "
            f"use {' or '.join(field.measures) or 'another field'}",
        )
    if name in INVARIANTS or field.local is None or not np.isin(field.ids, field.local).any():
        return name, field.warnings
    if name in ("hoop", "radial"):
        raise SelectionError(
            "measure",
            f"the solver wrote this {kind} in local axes, so {name} is unknown; use a component in "
            f"those axes (xx is along a bar), or one of {', '.join(INVARIANTS)}",
        )
    note = f"{kind} {name} is in the elements' local axes, as the solver wrote it (xx is along a bar)"
    return name, (*field.warnings, note)


def coordinates(field: Field) -> dict[str, Floats]:
    """The names that a `where` condition may use."""
    x, y, z = field.xyz.T
    if field.axisymmetric:
        return {"x": x, "y": y, "z": z, "r": x, "theta": np.zeros_like(x)}
    return {"x": x, "y": y, "z": z, "r": np.hypot(x, y), "theta": np.arctan2(y, x)}
