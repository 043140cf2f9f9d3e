"""The Hodrick-Prescott trend: the solution of ``(I + smoothing * D'D) trend = values``."""

import numpy as np

from .._types import Array


def hodrick_prescott_rows(series: Array, present: Array, smoothing: float) -> Array:
    """Return the trend of each row. A missing value has no weight in the fit, and stays NaN."""
    from scipy.linalg import solveh_banded

    values = np.where(present, series, 0).astype(np.float64)
    length = series.shape[1]
    # The lower bands of D'D, for second differences D.
    bands = np.zeros((3, length))
    stencil = (1, -2, 1)
    for band in range(3):
        for i in range(3 - band):
            bands[band, i : max(i, length - 2 + i)] += smoothing * stencil[i] * stencil[i + band]
    # Up to two points are their own trend.
    enough = present.sum(axis=1) > 2
    complete = enough & present.all(axis=1)
    if complete.any():
        # Series without gaps share one matrix. Band 0 is its diagonal.
        shared = bands + np.eye(3, 1)
        values[complete] = solveh_banded(shared, values[complete].T, lower=True).T
    gappy = enough & ~complete
    if gappy.any():
        # Each series with gaps has its own matrix, and together they are one long banded system.
        stacked = np.tile(bands, gappy.sum())
        stacked[0] += present[gappy].ravel()
        trends = solveh_banded(stacked, values[gappy].ravel(), lower=True)
        values[gappy] = trends.reshape(-1, length)
    return np.where(present, values, np.nan)
