"""Regression on one variable along a broken line, which follows a relation that is not straight.

Two years of skewed incomes are seldom on a straight line. What a straight fit leaves would be a
function of the first year, and so as clustered on the map as that year is.
"""

from typing import NamedTuple

import numpy as np

from ...core._types import Array

# The fewest regions beyond the outermost inner knots.
_FEWEST_IN_TAIL = 10


class Curve(NamedTuple):
    """The least-squares fit on a linear spline of ``x``. It can fit any number of variables.

    A fit has a height at each knot, and a region's fitted value lies between those of two knots.
    """

    #: For each region, the knot to its left, and how far it lies toward the next one, from 0 to 1.
    left: Array
    along: Array
    #: The inverse of the normal equations' matrix.
    inverse: Array

    @classmethod
    def on(cls, x: Array) -> "Curve":
        """Set up the fit. ``x`` must not be constant."""
        knots = _choose_knots(x)
        left = np.minimum(np.searchsorted(knots, x, "right"), knots.size - 1) - 1
        along = (x - knots[left]) / np.diff(knots)[left]
        diagonal = np.bincount(left, (1 - along) ** 2, knots.size)
        diagonal += np.bincount(left + 1, along**2, knots.size)
        beside = np.bincount(left, along * (1 - along), knots.size - 1)
        # Some region lies on each knot, so the matrix is never singular.
        matrix = np.diag(diagonal) + np.diag(beside, 1) + np.diag(beside, -1)
        return cls(left, along, np.linalg.inv(matrix))

    def residuals(self, values: Array) -> Array:
        """Return what the fit leaves of the values."""
        return values - self._between_knots(self.inverse @ self._sums_at_knots(values))

    def local_means(self, values: Array) -> Array:
        """Return the mean of the values near each region's x. Unlike a fit, it keeps their sign."""
        counts = self._sums_at_knots(np.ones(values.size))
        return self._between_knots(self._sums_at_knots(values) / counts)

    def leverages(self) -> Array:
        """Return the weight of each region's own value in its fitted value."""
        left, along = self.left, self.along
        diagonal, beside = np.diag(self.inverse), np.diag(self.inverse, 1)
        return (
            (1 - along) ** 2 * diagonal[left]
            + 2 * along * (1 - along) * beside[left]
            + along**2 * diagonal[left + 1]
        )

    def _sums_at_knots(self, values: Array) -> Array:
        n_knots = len(self.inverse)
        to_left = np.bincount(self.left, (1 - self.along) * values, n_knots)
        return to_left + np.bincount(self.left + 1, self.along * values, n_knots)

    def _between_knots(self, heights: Array) -> Array:
        return (1 - self.along) * heights[self.left] + self.along * heights[self.left + 1]


def _choose_knots(x: Array) -> Array:
    """Return distinct values of ``x``: its extremes, and inner knots at even normal scores.

    So knots reach far into the tails, where skewed data bends most. There is one piece below 20
    regions, and there are 3 at 48, 21 at 10,000 and 100 at a million.
    """
    from scipy.special import ndtr, ndtri

    n_pieces = min(x.size // _FEWEST_IN_TAIL, int(x.size ** (1 / 3) + 1e-9))
    levels = [0.0, 1.0]
    if n_pieces == 2:
        levels.append(0.5)
    elif n_pieces > 2:
        outermost = ndtri(_FEWEST_IN_TAIL / x.size)
        levels.extend(ndtr(np.linspace(outermost, -outermost, n_pieces - 1)))
    return np.unique(np.quantile(x, levels, method="nearest"))
