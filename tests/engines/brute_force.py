"""An answer that owes nothing to the adaptive fit: unit load cases superposed, and every point searched."""

import itertools

import numpy as np
from scipy.interpolate import BarycentricInterpolator
from scipy.optimize import minimize


class Superposed:
    """The stress at every node of the liner's surface, as a function of u.

    The stress is exactly linear in the `loads`. In the other variables it is interpolated by
    polynomials on the full grid `knots`. `folded` may move variables into others first.
    """

    def __init__(self, model, loads, knots, response="tension", folded=lambda x: x):
        self.model, self.folded = model, folded
        self.loads = [model.names.index(name) for name in loads]
        self.others = [model.names.index(name) for name in knots]
        self.bases = [BarycentricInterpolator(each, np.eye(len(each))) for each in knots.values()]
        points = []
        for corner in itertools.product(*knots.values()):
            for load in [None, *self.loads]:
                x = model.means.copy()
                x[self.others] = corner
                if load is not None:
                    x[load] *= 1.2
                points.append(x)
        samples = [each.samples[response] for each in model.outputs(np.array(points))]
        self.sample = samples[0]
        stress = np.array([each.values for each in samples]).reshape(
            -1, len(loads) + 1, *samples[0].values.shape
        )
        stress[:, 1:] -= stress[:, :1]
        self.units = stress.reshape(-1, *stress.shape[2:])

    def weights(self, u):
        x = self.folded(self.model.transform.to_physical(np.atleast_2d(u)))
        factors = [basis(x[:, j]) for basis, j in zip(self.bases, self.others, strict=True)]
        loads = (x[:, self.loads] / self.model.means[self.loads] - 1) / 0.2
        weights = np.ones((len(x), 1))
        for factor in [*factors, np.column_stack([np.ones(len(x)), loads])]:
            weights = (weights[:, :, None] * factor[:, None, :]).reshape(len(x), -1)
        return weights

    def tension(self, u, units):
        """The largest principal stress: (rows of u, points)."""
        tensors = np.tensordot(self.weights(u), units, axes=1)
        return np.linalg.eigvalsh(tensors[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]])[..., -1]

    def bare(self, s0, z0, between_nodes=True):
        """The unit cases at the nodes outside a rectangle, and at the product's points on its edge."""
        x, y, z = self.sample.xyz.T
        s = np.hypot(x, y) * np.abs(np.arctan2(y, x))
        units = self.units[:, self.sample.watched & ((s > s0 + 1e-4) | (z > z0 + 1e-4))]
        if not between_nodes:
            return units
        surface = self.model.responses["tension"].surface(self.sample)
        edge = surface.edge_points(np.array([[-s0, -1e3], [s0, -1e3], [s0, z0], [-s0, z0]]))
        return np.concatenate([units, edge.interpolate(self.units)], axis=1)

    def beta(self, units, strength=0.0):
        """The signed distance to the nearest u at which the greatest tension equals the strength."""
        axes = np.eye(self.model.dim)[:5]

        def excess(v, chosen=slice(None)):
            return self.tension(np.atleast_2d(v) @ axes, units[:, chosen]) - strength

        if excess(np.zeros(5)).max() > 0:
            return -_nearest(lambda v: -excess(v)[0], -np.ones(5) * 1e-3)
        rays = np.vstack([np.eye(5), -np.eye(5), np.random.default_rng(1).standard_normal((30, 5))])
        rays /= np.linalg.norm(rays, axis=1, keepdims=True)
        radius, start = np.full(units.shape[1], np.inf), np.zeros((units.shape[1], 5))
        for r in np.arange(0.25, 8, 0.25):
            values = excess(r * rays)
            new = (values.max(axis=0) > 0) & np.isinf(radius)
            radius[new] = r - 0.1 * np.tanh(values.max(axis=0)[new])
            start[new] = r * rays[values.argmax(axis=0)[new]]
            if r > 1.3 * radius.min() + 0.25:
                break
        points = np.argsort(radius)[: min(40, np.isfinite(radius).sum())]
        return min(_nearest(lambda v, p=p: excess(v, [p])[0], start[p]) for p in points)

    def pf(self, units, count, strength=0.0):
        """By crude Monte Carlo."""
        u = np.random.default_rng(2).standard_normal((count, self.model.dim))
        return np.mean(
            [self.tension(part, units).max(axis=1) > strength for part in np.split(u, count // 100)]
        )


def _nearest(constraints, start):
    found = minimize(
        lambda v: v @ v / 2,
        start,
        jac=lambda v: v,
        constraints={"type": "ineq", "fun": constraints},
        method="SLSQP",
    )
    return np.linalg.norm(found.x) if found.success else np.inf


def superposed_hatch(model, response="tension"):
    """The stress depends on the two moduli only through their ratio."""

    def folded(x):
        x[:, 0] *= model.means[3] / x[:, 3]
        return x

    knots = {"Eb": [22000, 31000, 43000], "nu": [0.11, 0.18, 0.26, 0.33]}
    return Superposed(model, ["rho", "chi"], knots, response, folded)


class SuperposedLeak:
    """The leak of `hatch-leak` at 0 years, by its own formulas on the superposed stress along every cut."""

    def __init__(self, model):
        self.model = model
        self.hoop, self.vertical = (superposed_hatch(model, name) for name in ("upright", "level"))
        self.lengths = self.hoop.sample.sizes[:, 1:]

    def g(self, u, areas):
        x = dict(
            zip(
                self.model.names, self.model.transform.to_physical(np.atleast_2d(u)).T[..., None], strict=True
            )
        )
        p1, p2, rt = 481_325.0, 101_325.0, 287.05 * 293.15
        hoop, vertical = (
            np.tensordot(each.weights(u), each.units, axes=1) for each in (self.hoop, self.vertical)
        )
        ends = hoop.reshape(*hoop.shape[:2], -1, 3)
        a, b = ends[..., :2], ends[..., 1:]
        closed = np.where(a * b > 0, a < 0, -np.minimum(a, b) / (np.abs(a - b) + 1e-30))
        depth = np.maximum((closed.mean(axis=-1) * self.lengths).sum(axis=-1), 0.1)
        darcy = x["k"] * ((p1**2 - p2**2) / 2 + 180e3 * (p1 - p2)) / (1.81e-5 * rt)
        flux = darcy / depth
        for stress in (hoop, vertical):
            w = 0.3 * np.maximum(stress.min(axis=-1), 1e-12) / (0.015 * x["Ea"])
            friction = 24 * 1.81e-5 * rt * self.lengths.sum(axis=-1) / (x["xi"] * w**2)
            inertia = 2 * rt * np.log(p1 / p2)  # no crack is choked near these design points
            flux += (
                w
                / 0.3
                * 2
                * (p1**2 - p2**2)
                / (friction + np.sqrt(friction**2 + 4 * inertia * (p1**2 - p2**2)))
            )
        flow = 4 * flux @ areas + 2650 * darcy[:, 0] / 0.9
        return np.log(1.5 / (8.64e6 * flow * rt / (p1 * 70_000)))

    def areas(self, liner):
        return self.model.responses["upright"].weights(self.hoop.sample, liner)

    def betas(self, liner):
        """From the two ways to fail: a porous wall, and lost prestress."""
        areas, axes, found = self.areas(liner), np.eye(self.model.dim), []
        for way in (axes[self.model.names.index("k")], -axes[self.model.names.index("chi")]):
            radii = np.arange(0, 7, 0.1)
            start = radii[np.argmax(self.g(np.outer(radii, way), areas) <= 0)] * way
            found.append(_nearest(lambda v: -self.g(v, areas), start))
        return sorted(found)
