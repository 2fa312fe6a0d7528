"""Co-Kriging of a field on two meshes: the coarse one's fit, plus a Gaussian process for the gap.

This is the autoregressive model of Kennedy and O'Hagan (2000). A mesh's error is close to a linear function
of the solution, so the gap is given the covariance of the coarse field itself, and a plain polynomial one
for all that the coarse field does not show.
"""

import numpy as np

from containrel.arrays import Floats
from containrel.methods.surrogates.field_kriging import NUGGET
from containrel.methods.surrogates.model_selection import Fit, TrainingData

UNSHOWN = 0.3  # the variance of slopes that the coarse field does not show, over that of those that it does
CURVED = 0.06  # of the polynomial kernel: its terms of second degree are a sixth of those of first
TELLING = 1e-3  # a run that earlier ones predict with less variance than this is no test of the gap's size
TYPICAL_SHARE = 0.7  # no point's error is taken to be much less than the median over the field


class CoKriging:
    """The prediction is weights(inputs) @ values, over the guide's runs and then this mesh's own.

    `carried` holds the guide's values at this mesh's rows. The first of its own runs is at the centre.
    """

    def __init__(
        self, guide: "Fit | CoKriging", carried: Floats, inputs: Floats, own: Floats, unshown: float = UNSHOWN
    ) -> None:
        self.guide, self.values, self._unshown = guide, np.concatenate([carried, own]), unshown
        self.runs: TrainingData = guide.runs
        self.powers: tuple[int, ...] = guide.powers
        self._steps = self.runs.inputs[0] + np.diag(self.runs.spread)
        centre = guide.weights(self.runs.inputs[:1])
        flat, slopes = guide.values.reshape(len(carried), -1), guide.weights(self._steps) - centre
        gram = flat @ flat.T
        self._gram = gram / max(np.trace(slopes @ gram @ slopes.T), 1e-8 * gram.max(), 1e-300)
        self._constant = 1 + (centre @ self._gram @ centre.T).item()
        self._sites = self._features(inputs)
        covariance = self._kernel(self._sites, self._sites)
        nugget = NUGGET + 1e-12 * np.diag(covariance)
        self._whitening = np.linalg.inv(np.linalg.cholesky(covariance + np.diag(nugget)))
        self._gaps = np.hstack([-self._sites[0], np.eye(len(own))])
        """The gap at each of its own runs, as weights."""

    def weights(self, inputs: Floats) -> Floats:
        features = self._features(inputs)
        weights = self._whitened(features) @ (self._whitening @ self._gaps)
        weights[:, : len(self._gram)] += features[0]
        return weights

    def deviation(self, inputs: Floats) -> Floats:
        """The Kriging standard deviation of the gap, up to the factor that `misses` gives."""
        w, z = features = self._features(inputs)
        prior = self._constant + ((w @ self._gram) * w).sum(axis=1) + self._plain((z * z).sum(axis=1))
        return np.sqrt(np.maximum(prior - (self._whitened(features) ** 2).sum(axis=1), 0.0) + NUGGET)

    def deviation_of_mean(self, inputs: Floats) -> float:
        features = self._features(inputs)
        explained = (self._whitened(features).mean(axis=0) ** 2).sum()
        return float(np.sqrt(max(self._kernel(features, features).mean() - explained, 0.0) + NUGGET))

    @property
    def tests(self) -> list[int]:
        """Its own runs that those before them left in doubt."""
        return (1 + np.flatnonzero(np.diag(self._whitening)[1:] ** -2.0 > TELLING)).tolist()

    @property
    def unexplored(self) -> int:
        """The number of directions along which none of its own runs gives a slope."""
        z = self._sites[1]
        return z.shape[1] - int(np.linalg.matrix_rank(z - z[0], tol=0.2))

    def misses(self) -> Floats:
        """Fields whose squares sum to the gap's variance, by maximum likelihood, for a deviation of 1."""
        found, slopes = self._innovations(), self._slopes()
        missed, moved = (np.sqrt((each**2).sum(axis=(0, 2))) for each in (found, slopes))
        moves = moved > 1e-3 * moved.max()
        shares = np.divide(missed, moved, out=np.full_like(missed, np.inf), where=moves)
        least = TYPICAL_SHARE * np.median(shares[moves]) if moves.any() else 0.0
        return np.concatenate([found, np.sqrt(np.maximum(least**2 - shares**2, 0))[:, None] * slopes])

    @property
    def slope_error(self) -> float:
        """The gap's size over that of the slopes, both taken over the whole field."""
        return float(np.linalg.norm(self._innovations()) / (np.linalg.norm(self._slopes()) + 1e-300))

    def _innovations(self) -> Floats:
        tests = self.tests or [0]
        return np.tensordot((self._whitening @ self._gaps)[tests], self.values, 1) / np.sqrt(len(tests))

    def _slopes(self) -> Floats:
        return np.tensordot(self.weights(self._steps) - self.weights(self.runs.inputs[:1]), self.values, 1)

    def _features(self, inputs: Floats) -> tuple[Floats, Floats]:
        return self.guide.weights(inputs), self.runs.standardised(inputs, self.powers)

    def _whitened(self, features: tuple[Floats, Floats]) -> Floats:
        return self._kernel(features, self._sites) @ self._whitening.T

    def _kernel(self, a: tuple[Floats, Floats], b: tuple[Floats, Floats]) -> Floats:
        return self._constant + a[0] @ (self._gram @ b[0].T) + self._plain(a[1] @ b[1].T)

    def _plain(self, dot: Floats) -> Floats:
        """The exponential's series to the third degree."""
        s = dot / max(len(self.runs.spread), 3)
        return self._unshown * s * (1 + CURVED * s / 2 * (1 + CURVED * s / 3))
