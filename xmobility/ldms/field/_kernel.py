"""The Epanechnikov kernel in Moran space, laid over the lattice points that it reaches.

A vector that starts at z weighs ``max(0, 1 - d^2 / h^2)`` at a point, with d the Mahalanobis
distance. An adaptive kernel is ``scale`` times as wide, and weighs ``1 / scale^2`` times as much.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.numeric._jit import jit, jit_helper, jit_inline
from ...core.numeric._lanes import LANES, load, positive_part, store
from ...core.numeric._ranks import clamp, first_above
from ...core.numeric._running_summary import Spread


class Shape(NamedTuple):
    """The ellipse that the kernel covers.

    For offsets dy and dwy, ``d^2 / h^2 = (dwy / tall)^2 + ((dy - slope * dwy) / wide)^2``.
    """

    tall: float
    wide: float
    slope: float

    @classmethod
    def of(cls, spread: Spread, bandwidth: float) -> "Shape | None":
        """The shape for these start points. None if they lie on a line."""
        (of_y, joint), (_, of_wy) = spread.covariance[:2, :2]
        if not spread.deviations[:2].all() or joint**2 >= (1 - 1e-12) * of_y * of_wy:
            return None
        across = math.sqrt(of_y - joint**2 / of_wy)
        return cls(bandwidth * math.sqrt(of_wy), bandwidth * across, joint / of_wy)

    def whiten(self, y: Array, wy: Array) -> tuple[Array, Array]:
        """Coordinates in which the kernel is the unit disc."""
        return (y - self.slope * wy) / self.wide, wy / self.tall


# A Lattice and a Shape as plain tuples, which numba can cache.
Axes = tuple[Array, ...]
Ellipse = tuple[float, ...]


@jit_inline
def _points_per_unit(points: Array) -> float:
    return (points.size - 1) / (points[-1] - points[0])


@jit_inline
def _locate(points: Array, per_unit: float, value: float) -> int:
    """The number of the first point above a value, from a guess that is right on an even axis."""
    place = clamp((value - points[0]) * per_unit + 1, points.size)
    if (place == 0 or points[np.uint64(place - 1)] <= value) and (
        place == points.size or value < points[np.uint64(place)]
    ):
        return place
    return first_above(points, value)


@jit_inline
def locate(points: Array, value: float) -> int:
    """The number of the first point above a value."""
    return _locate(points, _points_per_unit(points), value)


@jit_inline
def _rows_reached(axes: Axes, shape: Ellipse, wy: float, scale: float) -> tuple[int, int]:
    """The first row of the lattice that a vector reaches, and the one after its last."""
    per_unit, reach = _points_per_unit(axes[1]), shape[0] * scale
    return _locate(axes[1], per_unit, wy - reach), _locate(axes[1], per_unit, wy + reach)


@jit_inline
def _cross_section(
    axes: Axes, shape: Ellipse, y: float, wy: float, scale: float, row: int, per_unit: float
) -> tuple[int, int, float, float, float]:
    """A vector's weights along one row, as ``(first, stop, center, peak, bend)``.

    The weight is ``peak - bend * (y - center)^2``, in the columns from first to stop.
    """
    tall, wide, slope = shape
    offset = axes[1][row] - wy
    room = max(0.0, 1 - (offset * (1 / (tall * scale))) ** 2)
    center, reach = y + slope * offset, wide * scale * math.sqrt(room)
    first, stop = (
        _locate(axes[0], per_unit, center - reach),
        _locate(axes[0], per_unit, center + reach),
    )
    return first, stop, center, room * (1 / scale**2), 1 / (wide * scale**2) ** 2


def box_of(axes: Axes, shape: Shape) -> tuple[int, ...]:
    """The most columns of a row, and the most rows, that one vector can reach."""
    return tuple(
        int((np.searchsorted(points, points + 2 * reach, "right") - np.arange(points.size)).max())
        for points, reach in zip(axes, (shape.wide, shape.tall), strict=True)
    )


@jit_helper
def add_vectors(
    sums: Array, axes: Axes, shape: Ellipse, box: tuple[int, ...], vectors: Array, padded: Array
) -> None:
    """Add rows of y, wy, dy and dwy to each point's total weight, and its sums of dy and dwy.

    ``sums`` is flat, and has those three for each row of the lattice, with ``LANES`` spare columns.
    ``padded`` is the lattice's columns with as many more. The loops always run over a whole
    ``box``, so the processor never guesses wrong where they end.
    """
    (columns, rows), (tall, wide, slope) = axes, shape
    bend, steep, last = 1 / wide**2, 1 / tall**2, columns.size - box[0]
    across, up, width = _points_per_unit(columns), _points_per_unit(rows), np.uint64(padded.size)
    for i in range(vectors.shape[0]):
        y, wy, dy, dwy = vectors[i, 0], vectors[i, 1], vectors[i, 2], vectors[i, 3]
        lowest = clamp((wy - tall - rows[0]) * up + 1, rows.size - box[1])
        while lowest and rows[lowest - 1] > wy - tall:
            lowest -= 1
        while lowest < rows.size - box[1] and rows[lowest] < wy - tall:
            lowest += 1
        for row in range(np.uint64(lowest), np.uint64(lowest + box[1])):
            offset = rows[row] - wy
            center, peak = y + slope * offset, 1 - offset * offset * steep
            first = clamp((center - wide - columns[0]) * across + 1, last)
            while first and columns[np.uint64(first - 1)] > center - wide:
                first -= 1
            while first < last and columns[np.uint64(first)] < center - wide:
                first += 1
            for column in range(np.uint64(first), np.uint64(first + box[0]), np.uint64(LANES)):
                gaps = load(padded, column) - center
                weights = positive_part(gaps * gaps * -bend + peak)
                place = row * np.uint64(3) * width + column
                store(sums, place, load(sums, place) + weights)
                store(sums, place + width, load(sums, place + width) + weights * dy)
                place += width + width
                store(sums, place, load(sums, place) + weights * dwy)


@jit_inline
def list_weights(
    points: Array, weights: Array, axes: Axes, shape: Ellipse, y: float, wy: float, scale: float
) -> int:
    """Fill in the points at which one vector has a positive weight, and say how many there are."""
    columns, per_unit, count = axes[0], _points_per_unit(axes[0]), 0
    for row in range(*_rows_reached(axes, shape, wy, scale)):
        first, stop, center, peak, bend = _cross_section(axes, shape, y, wy, scale, row, per_unit)
        for column in range(first, stop):
            points[count] = row * columns.size + column
            weights[count] = peak - bend * (columns[column] - center) ** 2
            if weights[count] > 0:
                count += 1
    return count


def field_sums(
    axes: Axes, shape: Ellipse, y: Array, wy: Array, scales: Array, dy: Array, dwy: Array
) -> Array:
    """For each point: the total weight, the weighted sums of dy and dwy, and the support."""
    sums = np.zeros((axes[0].size * axes[1].size, 4))
    _add_to_field(sums, axes, shape, y, wy, scales, dy, dwy)
    return sums


@jit
def _add_to_field(
    sums: Array,
    axes: Axes,
    shape: Ellipse,
    y: Array,
    wy: Array,
    scales: Array,
    dy: Array,
    dwy: Array,
) -> None:
    points, weights = np.empty(sums.shape[0], np.int64), np.empty(sums.shape[0])
    for i in range(y.size):
        for k in range(list_weights(points, weights, axes, shape, y[i], wy[i], scales[i])):
            point, weight = np.uint64(points[k]), weights[k]
            sums[point, 0] += weight
            sums[point, 1] += weight * dy[i]
            sums[point, 2] += weight * dwy[i]
            sums[point, 3] += 1
