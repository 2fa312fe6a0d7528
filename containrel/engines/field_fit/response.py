"""One fitted response at the points over which it is reduced."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.fields.measures import reduce
from containrel.fields.points import Points
from containrel.methods.surrogates.model_selection import Fit
from containrel.model.samples import measured

CHUNK = 20_000  # tensors measured at once: few enough to stay in the processor's cache
PRINCIPAL = ("max_principal", "min_principal")
EVEN = ("mises", "equivalent", "tresca", "magnitude")
_MATRIX = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])


@dataclass(frozen=True, eq=False)
class FittedResponse:
    fit: Fit
    measure: str | None
    reduction: str
    points: Points
    data: Floats
    """(runs, points, components)"""
    xyz: Floats
    errors: Floats
    """(ways, points, components): how each tensor may be wrong, for a deviation of 1."""
    offset: Floats | float = 0.0
    """(points, components): added to every fitted tensor."""

    def __len__(self) -> int:
        return len(self.xyz)

    def __getitem__(self, chosen: Ints) -> "FittedResponse":
        data = self.data.take(chosen, axis=1)
        return replace(
            self,
            points=self.points[chosen],
            data=data,
            xyz=self.xyz[chosen],
            errors=self.errors[:, chosen],
        )

    def at_all(self, inputs: Floats) -> Floats:
        """The measure at every point, for each row of inputs: (rows, points). `absmax` gives its size."""
        return self._measured(self._tensors(inputs), self.xyz)

    def at_each(self, inputs: Floats, count: int) -> Floats:
        """The measure at each point for `count` rows of inputs of its own: (points, count)."""
        weights = self.fit.weights(inputs).reshape(len(self), count, -1)
        return self._measured(weights @ self.data.transpose(1, 0, 2), self.xyz[:, None])

    def in_single_precision(self) -> Callable[[Floats], Floats]:
        """`at_all`, several times faster, for samples of which only the margin's sign is wanted."""
        scale = max(float(np.abs(self.data).max()), 1e-300)  # every measure is proportional to it
        small = replace(self, data=(self.data / scale).astype(np.float32))
        return lambda inputs: scale * np.vstack([small.at_all(part) for part in self.chunks(inputs)])

    def reduced(self, inputs: Floats) -> Floats:
        return np.concatenate([reduce(self.reduction, self.at_all(part)) for part in self.chunks(inputs)])

    def bracketed(self, inputs: Floats, errors: float) -> Floats:
        """The response with every point lowered by so many standard errors, as fitted, and raised."""
        parts = []
        reduction = "max" if self.reduction == "absmax" else self.reduction
        for part in self.chunks(inputs):
            tensors, size = self._tensors(part), errors * self.fit.deviation(part)[:, None, None]
            values = self._measured(tensors, self.xyz)
            below, above = np.zeros_like(values), np.zeros_like(values)
            for way in self.errors:
                one, other = (
                    self._measured(tensors + sign * size * way, self.xyz) - values for sign in (1, -1)
                )
                below += np.minimum(np.minimum(one, other), 0.0) ** 2
                above += np.maximum(np.maximum(one, other), 0.0) ** 2
            ends = (values - np.sqrt(below), values, values + np.sqrt(above))
            parts.append([reduce(reduction, each) for each in ends])
        return np.hstack(parts)

    def through(self, inputs: Floats, values: Floats) -> "FittedResponse":
        """Shifted to pass through the tensors that a run gave at one row of inputs."""
        return replace(self, offset=self.points.interpolate(values) - self._tensors(inputs)[0])

    def chunks(self, inputs: Floats) -> list[Floats]:
        return np.array_split(inputs, min(len(inputs) * len(self) // CHUNK + 1, max(len(inputs), 1)))

    def leading(self, inputs: Floats, count: int) -> Ints:
        """The points that come nearest to deciding the reduction, for one row of inputs."""
        values = self.at_all(inputs)[0]
        return np.argsort(values if self.reduction == "min" else -values, kind="stable")[:count]

    def facets(self, inputs: Floats) -> tuple["FittedResponse", Ints]:
        """Linearisations of the measure, several for a point, and the point that each belongs to.

        The largest principal stress may rest on a plateau while another direction is about to pass
        it, and a magnitude can be exceeded with either sign. Each such way is a facet.
        """
        tensors = np.tensordot(self.fit.weights(inputs)[0], self.data, axes=1)
        if self.measure in PRINCIPAL:
            x, y, z = np.linalg.eigh(tensors[:, _MATRIX])[1].transpose(1, 2, 0)
            slopes = np.stack([x * x, y * y, z * z, 2 * x * y, 2 * y * z, 2 * x * z], axis=-1)
        else:
            slopes = self._slope(tensors)[None]
        if self.measure in EVEN or self.reduction == "absmax":
            slopes = np.concatenate([slopes, -slopes])
        owners = np.tile(np.arange(len(self)), len(slopes))
        data = np.einsum("rpc,fpc->rfp", self.data, slopes).reshape(len(self.data), -1, 1)
        linear = FittedResponse(self.fit, None, "max", self.points[owners], data, self.xyz[owners], data[:0])
        return linear, owners

    def _tensors(self, inputs: Floats) -> Floats:
        flat = self.fit.weights(inputs).astype(self.data.dtype) @ self.data.reshape(len(self.data), -1)
        tensors = flat.reshape(len(inputs), len(self), -1)
        return tensors + self.offset if np.ndim(self.offset) else tensors

    def _slope(self, tensors: Floats) -> Floats:
        step = 1e-6 * max(np.abs(self.data).max(), 1e-300)
        steps = step * np.eye(tensors.shape[1])[:, None]
        ahead, behind = (measured(self.measure, tensors + sign * steps, self.xyz) for sign in (1, -1))
        return ((ahead - behind) / (2 * step)).T

    def _measured(self, tensors: Floats, xyz: Floats) -> Floats:
        values = measured(self.measure, tensors, xyz)
        return np.abs(values) if self.reduction == "absmax" else values


def principal_errors(errors: Floats, ways: int = 2) -> Floats:
    """At each point, the principal components of these error fields.

    An error is kept as a tensor, since one in a stress that does not govern moves no margin.
    """
    variances, vectors = np.linalg.eigh(np.einsum("kpi,kpj->pij", errors, errors))
    return (np.sqrt(np.maximum(variances[:, None, -ways:], 0.0)) * vectors[..., -ways:]).transpose(2, 0, 1)
