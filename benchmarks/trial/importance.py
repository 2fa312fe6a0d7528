"""The true pf, by importance sampling from a defensive mixture (Hesterberg, 1995)."""

import numpy as np
from scipy.special import log_ndtr, logsumexp, softmax

BATCH, MOST_BATCHES, TARGET_COV = 5000, 60, 0.015
WIDE_SHARE = 0.15


def distinct(points):
    kept = points[:1]
    for point in points[1:]:
        if np.linalg.norm(kept - point, axis=1).min() > 0.7:
            kept = np.vstack([kept, point])
    return kept


def failure_probability(usage, points, rng):
    """pf, its coefficient of variation, and the nearest failed sample."""
    centres, dim = distinct(points), points.shape[1]
    shares = softmax(0.8 * log_ndtr(-np.linalg.norm(centres, axis=1)))
    spreads = np.append(np.ones(len(centres)), np.sqrt(1 + points[0] @ points[0] / dim))
    centres = np.vstack([centres, np.zeros(dim)])
    shares = np.append((1 - WIDE_SHARE) * shares, WIDE_SHARE)
    weights, nearest = np.zeros(0), np.full(dim, np.inf)
    for batch in range(MOST_BATCHES):
        drawn = rng.choice(len(shares), BATCH, p=shares)
        u = centres[drawn] + spreads[drawn, None] * rng.standard_normal((BATCH, dim))
        u = u[usage(u).max(axis=1) >= 1]
        squares = (u**2).sum(axis=1)
        apart = squares[:, None] - 2 * u @ centres.T + (centres**2).sum(axis=1)
        mixture = logsumexp(np.log(shares) - dim * np.log(spreads) - apart / (2 * spreads**2), axis=1)
        weights = np.concatenate([weights, np.exp(-squares / 2 - mixture), np.zeros(BATCH - len(u))])
        nearest = min(nearest, u[squares.argmin()], key=np.linalg.norm)
        cov = weights.std() / weights.mean() / np.sqrt(len(weights))
        if batch and cov <= TARGET_COV:
            break
    return float(weights.mean()), float(cov), nearest
