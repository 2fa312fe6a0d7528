"""The peaks of a function's columns on a sphere in standard normal space."""

import numpy as np

STEP = 1e-5


def unit(rows):
    return rows / np.maximum(np.linalg.norm(rows, axis=-1, keepdims=True), 1e-300)


def own(f, points, columns):
    """For points of shape (k, n, dim), the values of each row's own column, as (k, n)."""
    values = f(points.reshape(-1, points.shape[-1])).reshape(*points.shape[:2], -1)
    return values[np.arange(len(points)), :, columns]


def gradients(f, points, columns):
    dim = points.shape[1]
    values = own(f, points[:, None] + STEP * np.eye(dim + 1, dim, -1), columns)
    return (values[:, 1:] - values[:, :1]) / STEP


def climb(f, directions, columns, radius, rounds):
    """Turns each direction towards its column's gradient, by whichever of several steps gains most."""
    steps = np.array([0, 0.03, 0.1, 0.3, 0.6, 1])[:, None]
    for _ in range(rounds):
        turn = unit(gradients(f, radius * directions, columns)) - directions
        tried = unit(directions[:, None] + steps * turn[:, None])
        directions = tried[np.arange(len(tried)), own(f, radius * tried, columns).argmax(axis=1)]
    return directions


def steepest(f, dim, radius):
    """For each column, the direction that a climb from the origin reaches."""
    values = f(STEP * np.eye(dim + 1, dim, -1))
    directions = unit((values[1:] - values[0]).T)
    directions[~directions.any(axis=1)] = dim**-0.5
    return climb(f, directions, np.arange(len(directions)), radius, rounds=2)


def scan(dim, count, rng):
    return np.vstack([np.eye(dim), -np.eye(dim), unit(rng.standard_normal((count, dim)))])


def peak(f, dim, radius, hints=()):
    """The greatest value of any column. `hints` are more directions from which to start."""
    pool = np.vstack([steepest(f, dim, radius), *hints, scan(dim, 1000, np.random.default_rng(0))])
    values = f(radius * pool)
    best = np.argsort(-values.max(axis=1))[:8]
    return f(radius * climb(f, pool[best], values[best].argmax(axis=1), radius, rounds=6)).max()
