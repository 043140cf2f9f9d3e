"""The class of each region's neighbors, on the real map or a permuted one."""

from typing import NamedTuple

import numpy as np

from ...core._errors import warn
from ...core._types import Array
from ...core.engine._pool_blocks import RegionTable
from ...core.numeric._jit import jit
from ...core.numeric._standardize import standard_scores
from ...core.space._lag import Lag, LagRule
from ...core.space._links import STRANDED
from ..classes._quantiles import present_in
from ..classes._scheme import Scheme, below_cutoffs, column_cutoffs

# A standard score, or its lag, this close to zero lies on an axis of the Moran scatter plot.
_ON_AXIS = 1e-12


class Mapped(NamedTuple):
    """A block's regions, with a column for each period that needs a lag."""

    values: Array
    #: Of the starts and then the ends.
    codes: Array
    #: Cut-offs for the lag, or None to take the neighbors' most common class.
    cutoffs: Array | None
    lag: Lag
    standardized: bool
    #: Any population, in the shape of ``codes``.
    weights: Array | None = None

    def lag_codes(self, order: Array) -> Array:
        """With region ``order[i]`` at place i, but still in each region's own row."""
        if self.cutoffs is None:
            return _modes(self.codes, self.values.shape[1], order, self.lag.arrays)
        return below_cutoffs(
            _lags(self.values, order, self.lag.arrays, self.standardized), self.cutoffs
        )


def in_place(size: int) -> Array:
    return np.arange(size, dtype=np.uint32)


def ever_present(table: RegionTable) -> Array:
    """The regions that have any value. Its sum over blocks is their union."""
    return np.count_nonzero(np.isnan(table.values), axis=1) < table.values.shape[1]


def own_lags(values: Array, lag: Lag, lags: LagRule) -> Array:
    return _lags(values, in_place(len(values)), lag.arrays, bool(lags.standardize))


def pooled_lags(table: RegionTable, lags: LagRule, ever: Array) -> Array:
    values = np.ascontiguousarray(table.values[ever][:, table.distinct])
    found = own_lags(values, lags.among(ever), lags)
    return present_in(
        found, None if table.weights is None else table.weights[ever][:, table.distinct]
    )


def map_classes(
    table: RegionTable,
    codes: Array,
    lags: LagRule,
    ever: Array,
    lag_scheme: Scheme,
    lag_bounds: Array | None,
) -> Mapped:
    starts = np.ascontiguousarray(table.values[ever, : table.n_transitions])
    lag, cutoffs = lags.among(ever), None
    weights = None if table.weights is None else table.weights[ever]
    if lag_scheme.kind != "categorical":
        sample = own_lags(starts, lag, lags) if lag_scheme.kind == "period" else starts
        cutoffs = column_cutoffs(sample, lag_scheme, lag_bounds, weights)
    return Mapped(starts, codes[ever], cutoffs, lag, bool(lags.standardize), weights)


def map_signs(table: RegionTable, lags: LagRule, ever: Array) -> Mapped:
    """Own class and lag class are 0 below the mean, 1 on it and 2 above."""
    scores = table.values[ever]
    for column in scores.T:
        present = ~np.isnan(column)
        found = standard_scores(column[present]) if present.sum() > 2 else None
        column[present] = np.nan if found is None else found
    cutoffs = np.repeat([[-_ON_AXIS], [_ON_AXIS]], scores.shape[1], axis=1)
    return Mapped(scores, below_cutoffs(scores, cutoffs), cutoffs, lags.among(ever), True)


def observed_lag_codes(mapped: Mapped, lags: LagRule) -> Array:
    lag_codes = mapped.lag_codes(in_place(len(mapped.codes)))
    stranded = (lag_codes < 0) & (mapped.codes[:, : lag_codes.shape[1]] >= 0)
    if stranded.any() and not lags.neighbors.has_islands:
        warn(STRANDED)
    return lag_codes


@jit
def _lags(
    values: Array, order: Array, lag: tuple[Array, Array, Array, Array], standardized: bool
) -> Array:
    """Over the neighbors that have a value in each period. NaN for a region with none itself."""
    indptr, indices, weights, _ = lag
    width = values.shape[1]
    lags, sums, totals = np.empty(values.shape), np.empty(width), np.empty(width)
    for place in range(order.size):
        for t in range(width):
            sums[t] = totals[t] = 0.0
        for link in range(indptr[place], indptr[place + 1]):
            weight = weights[link] if weights.size else 1.0
            neighbor = order[indices[link]]
            for t in range(width):
                value = values[neighbor, t]
                sums[t] += 0.0 if np.isnan(value) else weight * value
                totals[t] += 0.0 if np.isnan(value) else weight
        own = order[place]
        for t in range(width):
            found = sums[t] / totals[t] if standardized else sums[t]
            lags[own, t] = found if totals[t] > 0 and not np.isnan(values[own, t]) else np.nan
    return lags


@jit
def _modes(codes: Array, width: int, order: Array, lag: tuple[Array, Array, Array, Array]) -> Array:
    """The neighbors' class of most weight. A tie goes to the region's own, or else to the first."""
    indptr, indices, weights, _ = lag
    modes = np.full((order.size, width), -1, np.int16)
    votes = np.zeros(1 << 15)
    for place in range(order.size):
        own = order[place]
        for t in range(width):
            most = 0.0
            for link in range(indptr[place], indptr[place + 1]):
                code = codes[order[indices[link]], t]
                if code >= 0:
                    votes[code] += weights[link] if weights.size else 1.0
                    most = max(most, votes[code])
            best = -1
            for link in range(indptr[place], indptr[place + 1]):
                code = codes[order[indices[link]], t]
                if code >= 0:
                    tied = votes[code] >= most * (1 - 1e-12)
                    if tied and (best < 0 or code == codes[own, t] or codes[own, t] != best > code):
                        best = code
                    votes[code] = 0.0
            modes[own, t] = best
    return modes
