"""The true β: SLSQP for each component from several starts, cross-checked by scans of directions."""

import numpy as np
from scipy.optimize import minimize

from .sphere import gradients, own, scan, steepest, unit

RADII = np.linspace(0, 7, 29)
SEARCHED = 8  # the nearest components get SLSQP; the rest serve only as centres for sampling


def crossings(usage, directions, columns):
    """How far along each direction its column first reaches 1; infinite if it does not."""
    failed = own(usage, RADII[:, None] * directions[:, None], columns) >= 1
    high = RADII[failed.argmax(axis=1)]
    width = RADII[1]
    for _ in range(14):
        width /= 2
        nearer = own(usage, ((high - width)[:, None] * directions)[:, None], columns)[:, 0] >= 1
        high = np.where(nearer, high - width, high)
    return np.where(failed.any(axis=1), high, np.inf)


def optimised(usage, start, column):
    constraint = {
        "type": "ineq",
        "fun": lambda u: usage(u[None])[0, column] - 1,
        "jac": lambda u: gradients(usage, u[None], [column])[0],
    }
    options = {"maxiter": 30, "ftol": 1e-6}
    bounds = [(-8, 8)] * len(start)
    found = minimize(
        lambda u: u @ u / 2, start, jac=np.array, bounds=bounds, constraints=constraint, options=options
    )
    return unit(found.x)


def on_surface(usage, directions, columns):
    """The points at which the rays fail, nearest first, and their columns."""
    radii = crossings(usage, directions, columns)
    order = np.argsort(radii)[: np.isfinite(radii).sum()]
    return radii[order, None] * directions[order], columns[order]


def scanned(usage, dim, radius, rng):
    """The failures that a dense scan finds with no gradient."""
    pool = scan(dim, 6000, rng)
    values = usage(radius * pool)
    best = np.argsort(-values.max(axis=1))[:30]
    return on_surface(usage, pool[best], values[best].argmax(axis=1))


def design_points(problem, rng):
    """Failed points, nearest first: each component's nearest, and other local ones."""
    usage, dim = problem.usage, problem.dim
    directions = steepest(usage, dim, 3.0)
    found = [on_surface(usage, directions, np.arange(len(directions)))]
    found.append(scanned(usage, dim, 4.5, rng))
    if problem.hints:
        hints = np.array(problem.hints)
        found.append(on_surface(usage, hints, usage(4.5 * hints).argmax(axis=1)))
    starts = [start for points, columns in found for start in zip(points[:SEARCHED], columns, strict=False)]
    turned = np.array([optimised(usage, *start) for start in starts])
    found.append(on_surface(usage, turned, np.array([column for _, column in starts])))
    points = np.vstack([points for points, _ in found])
    return points[np.argsort(np.linalg.norm(points, axis=1))]


def polished(usage, point, rng):
    """Scans the sphere just inside the point until nothing on it fails. This copes with corners."""
    for _ in range(60):
        spread = 10 ** rng.uniform(-2.5, 0.7, (2000, 1))
        pool = unit(unit(point) + spread * unit(rng.standard_normal((2000, len(point)))))
        values = usage((np.linalg.norm(point) - 0.001) * pool)
        if values.max() < 1:
            break
        best = np.argsort(-values.max(axis=1))[:5]
        point = min(point, *on_surface(usage, pool[best], values[best].argmax(axis=1))[0], key=np.linalg.norm)
    return point
