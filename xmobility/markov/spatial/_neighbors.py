"""The class of each region's neighbors, on the real map or on a permuted one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core._errors import warn
from ...core._types import Array
from ...core.engine._pool_blocks import RegionTable
from ...core.inference._random import Draws, shuffle_into
from ...core.numeric._jit import jit
from ...core.space._lag import Lag, LagRule
from ...core.space._links import STRANDED
from ..chains._counts import count_by_group
from ..classes._scheme import codes_from_cutoffs


class MappedBlock(NamedTuple):
    """A block of transitions with its map. It has the regions that ever have a value, in rows."""

    #: A column for each period that needs a spatial lag.
    values: Array
    #: The codes of the starts, and then of the ends.
    codes: Array
    #: The spatial lag's cut-offs, or None to take the neighbors' most common class.
    cutoffs: Array | None
    lag: Lag
    standardized: bool
    #: Any population, in the shape of ``codes``.
    weights: Array | None = None

    def lag_codes(self, order: Array | None = None) -> Array:
        """The class of each region's spatial lag.

        With ``order``, region ``order[i]`` is at place i of the map, but keeps its own row.
        """
        if order is None:
            order = _real_map(len(self.codes))
        if self.cutoffs is None:
            return _most_common(self.codes, self.values.shape[1], order, self.lag.arrays)
        lags = _spatial_lags(self.values, order, self.lag.arrays, self.standardized)
        return codes_from_cutoffs(lags, self.cutoffs)


#: Gives tables by group, origin and destination, from a block, its lag codes and (groups, classes).
Counter = Callable[[MappedBlock, Array, tuple[int, int]], Array]


def count_by_lag_class(block: MappedBlock, lag_codes: Array, shape: tuple[int, int]) -> Array:
    return count_by_group(block.codes, lag_codes, *shape, block.weights)


def permuted_counts(
    block: MappedBlock, count: Counter, shape: tuple[int, int], draws: Draws
) -> Array:
    """The tables of each draw, in which a region keeps its series and gets a random place."""
    regions = _real_map(len(block.codes))
    order = regions.copy()
    tables = []
    for stream in draws.streams():
        shuffle_into(order, regions, stream)
        tables.append(count(block, block.lag_codes(order), shape))
    return np.array(tables)


def ever_present(table: RegionTable) -> Array:
    """Which regions have any value. Its sum over blocks is their union."""
    return ~np.all(np.isnan(table.values), axis=1)


def spatial_lags(values: Array, lag: Lag, rule: LagRule) -> Array:
    """The spatial lag of each column of values, on the real map."""
    return _spatial_lags(values, _real_map(len(values)), lag.arrays, bool(rule.standardize))


def observed_lag_codes(block: MappedBlock, rule: LagRule) -> Array:
    """The lag codes on the real map. Warns if gaps leave a region with no neighbor."""
    lag_codes = block.lag_codes()
    stranded = (lag_codes < 0) & (block.codes[:, : lag_codes.shape[1]] >= 0)
    if stranded.any() and not rule.neighbors.has_islands:
        warn(STRANDED)
    return lag_codes


def _real_map(n_regions: int) -> Array:
    """The order in which each region is at its own place."""
    return np.arange(n_regions, dtype=np.uint32)


@jit
def _spatial_lags(
    values: Array, order: Array, lag: tuple[Array, Array, Array, Array], standardized: bool
) -> Array:
    """Each period's lag, over the neighbors that have a value. NaN if the region has none."""
    indptr, indices, weights, _ = lag
    n_periods = values.shape[1]
    lags = np.empty(values.shape)
    sums, total_weights = np.empty(n_periods), np.empty(n_periods)
    for place in range(order.size):
        for t in range(n_periods):
            sums[t] = total_weights[t] = 0.0
        for link in range(indptr[place], indptr[place + 1]):
            weight = weights[link] if weights.size else 1.0
            neighbor = order[indices[link]]
            for t in range(n_periods):
                value = values[neighbor, t]
                sums[t] += 0.0 if np.isnan(value) else weight * value
                total_weights[t] += 0.0 if np.isnan(value) else weight
        region = order[place]
        for t in range(n_periods):
            found = sums[t] / total_weights[t] if standardized else sums[t]
            defined = total_weights[t] > 0 and not np.isnan(values[region, t])
            lags[region, t] = found if defined else np.nan
    return lags


@jit
def _most_common(
    codes: Array, n_periods: int, order: Array, lag: tuple[Array, Array, Array, Array]
) -> Array:
    """The neighbors' class of most weight. A tie goes to the region's own, or else to the first."""
    indptr, indices, weights, _ = lag
    winners = np.full((order.size, n_periods), -1, np.int16)
    votes = np.zeros(1 << 15)  # one for each possible code
    for place in range(order.size):
        region = order[place]
        for t in range(n_periods):
            most = 0.0
            for link in range(indptr[place], indptr[place + 1]):
                code = codes[order[indices[link]], t]
                if code >= 0:
                    votes[code] += weights[link] if weights.size else 1.0
                    most = max(most, votes[code])
            # A second round picks the winner, and clears the votes for the next region.
            own, best = codes[region, t], -1
            for link in range(indptr[place], indptr[place + 1]):
                code = codes[order[indices[link]], t]
                if code >= 0:
                    has_most = votes[code] >= most * (1 - 1e-12)
                    wins_tie = best < 0 or code == own or (best != own and code < best)
                    if has_most and wins_tie:
                        best = code
                    votes[code] = 0.0
            winners[region, t] = best
    return winners
