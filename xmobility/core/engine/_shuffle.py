"""Distributed sort: partition cells by value range, work on each partition, and return the results.

The partitions are cut at quantiles of a sample of the values. Each cell gets a code that rises with
its value: an even one if it lies between two cuts, and an odd one if it equals a cut. Cells with
the same odd code are all tied, so their ranks are known without a sort, and they stay in their
tiles. That is why no tie, however large, can overfill a partition.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._types import Array
from ..numeric._ranks import Ranks, rank_values
from ..numeric._running_summary import spread_positions
from ._combining import join
from ._exchange import exchange
from ._graph import Ref
from ._tiles import Tiles, count_partitions

_SAMPLED_PER_PARTITION = 1_000


class Partitions(NamedTuple):
    """The tasks that assign the cells of a tiled period to partitions, by some key."""

    tiles: Tiles
    n_partitions: int
    #: For each tile, its cells' codes.
    codes: list[Ref]
    #: The number of cells with each code, over all tiles.
    sizes: Ref

    @classmethod
    def of(cls, tiles: Tiles, keys: list[Ref]) -> "Partitions":
        """Partition by ``keys``, which has a task for each tile that gives its cells' values."""
        n_cells = math.prod(tiles.shape)
        n_partitions = count_partitions(len(keys), n_cells)
        step = max(1, n_cells // (n_partitions * _SAMPLED_PER_PARTITION))
        sample = tiles.total(_sample, keys, step, combine=join)
        cuts = tiles.graph.add(_choose_cuts, sample, n_partitions)
        codes = tiles.map(_encode, keys, cuts)
        sizes = tiles.total(np.bincount, codes, None, 2 * n_partitions)
        return cls(tiles, n_partitions, codes, sizes)

    def exchange(self, work: Callable[..., Array], *columns: list[Ref]) -> list[Ref]:
        """Apply ``work`` to each partition's columns, and give each tile its own cells' answers.

        ``work`` returns rows of int32. Cells that equal a cut get zeros.
        """
        return exchange(self.tiles.graph, work, self.n_partitions, self.codes, columns)

    def ranks(self, within: list[Ref]) -> list[Ref]:
        """Rank each tile's cells among all cells, given their ranks within their partitions.

        ``within`` comes from ``exchange``. Its last two rows are ``Ranks.below`` and ``equal``.
        """
        return self.tiles.map(_ranks_among_all, within, self.codes, self.sizes)


def tiled_ranks(tiles: Tiles, keys: list[Ref]) -> list[Ref]:
    """Rank each tile's cells among all cells of the period. ``Ranks.order`` is left empty."""
    partitions = Partitions.of(tiles, keys)
    return partitions.ranks(partitions.exchange(_rank, keys))


def _rank(keys: Array) -> Array:
    ranks = rank_values(keys)
    return np.array([ranks.below, ranks.equal])


def _sample(keys: Array, step: int) -> Array:
    """Pick about one key in ``step``."""
    return keys[spread_positions(keys.size, math.ceil(keys.size / step))]


def _choose_cuts(sample: Array, n_partitions: int) -> Array:
    """Return the sample's distinct quantiles."""
    if not sample.size:
        return sample
    positions = np.arange(1, n_partitions) * sample.size // n_partitions
    return np.unique(np.sort(sample)[positions])


def _encode(keys: Array, cuts: Array) -> Array:
    """Return twice the number of cuts below each key, plus one where it equals a cut."""
    if not cuts.size:
        return np.zeros(keys.size, np.int16)
    cuts_below = np.searchsorted(cuts, keys).astype(np.int16)
    equals_a_cut = keys == cuts[np.minimum(cuts_below, cuts.size - 1)]
    return 2 * cuts_below + equals_a_cut


def _ranks_among_all(within: Array, codes: Array, sizes: Array) -> Ranks:
    with_lower_code = (np.cumsum(sizes) - sizes).astype(np.int32)
    below = with_lower_code[codes] + within[-2]
    equal = np.where(codes % 2, sizes.astype(np.int32)[codes], within[-1])
    return Ranks(below, equal, np.empty(0, np.uint32))
