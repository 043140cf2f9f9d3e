"""The observed values without smoothing: their quantiles, and their place on a grid."""

import numpy as np

from ...core._types import Array

#: The labels of the dim "percentile".
PERCENTILES = np.array([10, 25, 50, 75, 90])


def data_quantiles(values: Array, counts: Array) -> Array:
    """The ``PERCENTILES`` of values that each stand for so many, interpolated as by NumPy."""
    order = np.argsort(values)
    ordered, ends = values[order], np.cumsum(counts[order])
    ranks = PERCENTILES / 100 * (ends[-1] - 1)
    below, above = (
        ordered[np.minimum(np.searchsorted(ends, rank + 0.5), values.size - 1)]
        for rank in (np.floor(ranks), np.ceil(ranks))
    )
    return np.asarray(below + ranks % 1 * (above - below))


def weights_on_grid(values: Array, weights: Array, grid: Array) -> Array:
    """The weight at each point, once each value is split between the two points around it.

    That keeps the mean, and adds next to no variance. Values that are off the grid are left out.
    """
    rounding = 1e-9 * (grid[-1] - grid[0])
    inside = (values >= grid[0] - rounding) & (values <= grid[-1] + rounding)
    places, weights = np.interp(values[inside], grid, np.arange(grid.size)), weights[inside]
    lower = np.minimum(places.astype(np.intp), grid.size - 2)
    upper_weights = weights * (places - lower)
    at_lower = np.bincount(lower, weights - upper_weights, grid.size)
    return np.asarray(at_lower + np.bincount(lower + 1, upper_weights, grid.size), np.float64)
