"""Chi-square statistics on tables of transition counts.

The tables' last three axes are group, origin and destination. Any before them are draws.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core._types import Array

# For each quadrant of the Moran scatter plot, whether the region is high, and whether its lag is.
_REGION_IS_HIGH = np.array([1, 0, 0, 1])
_LAG_IS_HIGH = np.array([1, 1, 0, 0])


class ChiSquare(NamedTuple):
    likelihood_ratio: Array
    q: Array
    dof: Array


Statistic = Callable[[Array], ChiSquare]


def homogeneity(counts: Array) -> ChiSquare:
    """Do all groups share one chain?

    As in Bickenbach and Bode's tests, the degrees of freedom count only rows and moves that occur.
    """
    pooled = counts.sum(axis=-3, keepdims=True)
    starts = counts.sum(axis=-1, keepdims=True)
    n_groups = np.count_nonzero(starts[..., 0], axis=-2)
    n_moves = np.count_nonzero(pooled[..., 0, :, :], axis=-1)
    dof = (np.maximum(n_groups - 1, 0) * np.maximum(n_moves - 1, 0)).sum(axis=-1)
    return _compare(counts, starts * row_shares(pooled), dof)


def independence(counts: Array) -> ChiSquare:
    """Do a region and its spatial lag cross the mean independently? For moves between quadrants."""
    expected = expected_quadrant_moves(counts)
    dof = _count_free(expected[..., 0, :, :])
    for is_high in (_REGION_IS_HIGH, _LAG_IS_HIGH):
        dof = dof - _count_free(_crossings(counts, is_high))
    return _compare(counts, expected, np.maximum(dof, 0))


def expected_quadrant_moves(counts: Array) -> Array:
    """The moves between quadrants if regions and their lags followed chains of their own."""
    own, lag = (
        row_shares(_crossings(counts, is_high))[..., None, is_high[:, None], is_high]
        for is_high in (_REGION_IS_HIGH, _LAG_IS_HIGH)
    )
    return counts.sum(axis=-1, keepdims=True) * own * lag


def row_shares(counts: Array) -> Array:
    """Each count over the sum of its row. An empty row stays zero."""
    return counts / np.maximum(counts.sum(axis=-1, keepdims=True), 1)


def _crossings(counts: Array, is_high: Array) -> Array:
    """The two-by-two table of moves between low and high."""
    sides = np.eye(2, dtype=np.int64)[is_high]
    return sides.T @ counts[..., 0, :, :] @ sides


def _count_free(table: Array) -> Array:
    """The number of free probabilities: in each row, one less than the moves that occur."""
    return np.maximum(np.count_nonzero(table, axis=-1) - 1, 0).sum(axis=-1)


def _compare(counts: Array, expected: Array, dof: Array) -> ChiSquare:
    cells = -3, -2, -1
    divisor = np.where(expected > 0, expected, 1)
    ratios = 2 * counts * np.log(np.where(counts > 0, counts / divisor, 1))
    q = ((counts - expected) ** 2 / divisor).sum(axis=cells)
    return ChiSquare(np.maximum(0, ratios.sum(axis=cells)), q, dof)
