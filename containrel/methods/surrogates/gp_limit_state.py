"""A black box everywhere, as far as the runs made so far tell, with the doubt that they leave."""

import numpy as np

from containrel.arrays import Floats
from containrel.methods.black_box.limit_state import BlackBox
from containrel.methods.surrogates.gaussian_process import GaussianProcess, Warp

ROWS_AT_ONCE = 4096
GRID = 1 / 16
MOST_RUNS = 600
"""The latest runs that are fitted."""


class GpLimitState:
    """One process for each response. If runs collapsed, one more tells where: it is negative there."""

    def __init__(self, box: BlackBox) -> None:
        self.box = box
        points, responses = box.runs.points[-MOST_RUNS:], box.runs.responses[-MOST_RUNS:]
        x = box.runs.standardised(points)
        finite, collapsed = np.isfinite(responses).all(axis=1), np.isinf(responses).any(axis=1)
        margins = np.abs(np.nan_to_num(box.judge(points, responses)[finite], nan=np.inf))
        central = np.argsort(np.linalg.norm(points[finite], axis=1))
        self.count = responses.shape[1] if finite.any() else 0
        self.processes = [
            GaussianProcess(x[finite], r, _warps(r, r[np.argmin(margins)], r[central[0]]))
            for r in responses[finite].T[: self.count]
        ]
        if collapsed.any():
            known = finite | collapsed
            self.processes.append(
                GaussianProcess(x[known], np.where(collapsed, -1.0, 1.0)[known], [Warp(0, 1, True)])
            )

    def responses(self, u: Floats) -> Floats:
        return np.vstack([self._responses(self._means(part)) for part in _parts(u)])

    def g(self, u: Floats) -> Floats:
        return self.box.judge(u, self.responses(u))

    def sureness(self, u: Floats) -> tuple[Floats, Floats]:
        """The margins, and by how many standard errors the responses must be wrong to change their sign."""
        margins, sureness = zip(*(self._sureness(part) for part in _parts(u)), strict=True)
        return np.concatenate(margins), np.concatenate(sureness)

    def surprise(self, u: Floats, responses: Floats) -> Floats:
        """By how many of its own standard errors the surrogate missed these runs, at worst."""
        x, misses = self.box.runs.standardised(u), [np.zeros(len(u))]
        for process, r in zip(self.processes[: self.count], responses.T, strict=False):
            mean, std = process.mean_and_std(x)
            misses.append(np.where(np.isfinite(r), np.abs(process.warp.forward(r) - mean) / std, 0.0))
        return np.max(misses, axis=0)

    def draws(self, u: Floats, count: int, rng: np.random.Generator) -> Floats:
        """The margins at these points under `count` sets of responses that agree with every run."""
        x = self.box.runs.standardised(u)
        columns = []
        for process in self.processes:
            variances, shapes = np.linalg.eigh(process.joint(x))
            root = shapes * np.sqrt(np.maximum(variances, 0.0)) @ shapes.T
            errors = rng.standard_normal((count, len(u))) @ root
            columns.append((process.mean(x) + errors).ravel())
        margins = self.box.judge(np.tile(u, (count, 1)), self._responses(np.column_stack(columns)))
        return margins.reshape(count, len(u))

    def _means(self, u: Floats) -> Floats:
        x = self.box.runs.standardised(u)
        return np.column_stack([each.mean(x) for each in self.processes])

    def _responses(self, warped: Floats) -> Floats:
        if not self.count:
            return np.full((len(warped), self.box.runs.responses.shape[1]), np.inf)
        columns = [each.warp.back(y) for each, y in zip(self.processes, warped.T, strict=True)]
        responses = np.column_stack(columns[: self.count])
        return (
            np.where(columns[-1][:, None] < 0, np.inf, responses) if len(columns) > self.count else responses
        )

    @np.errstate(all="ignore")
    def _sureness(self, u: Floats) -> tuple[Floats, Floats]:
        """Each response is moved both ways by two standard errors, since the margin may have kinks."""
        x = self.box.runs.standardised(u)
        means, stds = (
            np.column_stack(each) for each in zip(*(p.mean_and_std(x) for p in self.processes), strict=True)
        )
        margins = self.box.judge(u, self._responses(means))
        squares = np.zeros(len(u))
        for j in range(self.count):
            shift = 2 * stds * (np.arange(stds.shape[1]) == j)
            moved = [self.box.judge(u, self._responses(means + sign * shift)) for sign in (1, -1)]
            shares = np.nan_to_num([(margins - each) / margins for each in moved], posinf=1e9, neginf=0.0)
            squares += (np.maximum(shares.max(axis=0), 0.0) / 2) ** 2
        if len(self.processes) > self.count:
            squares += (stds[:, -1] / means[:, -1]) ** 2
        return margins, np.nan_to_num(1 / np.sqrt(squares), nan=0.0, posinf=1e9)


def snapped(u: Floats) -> Floats:
    """A surrogate's last digits differ between processors; the runs that it asks for must not."""
    return np.round(u / GRID) * GRID


def _warps(r: Floats, on_surface: float, central: float) -> list[Warp]:
    spread = float(np.abs(r - on_surface).max()) or 1.0
    scale = abs(central - on_surface)
    tamed = [Warp(on_surface, share * scale) for share in (1.0, 0.25)] if 0 < 3 * scale < spread else []
    return [Warp(on_surface, spread, linear=True), *tamed]


def _parts(u: Floats) -> list[Floats]:
    return np.array_split(u, len(u) // ROWS_AT_ONCE + 1)
