"""The part of a segment, triangle or tetrahedron in which a linear function is positive."""

import numpy as np

from containrel.arrays import Floats


def positive_share(s: Floats) -> Floats:
    """From its values at the vertices, (..., vertices), by the recurrence of Varsi (1973)."""
    s = np.sort(s, axis=-1)
    share = (s > 0).astype(float)
    for span in range(1, s.shape[-1]):
        low, high = s[..., :-span], s[..., span:]
        is_cut = (low <= 0) & (high > 0)
        mixed = (high * share[..., 1:] - low * share[..., :-1]) / np.where(is_cut, high - low, 1.0)
        share = np.where(is_cut, mixed, low > 0)
    return share[..., 0]


def positive_centre(s: Floats) -> Floats:
    """The barycentric coordinates of that part's centre: exact for one vertex, and continuous in s."""
    top, positive = np.maximum(s.max(axis=-1, keepdims=True), 1e-300), np.maximum(s, 0.0)
    reached = top / (top - np.minimum(s, 0.0)) / s.shape[-1]
    rest = 1 - reached.sum(axis=-1, keepdims=True)
    return reached + rest * positive / np.maximum(positive.sum(axis=-1, keepdims=True), 1e-300)
