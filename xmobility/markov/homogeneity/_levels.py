"""Compares each move with those of regions at about the same level.

A region near a cut-off crosses it more often, and on a smooth map such regions bunch in some
groups. So what one chain implies is found within narrow bands of levels, and not only within the
classes. A *gap* is a count of moves less what that chain implies.
"""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._combining import join
from ...core.engine._graph import Ref
from ...core.engine._pool import Pool
from ...core.engine._pool_blocks import RegionTable
from ...core.numeric._running_summary import Spread
from ..classes._from_values import Classified
from ..classes._scheme import Scheme
from ._chi_square import row_shares
from ._sign_flips import FEWEST_PARTS, interleaved_units

STARTS_IN_A_BAND = 30
_MOST_BANDS = 100
# A handful of regions stays near one level for a whole era, and so needs narrower bands.
_STARTS_OF_FEW_REGIONS = 8


def plan_gaps(
    pool: Pool,
    series: tuple[int, ...],
    classified: Classified,
    scheme: Scheme,
    units: Ref,
    n_units: int,
) -> Ref:
    """Add the tasks that give the gaps by unit, origin, destination and transition.

    ``units`` has the unit of each region, or -1 to leave it out. None stands for interleaved units.
    """
    graph = pool.graph
    spread = pool.total(_spread_of_starts, pool.tables(series), combine=Spread.merge)
    in_a_band = _STARTS_OF_FEW_REGIONS if pool.n_regions < FEWEST_PARTS else STARTS_IN_A_BAND
    edges = graph.add(_edges, spread, scheme.is_categorical, in_a_band)
    blocks = zip(pool.tables(series, after=edges), classified.codes, strict=True)
    moves = [graph.add(_Moves.of, table, codes, units, edges) for table, codes in blocks]
    pooled = pool.total(_Moves.tally, moves, scheme.k)
    return pool.total(_Moves.gaps, moves, pooled, n_units, combine=join)


def _spread_of_starts(table: RegionTable) -> Spread | None:
    return spread_of(table.values[:, : table.n_transitions])


def spread_of(levels: Array) -> Spread | None:
    """A sketch of the distribution of levels that have a column for each period."""
    return Spread.merge(*(Spread.of(values[~np.isnan(values)]) for values in levels.T))


def _edges(spread: Spread | None, categorical: bool, in_a_band: int) -> Array:
    if spread is None or categorical:
        return np.empty(0)
    return band_edges(spread, min(spread.size // in_a_band, _MOST_BANDS))


def band_edges(spread: Spread, n_bands: int) -> Array:
    """The levels between so many bands, which hold equal shares of the starts."""
    return spread.quantiles(0, np.arange(1, n_bands) / max(n_bands, 1))


def find_bands(levels: Array, edges: Array) -> Array:
    # The margin keeps a level that is itself an edge below it, however the edge was rounded.
    return np.searchsorted(edges + 1e-12 * abs(edges), levels)


class _Moves(NamedTuple):
    """A block's transitions as a list, with the band of levels that each starts in."""

    units: Array
    periods: Array
    origins: Array
    bands: Array
    destinations: Array
    n_periods: int
    n_bands: int

    @classmethod
    def of(cls, table: RegionTable, codes: Array, units: Array | None, edges: Array) -> "_Moves":
        if units is None:
            units = interleaved_units(len(codes))
        origins, destinations = np.split(codes, 2, axis=1)
        counted = (np.minimum(origins, destinations) >= 0) & (units[:, None] >= 0)
        regions, periods = np.nonzero(counted)
        bands = find_bands(table.values[regions, periods], edges)
        return cls(
            units[regions],
            periods.astype(np.int32),
            origins[counted],
            bands.astype(np.int16),
            destinations[counted],
            table.n_transitions,
            edges.size + 1,
        )

    def tally(self, k: int) -> Array:
        """The moves by origin, band and destination."""
        shape = k, self.n_bands, k
        cells = np.ravel_multi_index((self.origins, self.bands, self.destinations), shape)
        return np.bincount(cells, minlength=k * self.n_bands * k).reshape(shape)

    def gaps(self, pooled: Array, n_units: int) -> Array:
        """The gaps by unit, origin, destination and transition, given all blocks' ``tally``."""
        k = len(pooled)
        chances = row_shares(pooled)
        shape = n_units, k, self.n_periods
        cells = np.ravel_multi_index((self.units, self.origins, self.periods), shape)
        gaps = []
        for destination in range(k):
            expected = chances[self.origins, self.bands, destination]
            surprises = (self.destinations == destination) - expected
            gaps.append(np.bincount(cells, surprises, n_units * k * self.n_periods).reshape(shape))
        return np.stack(gaps, axis=2)
