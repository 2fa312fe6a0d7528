"""One number from each vector or tensor, and one number from many points."""

from collections.abc import Callable, Sequence

import numpy as np

from containrel.arrays import Floats
from containrel.errors import choices
from containrel.fields.axis import AXES, Axis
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
    "sum": lambda r: r.sum(axis=-1),
}


def measure(name: str, values: Floats, xyz: Floats) -> Floats:
    """A measure of values (..., 1), (..., 3) or (..., 6) at the points xyz, which broadcast with them.

    `hoop` and `radial` are about the z axis. `equivalent` is the strain √(2/3 e:e) of the deviator e.
    """
    if name == "value" and values.shape[-1] == 1:
        return values[..., 0]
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


def adapt(name: str, kind: str, field: Field, axis: Axis | None = None) -> tuple[str, tuple[str, ...]]:
    """The measure that gives what the user means by `name` on this field, and all warnings about it."""
    if kind == "stress" and name == "equivalent":
        name = "mises"
    if field.axisymmetric:
        if axis and name in ("hoop", "radial") and not axis.coincides(AXES["y"]):
            raise SelectionError(
                "measure", f"an axisymmetric model turns round y, not {axis}; remove `axis`, or write y"
            )
        is_vector = field.values.shape[1] == len(VECTOR_COMPONENTS)
        name = {"hoop": "zz", "radial": "x" if is_vector else "xx"}.get(name, name)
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


def about(axis: Axis | None, name: str, field: Field, declared: Sequence[Axis]) -> tuple[str, Floats]:
    """A measure and values that give `name` round the case's axis, where `measure` alone turns round z.

    With no axis, a deck that has `declared` only others is refused.
    """
    if name not in ("hoop", "radial"):
        return name, field.values
    if axis is None:
        if declared and not any(each.coincides(AXES["z"]) for each in declared):
            raise SelectionError(
                "measure",
                f"{name} turns round z unless `axis` is given, but the deck's axis is {declared[0]} "
                f"({declared[0].origin}); add `axis: {declared[0]}` to this response or to the model, "
                "or `axis: z` if z is meant",
            )
        return name, field.values
    is_vector = field.values.shape[1] == len(VECTOR_COMPONENTS)
    return "x" if is_vector else "xx" if name == "radial" else "yy", axis.cylindrical(field.values, field.xyz)


def coordinates(field: Field, axis: Axis | None = None) -> dict[str, Floats]:
    """The names that a `where` condition may use."""
    x, y, z = field.xyz.T
    r, theta = (x, np.zeros_like(x)) if field.axisymmetric else (axis or AXES["z"]).polar(field.xyz)
    return {"x": x, "y": y, "z": z, "r": r, "theta": theta}
