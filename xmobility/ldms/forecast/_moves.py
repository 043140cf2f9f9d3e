"""The observed moves, tabulated by lattice point so that a region can draw one seen near it."""

from typing import NamedTuple

import numpy as np

from ...core import _limits
from ...core._types import Array
from ...core.engine._pool_blocks import Block
from ...core.numeric._jit import jit, jit_inline
from ...core.numeric._running_summary import spread_positions
from ..field._kernel import Axes, Ellipse, field_sums, list_weights, locate
from ..field._lattice import Lattice
from ..field._smoother import Smoother
from ..field._vectors import MoranSpace

# Of more vectors than this, the forecast draws from an evenly spread part.
_MOST_MOVES = 10**6


class LatticeMoves(NamedTuple):
    """For each lattice point, the whole-lag changes that it can draw, with cumulative weights."""

    #: Point p has the changes from ``indptr[p]`` to ``indptr[p + 1]``.
    indptr: Array
    changes: Array
    cumulative: Array
    #: Speeds up a draw. Entry k of a point's n says where to start looking for a share of k / n.
    guide: Array
    #: For each point, the nearest columns with support to its left and right, or -1.
    left: Array
    right: Array


def observed_moves(
    block: Block, space: MoranSpace, smoother: Smoother | None, n_periods: int
) -> Array | None:
    """A block's moves, as rows of y, wy, the kernel's scale and the change over a whole lag."""
    if smoother is None:
        return None
    parts = []
    for period, sample in enumerate(block.samples, block.first):
        vectors = space.vectors(sample)
        own = np.flatnonzero(vectors.linked)
        own = own[spread_positions(own.size, max(1, _MOST_MOVES // n_periods), period)]
        y, wy = vectors.y[own], vectors.wy[own]
        parts.append(np.array([y, wy, smoother.scales(y, wy), vectors.dy[own] * space.steps]))
    return np.hstack(parts)


def tabulate(
    vectors: Array, smoother: Smoother | None, lattice: Lattice | None, ordered: bool
) -> LatticeMoves | None:
    """The moves that each lattice point can draw.

    If each point's changes are ``ordered`` by size, regions with like shocks draw like changes.
    """
    if smoother is None or lattice is None:
        return None
    kernel = (tuple(lattice), tuple(smoother.shape))
    y, wy, scales, changes = vectors.take(np.argsort(vectors[3]), axis=1) if ordered else vectors
    support = field_sums(*kernel, y, wy, scales, changes, changes)[:, 3].astype(np.int64)
    if not support.any():
        raise ValueError(
            "No movement vector starts within the kernel's reach of the lattice, so there is no "
            "move to draw. Pass a grid that covers the data, or a larger bandwidth."
        )
    _limits.VALUES.check(2 * support.sum(), "Pass a smaller grid, or a smaller bandwidth.")
    indptr = np.r_[0, np.cumsum(support)]
    columns = np.where(support.reshape(lattice.wy.size, -1), np.arange(lattice.y.size), -1)
    left = np.maximum.accumulate(columns, axis=1)
    right = np.minimum.accumulate(np.where(columns < 0, lattice.y.size, columns)[:, ::-1], axis=1)
    right = np.where(right == lattice.y.size, -1, right)[:, ::-1].copy()
    changes, cumulative = _fill(indptr, *kernel, y, wy, scales, changes)
    return LatticeMoves(indptr, changes, cumulative, _guide(indptr, cumulative), left, right)


@jit
def _fill(
    indptr: Array, axes: Axes, shape: Ellipse, y: Array, wy: Array, scales: Array, moves: Array
) -> tuple[Array, Array]:
    """The ``changes`` and ``cumulative`` weights of `LatticeMoves`."""
    changes = np.empty(indptr[-1])
    cumulative = np.empty(indptr[-1])
    ends = indptr[:-1].copy()
    points = np.empty(ends.size, np.int64)
    weights = np.empty(ends.size)
    totals = np.zeros(ends.size)
    for i in range(y.size):
        for k in range(list_weights(points, weights, axes, shape, y[i], wy[i], scales[i])):
            point = points[k]
            totals[point] += weights[k]
            changes[ends[point]], cumulative[ends[point]] = moves[i], totals[point]
            ends[point] += 1
    return changes, cumulative


@jit
def _guide(indptr: Array, cumulative: Array) -> Array:
    guide = np.empty(cumulative.size, np.int32)
    for point in range(indptr.size - 1):
        place, low, count = 0, indptr[point], indptr[point + 1] - indptr[point]
        for k in range(count):
            least = k / count * cumulative[low + count - 1]
            while place < count - 1 and cumulative[low + place] <= least:
                place += 1
            guide[low + k] = place
    return guide


@jit_inline
def move_at(moves: tuple[Array, ...], point: int, share: float) -> float:
    """The change that has that share of a point's weight before it."""
    indptr, changes, cumulative, guide = moves[:4]
    low, high = indptr[point], indptr[point + 1] - 1
    place = low + guide[min(high, low + int(share * (high - low + 1)))]
    while place < high and cumulative[place] <= share * cumulative[high]:
        place += 1
    return changes[place]


@jit_inline
def nearest(axes: Axes, left: Array, right: Array, y: float, wy: float) -> int:
    """The nearest lattice point that has support. Rows are searched outward, while they can win."""
    columns, rows = axes
    above, beside = locate(rows, wy), locate(columns, y)
    row, column = _closer(rows, above, wy, True), _closer(columns, beside, y, False)
    if left[row, column] == column:
        return row * columns.size + column
    best, least = -1, np.inf
    for row, step in ((above, 1), (above - 1, -1)):
        while 0 <= row < rows.size and (rows[row] - wy) ** 2 < least:
            for column in (
                left[row, max(0, beside - 1)],
                right[row, min(beside, columns.size - 1)],
            ):
                distance = (rows[row] - wy) ** 2 + (columns[column] - y) ** 2
                if column >= 0 and distance < least:
                    best, least = row * columns.size + column, distance
            row += step
    return best


@jit_inline
def _closer(points: Array, above: int, value: float, upward: bool) -> int:
    """The number of the point that is closest to a value. A tie goes ``upward`` or down."""
    low, high = max(0, above - 1), min(above, points.size - 1)
    down, up = value - points[low], points[high] - value
    return high if up < down or (upward and up == down) else low
