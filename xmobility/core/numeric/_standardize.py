"""Z-scores that neither overflow nor lose a small spread about a large mean.

They take two passes, each of which can run on the tiles of a column: ``extent`` and then
``scaled_sums``. A ``Scale`` is made from the results, and standardizes any part of the column.
"""

import math
from typing import NamedTuple

import numpy as np

from .._types import Array


def standard_scores(column: Array) -> Array | None:
    """Return the z-scores, with a mean square of one, or None if the values do not vary."""
    extents = extent(column)
    scale = Scale.of(extents, scaled_sums(column, extents))
    return None if scale is None else scale.scores(column)


def extent(column: Array) -> Array:
    """Return the values' size, mean, minimum and maximum, as an array of shape (4, 1).

    The extents of a column's parts are joined side by side. An empty part has shape (4, 0).
    """
    if not column.size:
        return np.empty((4, 0))
    return np.array([[column.size, column.mean(dtype=np.float64), column.min(), column.max()]]).T


def _scaled_deviations(column: Array, extents: Array) -> Array:
    """Return the deviations from the mean in units of the range, so that no square overflows."""
    sizes, means, lows, highs = extents
    z = np.subtract(column, means @ (sizes / sizes.sum()), dtype=np.float64)
    z /= (highs.max() - lows.min()) or 1.0
    return z


def scaled_sums(column: Array, extents: Array) -> Array:
    """Return the sum of this part's scaled deviations, and the sum of their squares."""
    z = _scaled_deviations(column, extents) if column.size else np.zeros(1)
    return np.array([z.sum(), np.square(z).sum()])


class Scale(NamedTuple):
    """The center and spread of a whole column, by which each of its parts is standardized."""

    #: The ``extent`` of each part of the column, side by side.
    extents: Array
    #: The mean of the scaled deviations: what rounding left of a mean far from zero.
    remainder: float
    #: The standard deviation of the scaled deviations.
    deviation: float

    @classmethod
    def of(cls, extents: Array, sums: Array) -> "Scale | None":
        """Build from the joined extents and the total of ``scaled_sums``, if values vary."""
        sizes, _, lows, highs = extents
        if not sizes.size or lows.min() == highs.max():
            return None
        mean, mean_square = sums / sizes.sum()
        return cls(extents, mean, math.sqrt(mean_square - mean**2))

    @property
    def size(self) -> int:
        """The number of values in the whole column."""
        return int(self.extents[0].sum())

    @property
    def greatest(self) -> float:
        """The largest absolute z-score in the whole column."""
        lows_and_highs = self.extents[2:]
        return float(abs(self.scores(lows_and_highs)).max())

    def scores(self, column: Array) -> Array:
        """Return the z-scores of a part of the column."""
        z = _scaled_deviations(column, self.extents)
        z -= self.remainder
        z /= self.deviation
        return z
