"""Gaussian kernel densities of one variable, and the grids that they are drawn on."""

import math
import numbers
from operator import length_hint
from typing import Any

import numpy as np

from .. import _limits
from .._errors import check_count, quote
from .._types import Array
from ._jit import jit, jit_inline
from ._ranks import clamp, first_above

# A Gaussian is cut off this many bandwidths from its center, where it is about 1e-14 of its peak.
REACH = 8.0


def read_grid(name: str, grid: Any) -> int | Array:
    """Check the grid argument ``name``, and return a number of points or the points themselves."""
    if isinstance(grid, numbers.Number):
        return check_count(name, grid, least=2)
    _limits.LATTICE.check(length_hint(grid), f"Pass fewer points as {name}.")
    try:
        points = np.array(grid, np.float64)
    except (TypeError, ValueError):
        points = np.empty(0)
    is_sequence = points.ndim == 1 and points.size >= 2
    if not is_sequence or not np.isfinite(points).all() or (np.diff(points) <= 0).any():
        raise ValueError(
            f"{name} must be a number of points, or two or more finite points in ascending order, "
            f"not {quote(grid)}."
        )
    return points


def robust_bandwidths(rows: Array) -> Array:
    """Return Silverman's bandwidth for each row, 0.9 min(sd, IQR / 1.34) n^(-1/5).

    The interquartile range keeps an outlier from inflating it.
    """
    low, high = np.quantile(rows, [0.25, 0.75], axis=1)
    deviation = rows.std(axis=1, ddof=1)
    scale = np.where(high > low, np.minimum(deviation, (high - low) / 1.34), deviation)
    return 0.9 * scale * rows.shape[1] ** -0.2


def normal_scale(deviation: Any, size: float) -> Any:
    """Return the normal-scale bandwidth, 1.06 sd n^(-1/5), which is optimal for normal data."""
    return 1.06 * deviation * size**-0.2


def even_step(points: Array) -> float:
    """Return the spacing of the points if they are evenly spaced, and zero otherwise."""
    step = float(points[-1] - points[0]) / (points.size - 1)
    return step if np.allclose(np.diff(points), step, rtol=1e-11, atol=0) else 0.0


def densities(rows: Array, bandwidths: Array, points: Array, weights: Array | None = None) -> Array:
    """Return the kernel density of each row's values at the ascending ``points``.

    A row whose bandwidth is zero gets NaN.
    """
    weights = np.ones(rows.shape[1]) if weights is None else weights
    out, rows = np.zeros((len(rows), points.size)), np.array(rows, np.float64)
    _add_densities(out, rows, weights / weights.sum(), bandwidths, points, even_step(points))
    out[~(bandwidths > 0)] = np.nan
    return out


@jit
def _add_densities(
    out: Array, rows: Array, shares: Array, bandwidths: Array, points: Array, step: float
) -> None:
    for row in range(rows.shape[0]):
        if not bandwidths[row] > 0:
            continue
        for i in range(shares.size):
            add_gaussian(out[row], points, step, rows[row, i], bandwidths[row], shares[i])


@jit_inline
def gaussian_bell(square: float) -> float:
    """Return ``exp(-square / 2)`` to within 1e-14, for a square from 0 to ``REACH**2``.

    Unlike ``math.exp``, this polynomial vectorizes.
    """
    x = -(square if square > 0 else 0.0) / 128
    # The Taylor series of exp(x), in short chains that the processor overlaps. Then its 64th power.
    x2 = x * x
    x4 = x2 * x2
    low = (1 + x) + x2 * (1 / 2 + x * (1 / 6))
    middle = (1 / 24 + x * (1 / 120)) + x2 * (1 / 720 + x * (1 / 5040))
    high = (1 / 40320 + x * (1 / 362880)) + x2 * (1 / 3628800 + x * (1 / 39916800))
    value = low + x4 * (middle + x4 * (high + x4 * (1 / 479001600)))
    value *= value
    value *= value
    value *= value
    value *= value
    value *= value
    return value * value


@jit_inline
def add_gaussian(
    out: Array, points: Array, step: float, center: float, width: float, mass: float
) -> None:
    """Add ``mass`` times a normal density to ``out``, at the points within ``REACH`` widths.

    ``step`` is the points' ``even_step``. If it is not zero, those points are found without a
    search.
    """
    low, high = center - REACH * width, center + REACH * width
    if step:
        first = clamp((low - points[0]) / step + 1, points.size)
        stop = clamp((high - points[0]) / step + 1, points.size)
    else:
        first, stop = first_above(points, low), first_above(points, high)
    precision = 1 / width**2
    height = mass / (width * math.sqrt(2 * math.pi))
    for i in range(np.uint64(first), np.uint64(stop)):
        out[i] += height * gaussian_bell((points[i] - center) ** 2 * precision)
