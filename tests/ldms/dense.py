"""The paper's equations with a full lattice-by-vectors matrix. Also the benchmark's baseline."""

import numpy as np

from ..helpers import slow_weights


def vectors(levels, w, lag, standardize="row"):
    """Start points, changes for each step, and regions, from (region, time) levels."""
    rows = []
    for start, end in zip(levels.T, levels.T[lag:], strict=False):
        keep = ~np.isnan(start + end)
        among = slow_weights(w, keep, standardize)
        y, dy = start[keep], (end - start)[keep] / lag
        rows.append(np.c_[y, among @ y, dy, among @ dy, np.flatnonzero(keep)][among.any(1)])
    rows = np.vstack(rows)
    return rows[:, :2], rows[:, 2:4], rows[:, 4].astype(int)


def lattice_points(y, wy):
    return np.stack(np.meshgrid(y, wy), axis=-1).reshape(-1, 2)


def kernel(points, starts, covariance, h, scales=1.0):
    (a, b), (_, c) = np.linalg.inv(covariance)
    across, up = points[:, :1] - starts[:, 0], points[:, 1:] - starts[:, 1]
    squares = a * across**2 + 2 * b * across * up + c * up**2
    return np.maximum(0, 1 - squares / (h * scales) ** 2) / scales**2


def weights(points, starts, h=None, adaptive=False):
    covariance, h, scales = np.cov(starts.T), h or 2.4 * len(starts) ** (-1 / 6), 1.0
    if adaptive:
        pilot = kernel(starts, starts, covariance, h).sum(1)
        scales = (pilot / np.exp(np.log(pilot).mean())) ** -0.5
    return kernel(points, starts, covariance, h, scales)


def local_mean(k, changes):
    with np.errstate(invalid="ignore"):
        return k @ changes / k.sum(1, keepdims=True)
