"""Plane frames of Euler-Bernoulli members on springs, by the stiffness method, in N, mm and MPa."""

from itertools import product

import numpy as np

AREA, INERTIA, SECTION_MODULUS = 8.4e3, 2.3e8, 1.15e6  # a made-up rolled section


def member(xy, i, j):
    """From the frame's displacements to the member's stretch and end rotations, and its stiffness over E."""
    span = np.subtract(xy[j], xy[i])
    length = np.hypot(*span)
    c, s = span / length
    chord = np.array([s, -c, 0, -s, c, 0]) / length
    rows = np.zeros((3, 3 * len(xy)))
    rows[:, np.r_[3 * i : 3 * i + 3, 3 * j : 3 * j + 3]] = [
        [-c, -s, 0, c, s, 0],
        *(np.eye(6)[[2, 5]] - chord),
    ]
    return rows, np.array(
        [[AREA, 0, 0], [0, 4 * INERTIA, 2 * INERTIA], [0, 2 * INERTIA, 4 * INERTIA]]
    ) / length


class Frame:
    """Node i has the degrees of freedom 3i, 3i + 1 and 3i + 2: x, y and rotation."""

    def __init__(self, xy, members, held):
        parts = [member(xy, i, j) for i, j in members]
        self.size = 3 * len(xy)
        self.free = np.setdiff1d(np.arange(self.size), held)
        self._stiffness = np.array([(b.T @ k @ b)[np.ix_(self.free, self.free)] for b, k in parts])
        a, w = 1 / AREA, 1 / SECTION_MODULUS
        fibres = np.array([[a, w, 0], [a, -w, 0], [a, 0, w], [a, 0, -w]])
        self._stress = np.vstack([fibres @ k @ b for b, k in parts])

    def influence(self, moduli, springs, dofs):
        """The displacements, as (n, size, len(dofs)), under a unit force at each of `dofs`."""
        stiffness = np.tensordot(moduli, self._stiffness, 1)
        for dof, spring in springs.items():
            at = np.searchsorted(self.free, dof)
            stiffness[:, at, at] += spring
        moved = np.zeros((len(moduli), self.size, len(dofs)))
        moved[:, self.free] = np.linalg.solve(stiffness, np.eye(self.size)[np.ix_(self.free, dofs)][None])
        return moved

    def stress(self, moved, modulus):
        """At both faces of both ends of each member."""
        return modulus[:, None] * (moved @ self._stress.T)


def contact_forces(compliance, overlap):
    """Solves the linear complementarity problem by trying each set of closed contacts."""
    count = overlap.shape[1]
    best, least = np.zeros_like(overlap), np.full(len(overlap), np.inf)
    for closed in map(np.array, product((False, True), repeat=count)):
        matrix = np.where(np.outer(closed, closed), compliance, np.eye(count))
        forces = np.linalg.solve(matrix, (overlap * closed)[..., None])[..., 0]
        left = overlap - np.einsum("nij,nj->ni", compliance, forces)
        fault = np.where(closed, -forces * np.einsum("nii->ni", compliance), left).max(axis=1)
        best, least = np.where((fault < least)[:, None], forces, best), np.minimum(fault, least)
    return best
