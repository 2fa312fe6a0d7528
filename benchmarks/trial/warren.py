"""A made-up Warren truss by the force method, in N, mm and MPa."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space


@dataclass(frozen=True)
class Warren:
    panels: int
    xy: np.ndarray  # the bottom nodes, then the top nodes, which are loaded
    bars: np.ndarray  # the chords, then the webs
    supports: list
    lengths: np.ndarray
    unit_forces: np.ndarray  # (bars, nodes): in equilibrium with a unit downward load at each node
    self_stress: np.ndarray  # (bars, redundants)

    @property
    def chords(self):
        return list(range(2 * self.panels - 1))

    @property
    def webs(self):
        return list(range(2 * self.panels - 1, len(self.bars)))

    def released(self, loads):
        return loads @ self.unit_forces[:, self.panels + 1 :].T

    def forces(self, loads, flexibility):
        """Elastic, for at most one redundant."""
        forces = self.released(loads)
        for s in self.self_stress.T:
            forces = forces - np.outer((forces * flexibility) @ s / (flexibility @ s**2), s)
        return forces

    def sag(self, elongations):
        return elongations @ self.unit_forces


def warren(rng, panels, propped):
    """Simply supported, or with a third support that makes it once redundant."""
    width, height = 100.0 * rng.integers(25, 46), 100.0 * rng.integers(18, 36)
    top = panels + 1
    xy = np.array([(i * width, 0) for i in range(top)] + [((i + 0.5) * width, height) for i in range(panels)])
    bars = [(i, i + 1) for i in range(panels)] + [(top + i, top + i + 1) for i in range(panels - 1)]
    bars = np.array(bars + [(i + side, top + i) for i in range(panels) for side in (0, 1)])
    supports = [0, panels, *([panels // 2] if propped else [])]
    spans = xy[bars[:, 1]] - xy[bars[:, 0]]
    lengths = np.linalg.norm(spans, axis=1)
    equilibrium = np.zeros((len(xy), 2, len(bars)))
    for k, (i, j) in enumerate(bars):
        equilibrium[i, :, k], equilibrium[j, :, k] = -spans[k] / lengths[k], spans[k] / lengths[k]
    free = np.setdiff1d(np.arange(xy.size), [0, *(2 * node + 1 for node in supports)])
    equilibrium = equilibrium.reshape(xy.size, -1)[free]
    unit_forces = np.linalg.pinv(equilibrium) @ -np.eye(xy.size)[free, 1::2]
    return Warren(panels, xy, bars, supports, lengths, unit_forces, null_space(equilibrium))


def sized_areas(rng, truss, load):
    """Areas as a designer picks them: many bars come near the same stress."""
    forces = np.abs(truss.forces(np.full((1, truss.panels), load), truss.lengths[None])[0])
    least = rng.uniform(0.25, 0.7) * forces.max()
    return np.round(np.maximum(forces, least) / 160 * rng.uniform(0.95, 1.1, len(forces)))


def shared_out(names, count):
    """Gives each of `count` members one of the names, neighbours sharing."""
    names = list(names)
    return [names[i * len(names) // count] for i in range(count)]
