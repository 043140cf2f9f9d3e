"""Gaussian kernel densities of one variable, and the grids that they are drawn on."""

import math
import numbers
from typing import Any

import numpy as np

from ._errors import check_count, quote
from ._jit import jit
from ._search import first_above
from ._types import Array

# A Gaussian is below 1e-14 of its peak this many bandwidths out.
REACH = 8.0


def read_grid(name: str, grid: Any) -> int | Array:
    """A number of points, or the points themselves."""
    if isinstance(grid, numbers.Number):
        return check_count(name, grid, least=2)
    try:
        points = np.array(grid, np.float64)
    except (TypeError, ValueError):
        points = np.empty(0)
    if (
        points.ndim != 1
        or points.size < 2
        or not np.isfinite(points).all()
        or (np.diff(points) <= 0).any()
    ):
        raise ValueError(
            f"{name} must be a number of points, or two or more finite points in ascending order, "
            f"not {quote(grid)}."
        )
    return points


def robust_bandwidths(rows: Array) -> Array:
    """Silverman's rule for each row, 0.9 min(sd, IQR / 1.34) n^(-1/5), which an outlier spares."""
    low, high = np.quantile(rows, [0.25, 0.75], axis=1)
    deviation = rows.std(axis=1, ddof=1)
    scale = np.where(high > low, np.minimum(deviation, (high - low) / 1.34), deviation)
    return 0.9 * scale * rows.shape[1] ** -0.2


@jit
def densities(rows: Array, bandwidths: Array, points: Array) -> Array:
    """The density of each row's values at the ascending ``points``. NaN for a bandwidth of zero."""
    out = np.zeros((rows.shape[0], points.size))
    for row in range(rows.shape[0]):
        width = bandwidths[row]
        for value in rows[row]:
            for i in range(first_above(points, value - REACH * width), points.size):
                score = (points[i] - value) / width
                if score > REACH:
                    break
                out[row, i] += math.exp(-0.5 * score * score)
        for i in range(points.size):
            out[row, i] /= rows.shape[1] * width * math.sqrt(2 * math.pi)
    return out
