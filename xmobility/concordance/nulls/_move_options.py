"""The null of moves for a test of a whole map that is too large to rank anew in each draw.

The regions are put in order of their start, and cut into strata of five. A region then has
five *options*: the ends that it would reach with each of its stratum's moves. They are worked out
once, so a draw only has to deal each stratum's options, which every tile can do for its own cells.

The test in ``_moves`` ranks each draw's ends among themselves, to give them the data's ties.
Here they are ranked among all options. On a large map the two rankings are nearly the same.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.inference._random import random_below
from ...core.numeric._jit import jit
from ...core.numeric._ranks import Ranks
from ._moves import even_share

STRATUM_SIZE = 5
_N_DEALS = math.factorial(STRATUM_SIZE)
# The most bins in the histogram that ranks the options, and the most ties that they are given.
_MOST_BINS, _MOST_TIES = 2**20, 2**18


def _scrambled(numbers: Array) -> Array:
    """Map whole numbers one to one onto 32 bits, so that consecutive ones land far apart."""
    return (numbers.astype(np.int64) * 2_654_435_761) & 0xFFFFFFFF


def order_keys(ranks: Array, tie_breaks: Array) -> Array:
    """Return keys that sort by rank, and equal ranks by whole numbers that fit in 32 bits."""
    return (ranks.astype(np.int64) << 32) + tie_breaks


def distinct_keys(ranks: Array, positions: Array) -> Array:
    """Return keys that sort by rank, and equal ranks in an order that has no pattern on the map."""
    return order_keys(ranks, _scrambled(positions))


def stratify(start: Ranks, places: Array) -> Array:
    """Return each region's stratum, from its place in the order of the start.

    A stratum's number is about twice its first place. A tie that can fill a stratum shares none
    with other regions, so some strata have fewer than five.
    """
    fills_stratum = start.equal >= STRATUM_SIZE
    counted_from = np.where(fills_stratum, start.below, 0)
    first_places = places - (places - counted_from) % STRATUM_SIZE
    return (2 * first_places + fills_stratum).astype(np.int32)


def find_options(strata: Array, places: Array, moves: Array) -> Array:
    """Return rows for the regions of some whole strata: first their seats, then their options.

    A *seat* is ``STRATUM_SIZE * (size - 1) + slot``, for the region in that slot of a stratum of
    that size. Option k is the move in slot k, less the region's own. Where the stratum has no such
    slot it is zero, and never dealt.
    """
    order = np.argsort(places)
    _, firsts, groups, sizes = np.unique(
        strata[order], return_index=True, return_inverse=True, return_counts=True
    )
    firsts, sizes, moves = firsts[groups], sizes[groups], moves[order]
    own = np.arange(order.size)
    rows = np.empty((1 + STRATUM_SIZE, order.size), np.int32)
    rows[0, order] = STRATUM_SIZE * (sizes - 1) + own - firsts
    for slot in range(STRATUM_SIZE):
        rows[1 + slot, order] = moves[np.where(slot < sizes, firsts + slot, own)] - moves
    return rows


def count_options(end_scores: Array, found: Array, n: int) -> Array:
    """Return the expected histogram of some regions' end scores in a draw, times ``_N_DEALS``.

    ``found`` has their rows from ``find_options``, and ``n`` counts the regions of the whole map.
    """
    sizes = found[0] // STRATUM_SIZE + 1
    histogram = np.zeros(_count_bins(n))
    for slot in range(STRATUM_SIZE):
        # Whole numbers, so that the tiles' histograms add up to the same in any order.
        weights = np.where(slot < sizes, _N_DEALS // sizes, 0)
        histogram += np.bincount(_bins(end_scores + found[1 + slot], n), weights, histogram.size)
    return histogram


def _count_bins(n: int) -> int:
    return min(_MOST_BINS, 16 * n + 1)


def _bins(scores: Array, n: int) -> Array:
    return (even_share(scores.astype(np.float64)) * _count_bins(n)).astype(np.int32)


def large_ties(end: Ranks, n: int) -> Array:
    """Return two rows: the first rank and the size of each tie that is large enough to matter."""
    in_tie = end.equal > max(1, n // _MOST_TIES)
    firsts, examples = np.unique(end.below[in_tie], return_index=True)
    return np.array([firsts, end.equal[in_tie][examples]])


class EndScale(NamedTuple):
    """Turns the options' end scores into values that are tied as the observed ends are."""

    n: int
    #: The share of all options below each bin, and last a one.
    shares: Array
    #: The first rank of each tie, in ascending order, and the rank after its last.
    tie_starts: Array
    tie_stops: Array

    @classmethod
    def of(cls, n: int, histogram: Array, ties: Array) -> "EndScale":
        """Build from the total of ``count_options``, and the ``large_ties`` side by side."""
        starts, sizes = np.unique(np.c_[[-1, 0], ties], axis=1)
        shares = np.r_[0, np.cumsum(histogram)] / max(1, histogram.sum())
        return cls(n, shares, starts, starts + sizes)

    def values(self, scores: Array, strata: Array, slot: int) -> Array:
        """Return the end value that each region reaches with the move in that slot."""
        bins = _bins(scores, self.n)
        # Within a bin the order goes with the move, whose owner is random.
        within = _scrambled(strata + 2 * slot) / 2**32
        ranks = self.n * (self.shares[bins] + within * np.diff(self.shares)[bins])
        tie = np.searchsorted(self.tie_starts, ranks, side="right") - 1
        ranks = np.where(ranks < self.tie_stops[tie], self.tie_starts[tie], ranks)
        # Stretched over 30 bits, so that rounding makes no ties on a small map.
        return (ranks * (2**30 // max(1, self.n))).astype(np.int32)


def deal_options(strata: Array, seats: Array, options: Array, streams: Array) -> Array:
    """Return the regions' end values in each draw. ``options`` has a row for each region."""
    return _deal_options(strata, seats, options, _slots_dealt(), streams)


@functools.cache
def _slots_dealt() -> Array:
    """Return, for each seat and each of the equally likely deals, the slot whose move it gets."""
    slots = np.zeros((STRATUM_SIZE, STRATUM_SIZE, _N_DEALS), np.uint8)
    for size in range(1, STRATUM_SIZE + 1):
        permutations = np.array(list(itertools.permutations(range(size))))
        slots[size - 1, :size] = np.tile(permutations.T, _N_DEALS // len(permutations))
    return slots.reshape(-1, _N_DEALS)


@jit
def _deal_options(
    strata: Array, seats: Array, options: Array, slots_dealt: Array, streams: Array
) -> Array:
    ends = np.empty((streams.size, strata.size), np.int32)
    deals = np.empty(strata.size, np.uint8)
    for draw in range(streams.size):
        # A loop of its own, so that the random numbers vectorize.
        for i in range(strata.size):
            deals[i] = random_below(streams[draw], strata[i], _N_DEALS)
        for i in range(strata.size):
            ends[draw, i] = options[i, slots_dealt[seats[i], deals[i]]]
    return ends
