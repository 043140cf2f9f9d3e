"""Chi-square statistics on tables of transition counts, with any leading axes of draws."""

import numpy as np

from ...core._types import Array


def homogeneity(counts: Array) -> tuple[Array, Array, Array]:
    """Do all lag classes share one chain? The likelihood ratio, Q and their degrees of freedom.

    As Bickenbach and Bode's tests do, they count only the rows and moves that occur.
    """
    pooled, starts = counts.sum(axis=-3, keepdims=True), counts.sum(axis=-1, keepdims=True)
    expected = starts * _rows(pooled)
    classes = np.count_nonzero(starts[..., 0], axis=-2)
    moves = np.count_nonzero(pooled[..., 0, :, :], axis=-1)
    return *_statistics(counts, expected), (
        np.maximum(classes - 1, 0) * np.maximum(moves - 1, 0)
    ).sum(axis=-1)


def independence(counts: Array) -> tuple[Array, Array, Array]:
    """Do a region and its lag cross the mean independently? As ``homogeneity``, for quadrants."""
    expected, free = expected_moves(counts), np.array(0)
    for table, sign in (
        (expected[..., 0, :, :], 1),
        *((chain, -1) for chain in _own_and_lag(counts)),
    ):
        free = free + sign * np.maximum(np.count_nonzero(table, axis=-1) - 1, 0).sum(axis=-1)
    return *_statistics(counts, expected), np.maximum(free, 0)


# For each quadrant, whether the region is high, and whether its lag is.
_HIGH = np.array([[1, 0, 0, 1], [1, 1, 0, 0]])


def _own_and_lag(counts: Array) -> list[Array]:
    return [side.T @ counts[..., 0, :, :] @ side for side in np.eye(2, dtype=np.int64)[_HIGH]]


def expected_moves(counts: Array) -> Array:
    own, lag = (
        _rows(chain)[..., None, high[:, None], high]
        for chain, high in zip(_own_and_lag(counts), _HIGH, strict=True)
    )
    return counts.sum(axis=-1, keepdims=True) * own * lag


def _rows(counts: Array) -> Array:
    return counts / np.maximum(counts.sum(axis=-1, keepdims=True), 1)


def _statistics(counts: Array, expected: Array) -> tuple[Array, Array]:
    safe, cells = np.where(expected > 0, expected, 1), (-3, -2, -1)
    ratios = 2 * counts * np.log(np.where(counts > 0, counts / safe, 1))
    return np.maximum(0, ratios.sum(axis=cells)), ((counts - expected) ** 2 / safe).sum(axis=cells)
