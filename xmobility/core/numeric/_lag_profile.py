"""The slope of regions' later values on their earlier ones, at each distance in time.

Panels here have a row for each period and a column for each region, with NaN in gaps. Each pair of
periods is centered on the regions that it has at both ends, so regions may come and go.
"""

from typing import NamedTuple

import numpy as np

from .._types import Array

# A variance this small beside the squared mean is rounding error.
_ROUNDING = 1e-24


class PeriodPairs(NamedTuple):
    """The pairs of periods to compare, as tables with a row for each offset along the time dim.

    Entry ``[k - 1, t]`` stands for the periods at positions ``t`` and ``t + k``.
    """

    #: The whole number of steps nearest to each pair's duration, or 0 for a pair that is not used.
    lags: Array
    #: Each pair's duration in steps.
    durations: Array
    max_lag: int

    @classmethod
    def of(cls, times: Array, max_lag: int) -> "PeriodPairs":
        """The pairs up to ``max_lag`` steps apart, from each period's time in steps."""
        size = len(times)
        reach = np.searchsorted(times, times + max_lag + 0.5) - 1 - np.arange(size)
        ends = np.arange(size) + np.arange(1, max(1, reach.max()) + 1)[:, None]
        durations = times[np.minimum(ends, size - 1)] - times
        lags = np.maximum(1, np.floor(durations + 0.5)).astype(np.int64)
        return cls(np.where((ends < size) & (lags <= max_lag), lags, 0), durations, max_lag)

    def sum_by_lag(self, values: Array) -> Array:
        """The total over the pairs at each lag, from 1 to ``max_lag``."""
        return np.bincount(self.lags.ravel(), values.ravel(), self.max_lag + 1)[1:]


class PairMoments(NamedTuple):
    """For each pair of periods: the regions' count, means, and centered squares and products."""

    count: Array  # type: ignore[assignment]
    start_mean: Array
    end_mean: Array
    start_squares: Array
    end_squares: Array
    products: Array

    @classmethod
    def of(cls, panel: Array, pairs: PeriodPairs, weights: Array | None = None) -> "PairMoments":
        """The moments of a panel, in which each region may have a weight."""
        present = ~np.isnan(panel)
        # Taking a value of each period out first keeps the sums of squares accurate.
        shifts = np.nan_to_num(panel[np.arange(len(panel)), present.argmax(axis=1)])
        values = np.where(present, panel - shifts[:, None], 0)
        ones = present.astype(np.float64)
        if weights is not None:
            values, ones = values * np.sqrt(weights), ones * np.sqrt(weights)
        squares = values * values
        counted = present.astype(np.float64) if weights is not None else ones
        factors = [
            (ones, ones),
            (values, ones),
            (ones, values),
            (squares, counted),
            (counted, squares),
            (values, values),
        ]
        sums, end_shifts = np.zeros((len(factors), *pairs.lags.shape)), np.zeros(pairs.lags.shape)
        for offset in range(1, len(pairs.lags) + 1):
            end_shifts[offset - 1, :-offset] = shifts[offset:]
            for total, (early, late) in zip(sums[:, offset - 1], factors, strict=True):
                np.einsum("tr,tr->t", early[:-offset], late[offset:], out=total[:-offset])
        count, starts, ends, start_squares, end_squares, products = sums
        start_mean, end_mean = divide_or_zero(starts, count), divide_or_zero(ends, count)
        return cls(
            count,
            start_mean + shifts,
            end_mean + end_shifts,
            start_squares - starts * start_mean,
            end_squares - ends * end_mean,
            products - starts * end_mean,
        )

    def merge(self, other: "PairMoments") -> "PairMoments":
        """The moments of two sets of regions together."""
        count = self.count + other.count
        share = divide_or_zero(other.count, count)
        start_gap, end_gap = other.start_mean - self.start_mean, other.end_mean - self.end_mean
        weight = self.count * share
        return PairMoments(
            count,
            self.start_mean + share * start_gap,
            self.end_mean + share * end_gap,
            self.start_squares + other.start_squares + weight * start_gap**2,
            self.end_squares + other.end_squares + weight * end_gap**2,
            self.products + other.products + weight * start_gap * end_gap,
        )


class LagProfile(NamedTuple):
    """What the pairs of periods show at each lag. All but ``count`` are NaN at a lag with none."""

    slope: Array
    #: The pairs' mean duration in steps.
    duration: Array
    #: The variance of the earlier values.
    variance: Array
    #: The variance of the changes, as a share of that.
    movement: Array
    #: The number of regions, summed over the pairs.
    count: Array  # type: ignore[assignment]

    @classmethod
    def of(cls, moments: PairMoments, pairs: PeriodPairs) -> "LagProfile":
        varies = moments.start_squares > _ROUNDING * moments.count * moments.start_mean**2

        def total(values: Array) -> Array:
            return pairs.sum_by_lag(np.where(varies, values, 0))

        count = total(moments.count)
        regions = np.where(count > 0, count, np.nan)
        squares = np.where(count > 0, total(moments.start_squares), np.nan)
        changes = moments.start_squares + moments.end_squares - 2 * moments.products
        return cls(
            slope=total(moments.products) / squares,
            duration=total(moments.count * pairs.durations) / regions,
            variance=squares / regions,
            movement=total(changes) / squares,
            count=count,
        )

    @property
    def observed(self) -> Array:
        """The positions of the lags that have any pair, shortest first."""
        return np.flatnonzero(self.count > 0)


def divide_or_zero(numerator: Array, denominator: Array) -> Array:
    """The quotient, or zero where the denominator is not positive."""
    return numerator / np.where(denominator > 0, denominator, np.inf)
