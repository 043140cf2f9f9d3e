"""Counts transitions by the class of the neighbors, on the real map or a permuted one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core._errors import warn
from ..core._jit import jit
from ..core._lag import Lag, Standardize
from ..core._links import STRANDED, Neighbors
from ..core._pool import Table
from ..core._random import Draws, shuffle_into
from ..core._scores import standard_scores
from ..core._types import Array
from ._classes import Scheme, below_cutoffs, column_cutoffs

# A standard score, or its lag, this close to zero lies on an axis of the Moran scatter plot.
_ON_AXIS = 1e-12


class Map(NamedTuple):
    neighbors: Neighbors
    standardize: Standardize


class Mapped(NamedTuple):
    """A block's regions, with a column for each period that needs a lag."""

    values: Array
    #: Of the starts and then the ends.
    codes: Array
    #: Cut-offs for the lag, or None to take the neighbors' most common class.
    cutoffs: Array | None
    lag: Lag
    standardized: bool

    def lag_codes(self, order: Array) -> Array:
        """With region ``order[i]`` at place i, but still in each region's own row."""
        if self.cutoffs is None:
            return _modes(self.codes, self.values.shape[1], order, self.lag.arrays)
        return below_cutoffs(
            _lags(self.values, order, self.lag.arrays, self.standardized), self.cutoffs
        )


def _in_place(size: int) -> Array:
    return np.arange(size, dtype=np.uint32)


def pooled_lags(table: Table, space: Map, ever: Array) -> Array:
    values, lag = (
        table.values[ever][:, table.distinct],
        Lag.of(space.neighbors.among(ever), space.standardize),
    )
    lags = _lags(
        np.ascontiguousarray(values), _in_place(len(values)), lag.arrays, bool(space.standardize)
    )
    return lags[~np.isnan(lags)]


def map_classes(
    table: Table,
    codes: Array,
    space: Map,
    ever: Array,
    lag_scheme: Scheme,
    lag_bounds: Array | None,
) -> Mapped:
    starts = np.ascontiguousarray(table.values[ever, : table.n_transitions])
    lag, standardized = (
        Lag.of(space.neighbors.among(ever), space.standardize),
        bool(space.standardize),
    )
    cutoffs = None
    if lag_scheme.kind != "categorical":
        per_period = lag_scheme.kind == "period"
        lags = (
            _lags(starts, _in_place(len(starts)), lag.arrays, standardized)
            if per_period
            else starts
        )
        cutoffs = column_cutoffs(lags, lag_scheme, lag_bounds)
    return Mapped(starts, codes[ever], cutoffs, lag, standardized)


def map_signs(table: Table, space: Map, ever: Array) -> Mapped:
    """Own class and lag class are 0 below the mean, 1 on it and 2 above."""
    scores = table.values[ever]
    for column in scores.T:
        present = ~np.isnan(column)
        found = standard_scores(column[present]) if present.sum() > 2 else None
        column[present] = np.nan if found is None else found
    cutoffs = np.repeat([[-_ON_AXIS], [_ON_AXIS]], scores.shape[1], axis=1)
    lag = Lag.of(space.neighbors.among(ever), "row")
    return Mapped(scores, below_cutoffs(scores, cutoffs), cutoffs, lag, True)


def observed_lag_codes(mapped: Mapped, space: Map) -> Array:
    lag_codes = mapped.lag_codes(_in_place(len(mapped.codes)))
    if (
        not space.neighbors.has_islands
        and ((lag_codes < 0) & (mapped.codes[:, : lag_codes.shape[1]] >= 0)).any()
    ):
        warn(STRANDED)
    return lag_codes


def quadrants(codes: Array, lag_codes: Array) -> Array:
    """0 high-high, 1 low-high, 2 low-low, 3 high-low, and -1 on an axis or missing."""
    table = np.full((4, 4), -1, np.int16)
    table[[2, 0, 0, 2], [2, 2, 0, 0]] = range(4)
    return _look_up_pairs(table, codes, lag_codes)


@jit
def _look_up_pairs(table: Array, rows: Array, columns: Array) -> Array:
    found = np.empty(rows.shape, np.int16)
    for i in range(rows.shape[0]):
        for t in range(rows.shape[1]):
            found[i, t] = table[rows[i, t], columns[i, t]]
    return found


def spatial_counts(mapped: Mapped, lag_codes: Array, shape: tuple[int, int]) -> Array:
    return count_moves(mapped.codes, lag_codes, *shape)


def lisa_counts(mapped: Mapped, lag_codes: Array, shape: tuple[int, int]) -> Array:
    return plain_counts(quadrants(mapped.codes, lag_codes), 4)[None]


def plain_counts(codes: Array, k: int) -> Array:
    return count_moves(codes, np.zeros((len(codes), codes.shape[1] // 2), np.int16), 1, k)[0]


@jit
def count_moves(codes: Array, groups: Array, n_groups: int, k: int) -> Array:
    """By group, origin and destination."""
    counts, n_transitions = np.zeros((n_groups, k, k), np.int64), groups.shape[1]
    for i in range(codes.shape[0]):
        for t in range(n_transitions):
            group, origin, destination = groups[i, t], codes[i, t], codes[i, n_transitions + t]
            if min(group, origin, destination) >= 0:
                counts[np.uint16(group), np.uint16(origin), np.uint16(destination)] += 1
    return counts


def shuffled_counts(
    mapped: Mapped, count: Callable[..., Array], shape: tuple[int, int], draws: Draws
) -> Array:
    """Each region keeps its series, and gets the neighbors of a random place."""
    regions, order, tables = _in_place(len(mapped.codes)), _in_place(len(mapped.codes)), []
    for stream in draws.streams():
        shuffle_into(order, regions, stream)
        tables.append(count(mapped, mapped.lag_codes(order), shape))
    return np.array(tables)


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
            weight, neighbor = weights[link] if weights.size else 1.0, order[indices[link]]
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
    modes, votes = np.full((order.size, width), -1, np.int16), np.zeros(1 << 15)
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
