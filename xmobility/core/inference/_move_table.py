"""The null of moves for a local test, as a table of each stratum's moves.

Every step needs only a region's own ranks among all, so a tiled period gets the same table.
"""

import math
from typing import NamedTuple

import numpy as np

from .._types import Array
from ..numeric._jit import jit_inline
from ..numeric._ranks import Ranks, first_above_in

# A larger stratum keeps about so many of its moves, and all of those at its two ends.
_MOST_KEPT = 1_024


def stratum_size(n: int) -> int:
    """Near twice the root of n, which resolves a move's chances."""
    return math.ceil(n / max(1, round(math.sqrt(n) / 2)))


def count_strata(n: int) -> int:
    return 2 * math.ceil(n / stratum_size(n))


def tie_keys(start: Ranks, around: Array, n: int) -> Array:
    """These order the regions by their start, and a large tie by its surroundings' scores."""
    apart = np.rint(np.nan_to_num(around)).astype(np.int64) * (start.equal >= 2 * stratum_size(n))
    return (start.below.astype(np.int64) << 32) + apart


def stratify(start: Ranks, places: Array, n: int) -> Array:
    """A tie that fills a stratum has its own, odd ones. ``places`` rank the ``tie_keys``."""
    size = stratum_size(n)
    steps = np.minimum((places - start.below) // size, np.maximum(start.equal // size - 1, 0))
    return (2 * (start.below // size + steps) + (start.equal >= size)).astype(np.int32)


def move_keys(strata: Array, moves: Array) -> Array:
    return (strata.astype(np.int64) << 32) + moves


def kept_moves(keys: Array, ranks: Ranks, sizes: Array) -> Array:
    """Rows of distinct ``move_keys``, and of how many in the stratum are below and up to each."""
    strata = (keys + 2**31) >> 32
    size, below = sizes[strata], ranks.below - (np.cumsum(sizes) - sizes)[strata]
    upto = below + ranks.equal

    def step(count: Array) -> Array:
        """Even in the log-odds, so that rare moves keep their chances."""
        return np.floor(np.log((count + 0.5) / (size - count + 0.5)) * _MOST_KEPT / 16)

    kept = np.flatnonzero((size <= _MOST_KEPT) | (step(below) < step(upto)))
    kept = kept[np.unique(keys[kept], return_index=True)[1]]
    return np.array([keys[kept], below[kept], upto[kept]])


class MoveTable(NamedTuple):
    bounds: Array
    moves: Array
    #: The shares of the stratum's moves that are below each, and up to it.
    below: Array
    upto: Array

    @classmethod
    def of(cls, kept: Array, sizes: Array) -> "MoveTable":
        keys, below, upto = kept[:, np.unique(kept[0], return_index=True)[1]]
        strata = (keys + 2**31) >> 32
        bounds = np.searchsorted(strata, np.arange(sizes.size + 1))
        moves = (keys - (strata << 32)).astype(np.int32)
        return cls(bounds, moves, below / sizes[strata], upto / sizes[strata])


@jit_inline
def share_up_to(
    bounds: Array, moves: Array, below: Array, upto: Array, stratum: int, move: int
) -> float:
    """Moves that the table leaves out lie evenly between those that it keeps."""
    first, stop = bounds[stratum], bounds[stratum + 1]
    above = first_above_in(moves, move, first, stop)
    if above == first:
        return 0.0
    if above == stop or below[above] == upto[above - 1]:
        return upto[above - 1]
    way = (move - np.int64(moves[above - 1])) / (np.int64(moves[above]) - moves[above - 1])
    return upto[above - 1] + way * (below[above] - upto[above - 1])
