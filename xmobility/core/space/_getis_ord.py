"""The z-score of Gi* (Ord and Getis 1995): how high a region and its neighbors are together."""

from typing import NamedTuple

import numpy as np

from .._types import Array
from ._lag import Lag
from ._links import Links


class GiStar(NamedTuple):
    """The part of Gi* that depends only on the weights. It serves any values on the same links.

    A region's neighborhood is itself and its neighbors. Scaling a row of weights does not change
    z, so each row is scaled to a largest weight of one, and the region itself weighs one too.
    """

    #: The scaled weights of the neighbors.
    lag: Lag
    #: Each neighborhood's sum of weights, and of squared weights.
    weight_sums: Array
    weight_squares: Array

    @classmethod
    def of(cls, links: Links) -> "GiStar":
        if links.values is None or links.equal_rows:
            lag = Lag.of(Links(links.indptr, links.indices), standardize=None)
        else:
            largest, linked = np.ones(links.size), links.degrees > 0
            largest[linked] = np.maximum.reduceat(links.values, links.indptr[:-1][linked])
            lag = Lag(links, links.values, largest)
        return cls(lag, 1 + lag.row_sums(), 1 + lag.row_sums(2))

    def neighbor_sums(self, values: Array) -> Array:
        """Return the weighted sum of each region's neighbors' values, which is 0 for an island."""
        sums = self.lag(values)
        sums[self.lag.links.degrees == 0] = 0
        return sums

    def means(self, values: Array) -> Array:
        """Return the weighted mean of each neighborhood's values."""
        return (values + self.neighbor_sums(values)) / self.weight_sums

    def deviations(self, n: int) -> Array:
        """Return the standard deviation of each neighborhood's sum of ``n`` shuffled scores.

        It is NaN where the sum cannot vary, because the neighborhood weighs all ``n`` alike.
        """
        spread = n * self.weight_squares - self.weight_sums**2
        spread[spread <= 1e-12 * n * self.weight_squares] = np.nan
        return np.sqrt(spread / max(1, n - 1))

    def z(self, scores: Array, n: int) -> Array:
        """Return each region's z. An island gets its own score.

        ``scores`` are standard scores against a baseline of ``n`` values, with a divisor of ``n``.
        The baseline may be larger than these regions: the whole map for a tile, or all periods.
        """
        return (scores + self.neighbor_sums(scores)) / self.deviations(n)
