"""Each stratum's distribution of moves as a table, for exact local tests under ``_moves``.

Every step needs only a region's own ranks among all regions, so a tiled period gets the same table
as an untiled one.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.numeric._jit import jit_inline
from ...core.numeric._ranks import Ranks, first_above_in

# A stratum with more moves than this is thinned to about this many. Its extremes are all kept.
_MOST_KEPT = 1_024


def stratum_size(n: int) -> int:
    """Return the stratum size for ``n`` regions: near 2 sqrt(n), to resolve a move's chances."""
    return math.ceil(n / max(1, round(math.sqrt(n) / 2)))


def count_strata(n: int) -> int:
    """Return how many stratum numbers ``stratify`` can use. Some of those strata are empty."""
    return 2 * math.ceil(n / stratum_size(n))


def tie_keys(start: Ranks, around: Array, n: int) -> Array:
    """Return keys that sort the regions by their start, and within a large tie by ``around``.

    ``around`` is the score of each region's surroundings.
    """
    in_large_tie = start.equal >= 2 * stratum_size(n)
    tie_breaks = np.where(in_large_tie, np.rint(np.nan_to_num(around)).astype(np.int64), 0)
    return (start.below.astype(np.int64) << 32) + tie_breaks


def stratify(start: Ranks, places: Array, n: int) -> Array:
    """Return each region's stratum. ``places`` are the ranks of the ``tie_keys``.

    A tie that fills a stratum gets strata of its own, with odd numbers. The others are even.
    """
    size = stratum_size(n)
    # A tie is cut into strata of that size, the last of which also takes the remainder.
    last_in_tie = np.maximum(start.equal // size - 1, 0)
    within_tie = np.minimum((places - start.below) // size, last_in_tie)
    fills_stratum = start.equal >= size
    return (2 * (start.below // size + within_tie) + fills_stratum).astype(np.int32)


def move_keys(strata: Array, moves: Array) -> Array:
    """Pack each stratum and move into one integer, which sorts by stratum and then by move."""
    return (strata.astype(np.int64) << 32) + moves


def _strata_of(keys: Array) -> Array:
    """Return the stratum in each of the ``move_keys``, whose moves may be negative."""
    return (keys + 2**31) >> 32


def kept_moves(keys: Array, ranks: Ranks, sizes: Array) -> Array:
    """Choose the moves that the table keeps, from their keys, the keys' ranks and strata's sizes.

    The result has three rows: distinct keys, how many moves of the stratum are below each, and how
    many are at or below it.
    """
    strata = _strata_of(keys)
    size = sizes[strata]
    in_earlier_strata = np.cumsum(sizes) - sizes
    below = ranks.below - in_earlier_strata[strata]
    upto = below + ranks.equal

    def step(count: Array) -> Array:
        """Bin the counts evenly in log-odds, so that rare moves keep their exact chances."""
        return np.floor(np.log((count + 0.5) / (size - count + 0.5)) * _MOST_KEPT / 16)

    kept = np.flatnonzero((size <= _MOST_KEPT) | (step(below) < step(upto)))
    kept = kept[np.unique(keys[kept], return_index=True)[1]]
    return np.array([keys[kept], below[kept], upto[kept]])


class MoveTable(NamedTuple):
    """The empirical distribution function of each stratum's moves, thinned in large strata."""

    #: Each stratum's first entry, followed by the end of the last stratum.
    bounds: Array
    #: The moves that are kept, ascending within each stratum.
    moves: Array
    #: The share of the stratum's moves that are below each.
    below: Array
    #: The share that are at or below each.
    upto: Array

    @classmethod
    def of(cls, kept: Array, sizes: Array) -> "MoveTable":
        """Build from the ``kept_moves`` of all tiles, side by side, and the strata's sizes."""
        keys, below, upto = kept[:, np.unique(kept[0], return_index=True)[1]]
        strata = _strata_of(keys)
        bounds = np.searchsorted(strata, np.arange(sizes.size + 1))
        moves = (keys - (strata << 32)).astype(np.int32)
        return cls(bounds, moves, below / sizes[strata], upto / sizes[strata])


@jit_inline
def share_up_to(
    bounds: Array, moves: Array, below: Array, upto: Array, stratum: int, move: int
) -> float:
    """Return the share of a stratum's moves that are at most ``move``, from a ``MoveTable``.

    Moves that the table leaves out are taken to lie evenly between those that it keeps.
    """
    first, stop = bounds[stratum], bounds[stratum + 1]
    above = first_above_in(moves, move, first, stop)
    if above == first:
        return 0.0
    if above == stop or below[above] == upto[above - 1]:
        return upto[above - 1]
    fraction = (move - np.int64(moves[above - 1])) / (np.int64(moves[above]) - moves[above - 1])
    return upto[above - 1] + fraction * (below[above] - upto[above - 1])
