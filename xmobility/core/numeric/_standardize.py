"""Standard scores that neither overflow nor lose a small spread about a large mean."""

import math
from typing import NamedTuple

import numpy as np

from .._types import Array


def standard_scores(column: Array) -> Array | None:
    """Deviations from the mean with a mean square of one, or None if there are none."""
    extents = extent(column)
    scale = Scale.of(extents, scaled_sums(column, extents))
    return scale and scale.scores(column)


def extent(column: Array) -> Array:
    """The size, mean, least and greatest, as a column to stand beside other parts'. Or none."""
    if not column.size:
        return np.empty((4, 0))
    return np.array([[column.size, column.mean(dtype=np.float64), column.min(), column.max()]]).T


def _in_ranges(column: Array, extents: Array) -> Array:
    """From the mean, in units of the range, so that no square overflows."""
    sizes, means, lows, highs = extents
    z = np.subtract(column, means @ (sizes / sizes.sum()), dtype=np.float64)
    z /= highs.max() - lows.min() or 1.0
    return z


def scaled_sums(column: Array, extents: Array) -> Array:
    z = _in_ranges(column, extents) if column.size else np.zeros(1)
    return np.array([z.sum(), np.square(z).sum()])


class Scale(NamedTuple):
    extents: Array
    #: What rounding left of a mean far from zero.
    remainder: float
    deviation: float

    @classmethod
    def of(cls, extents: Array, sums: Array) -> "Scale | None":
        if not extents.size or extents[2].min() == extents[3].max():
            return None
        mean, square = sums / extents[0].sum()
        return cls(extents, mean, math.sqrt(square - mean**2))

    @property
    def size(self) -> int:
        return int(self.extents[0].sum())

    @property
    def greatest(self) -> float:
        return float(abs(self.scores(self.extents[2:])).max())

    def scores(self, column: Array) -> Array:
        z = _in_ranges(column, self.extents)
        z -= self.remainder
        z /= self.deviation
        return z
