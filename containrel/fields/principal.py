"""Invariants and extreme principal values of symmetric tensors, (..., 6) as xx yy zz xy yz xz."""

import numpy as np

from containrel.arrays import Floats

CHUNK = 8192
"""Tensors handled at once: few enough for the intermediate arrays to stay in the processor's cache."""


def second_invariant(t: Floats) -> Floats:
    """J2 of the deviator."""
    xx, yy, zz, xy, yz, xz = np.moveaxis(t, -1, 0)
    return ((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 6 + xy**2 + yz**2 + xz**2


def principal(t: Floats, which: int) -> Floats:
    """The largest (0), middle (1) or smallest (2) principal value."""
    rows = t.reshape(-1, 6)
    values = np.empty(len(rows))
    for start in range(0, len(rows), CHUNK):
        mean, radius, angle = _lode(rows[start : start + CHUNK])
        values[start : start + CHUNK] = mean + radius * np.cos(angle - 2 * np.pi / 3 * which)
    return values.reshape(t.shape[:-1])


def _lode(rows: Floats) -> tuple[Floats, Floats, Floats]:
    """Mean, radius and Lode angle.

    The usual arccos(J3 / J2^1.5) loses half the digits where two principal values meet, as they do
    in plain tension. So the sine of the angle is found too, from the discriminant written as a sum
    of squares: Δ = 6 J2 |T|², with T the part of s² that is orthogonal to both I and s.
    """
    xx, yy, zz, xy, yz, xz = np.ascontiguousarray(rows.T)
    a, b = (2 * xx - yy - zz) / 3, (2 * yy - xx - zz) / 3
    c = -a - b
    xy2, yz2, xz2 = xy * xy, yz * yz, xz * xz
    j2 = (a * a + b * b + c * c) / 2 + xy2 + yz2 + xz2
    j3 = a * (b * c - yz2) - b * xz2 - c * xy2 + 2 * xy * yz * xz
    along_s, along_i = 1.5 * j3 / np.where(j2 > 0, j2, 1.0), 2 / 3 * j2
    diagonal = (
        (a * (a - along_s) + xy2 + xz2 - along_i) ** 2
        + (b * (b - along_s) + xy2 + yz2 - along_i) ** 2
        + (c * (c - along_s) + yz2 + xz2 - along_i) ** 2
    )
    shear = (
        (yz * xz - xy * (c + along_s)) ** 2
        + (xy * xz - yz * (a + along_s)) ** 2
        + (xy * yz - xz * (b + along_s)) ** 2
    )
    angle = np.arctan2(np.sqrt(6 * j2 * (diagonal + 2 * shear)), np.sqrt(27) * j3) / 3
    return xx - a, 2 * np.sqrt(j2 / 3), angle
