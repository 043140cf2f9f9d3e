"""Takes an effect for each region, and perhaps for each period, out of a panel's columns."""

import numpy as np

from ....core._types import Array


class Effects:
    """The within transformation of weighted rows, in an unbalanced panel too.

    ``regions`` and ``periods`` give each row's number from 0. Some numbers may have no row.
    """

    def __init__(self, regions: Array, periods: Array, weights: Array, by_period: bool) -> None:
        self.regions, self.periods, self.weights = regions, periods, weights
        totals = np.bincount(regions, weights)
        #: How many parameters the effects take.
        self.rank = int(np.count_nonzero(totals))
        self.region_weights = np.where(totals > 0, totals, 1.0)
        #: The pseudo-inverse of the cross products of the periods' dummies, within regions.
        self.period_inverse: Array | None = None
        if by_period:
            from scipy.linalg import pinvh

            table = self.table(weights)
            products = np.diag(table.sum(axis=0)) - table.T @ (table / self.region_weights[:, None])
            self.period_inverse, rank = pinvh(products, atol=1e-10 * totals.sum(), return_rank=True)
            self.rank += rank

    def table(self, values: Array) -> Array:
        """The rows' values by region and period, with zeros where there is no row."""
        table = np.zeros((self.region_weights.size, self.periods.max() + 1))
        table[self.regions, self.periods] = values
        return table

    def remove(self, columns: Array) -> Array:
        """The columns' residuals from a weighted regression on the effects."""
        within = self._less_region_means(columns)
        if self.period_inverse is None:
            return within
        period_effects = self.period_inverse @ self._weighted_sums(self.periods, within)
        return within - self._less_region_means(period_effects[self.periods])

    def _less_region_means(self, columns: Array) -> Array:
        means = self._weighted_sums(self.regions, columns) / self.region_weights[:, None]
        return columns - means[self.regions]

    def _weighted_sums(self, groups: Array, columns: Array) -> Array:
        return np.array([np.bincount(groups, self.weights * column) for column in columns.T]).T
