"""Integrals and quantiles of a density that is given on a grid."""

import numpy as np

from .._types import Array


def cell_widths(grid: Array) -> Array:
    """The trapezoid rule's weights."""
    return np.diff(np.r_[grid[0], (grid[1:] + grid[:-1]) / 2, grid[-1]])


def cumulative(density: Array, grid: Array) -> Array:
    """The distribution function along the last axis, from zero to one."""
    areas = np.cumsum((density[..., 1:] + density[..., :-1]) * np.diff(grid), axis=-1)
    with np.errstate(invalid="ignore"):
        return np.concatenate([0 * areas[..., :1], areas], axis=-1) / areas[..., -1:]


def quantiles(density: Array, grid: Array, shares: list[float]) -> Array:
    below = cumulative(density, grid)
    upper = np.clip(
        np.stack([(below < share).sum(axis=-1) for share in shares], -1), 1, grid.size - 1
    )
    low, high = (np.take_along_axis(below, place, -1) for place in (upper - 1, upper))
    return grid[upper - 1] + (shares - low) / (high - low) * np.diff(grid)[upper - 1]
