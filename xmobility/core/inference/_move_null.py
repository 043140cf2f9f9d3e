"""The null that holds the starting map fixed: given its start, a region moves as any other might.

A move is what is left of the normal score of the end rank, after a line through that of the
start. Moves are exchanged within strata of regions that started alike.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._types import Array
from ..numeric._jit import jit
from ..numeric._ranks import Ranks, rank_values
from ._move_table import MoveTable, count_strata, kept_moves, move_keys, stratify, tie_keys
from ._random import random_below

# Scores are whole numbers in these units, so that a fit and its own move add up to the end exactly.
# 32 bits hold scores up to 32.
_UNIT = 2.0**26
# Regions in a stratum. A sum over the whole map adds up any difference within a stratum, so they
# are small. An exact local test needs larger ones, to resolve a move's chances.
_STRATUM = 5
# Values dealt at a time.
_BATCH = 2**19


class Moves(NamedTuple):
    """A stratum is a run of slots. Each slot holds one region, and one of the stratum's moves."""

    #: The region in each slot, and each stratum's first slot, with the end of the last.
    regions: Array
    bounds: Array
    moves: Array
    #: For each region.
    fits: Array
    strata: Array
    end: Ranks

    @classmethod
    def of(
        cls, start: Ranks, end: Ranks, surroundings: Callable[[Array], Array], local: bool
    ) -> "Moves":
        """``surroundings`` tells tied regions apart, from the scores of all at the start."""
        n = start.below.size
        zx, zy = normal_scores(start, n), normal_scores(end, n)
        fits, scores = split_scores(zx, zy, fit_sums(zx, zy))
        regions, tied = start.order, start.equal.max() > 1
        around = np.nan_to_num(surroundings(zx)) if tied else np.zeros(n)
        if local:
            places = rank_values(tie_keys(start, around, n)) if tied else start
            strata = stratify(start, places.below, n)
            regions = places.order[np.argsort(strata[places.order], kind="stable")]
            bounds = np.r_[0, np.cumsum(np.bincount(strata, minlength=count_strata(n)))]
        else:
            regions = np.lexsort((around, start.below)).astype(np.uint32) if tied else regions
            bounds = _stratify(
                start.below[regions], start.equal[regions], around[regions], _STRATUM
            )
            strata = np.empty(n, np.int32)
            strata[regions] = np.repeat(np.arange(bounds.size - 1, dtype=np.int32), np.diff(bounds))
        return cls(regions, bounds, (scores - fits)[regions], fits, strata, end)

    def table(self) -> MoveTable:
        keys, sizes = move_keys(self.strata[self.regions], self.moves), np.diff(self.bounds)
        return MoveTable.of(kept_moves(keys, rank_values(keys), sizes), sizes)

    def deal(self, values: Array, streams: Array, batch: int | None = None) -> Iterator[Array]:
        """Each region's end value in batches of draws, one draw in a row.

        The moves are shuffled, and the observed ``values``, which must rise with the end rank, are
        handed out in the order that results. So each draw has the ties of the data.
        """
        batch = batch or max(1, _BATCH // values.size)
        sizes = np.diff(self.bounds)
        firsts = np.repeat(self.bounds[:-1], sizes).astype(np.uint32)
        slots = self.regions, firsts, self.fits[self.regions], self.moves
        ordered = values[self.end.order]
        for first in range(0, streams.size, batch):
            yield _deal(*slots, ordered, streams[first : first + batch])

    def deal_freely(self, streams: Array) -> Array:
        """End scores, one draw in a column, when each region picks its move on its own."""
        return _pick(self.bounds, self.moves, self.fits, self.strata, streams)

    def ties(self) -> tuple[Array, Array]:
        scores = self.fits.copy()
        scores[self.regions] += self.moves
        return end_bounds(scores, self.end, scores.size)


def normal_scores(ranks: Ranks, n: int) -> Array:
    return _scores(ranks.doubled() - 1, n)


def fit_sums(zx: Array, zy: Array) -> Array:
    return np.array([np.einsum("i,i", zx, zy), np.einsum("i,i", zx, zx)])


def split_scores(zx: Array, zy: Array, sums: Array) -> tuple[Array, Array]:
    """The fits and the end scores. The slope is rounded, so the order of its sums has no say."""
    slope = round(sums[0] / (sums[1] or 1.0), 8)
    return np.rint(zx * slope).astype(np.int32), zy.astype(np.int32)


def end_bounds(scores: Array, end: Ranks, n: int) -> tuple[Array, Array]:
    """For each region, the scores above the first and up to the second tie with its end."""
    tied, low, high = end.equal > 1, scores.copy(), scores.copy()
    below = end.below[tied].astype(np.int64)
    low[tied], high[tied] = _scores(2 * below, n), _scores(2 * (below + end.equal[tied]), n)
    return low, high


def _scores(half_ranks: Array, n: int) -> Array:
    from scipy.special import ndtri

    return np.rint(np.clip(ndtri(half_ranks / (2 * n)), -24, 24) * _UNIT)


@jit
def _stratify(below: Array, equal: Array, around: Array, size: int) -> Array:
    """Runs of about ``size``. A tied block as large as that stands apart.

    Regions with the same start and surroundings stay together, since their order is the map's.
    """
    n = below.size
    bounds, count = np.zeros(n + 1, np.int64), 0
    opened = 0  # where the present run of strata began: no stratum reaches back across it
    for i in range(1, n + 1):
        wall = i == n or (below[i] != below[i - 1] and max(equal[i], equal[i - 1]) >= size)
        if wall:
            if 2 * (i - bounds[count]) >= size or bounds[count] == opened:
                count += 1
            bounds[count], opened = i, i
        elif i - bounds[count] >= size and (below[i] != below[i - 1] or around[i] != around[i - 1]):
            count += 1
            bounds[count] = i
    return bounds[: count + 1].copy()


@jit
def _deal(
    regions: Array, firsts: Array, fits: Array, moves: Array, ordered: Array, streams: Array
) -> Array:
    """Ranks come from one counting pass, over bins of about half a rank. A sort is far slower.

    Scores in one bin are ordered by the slot of their move, whose owner is random, and so never by
    place on the map. That order runs backward in half of the draws, or it would favor concordance.
    """
    n = regions.size
    dealt = np.empty((streams.size, n), ordered.dtype)
    owners, bins, places = np.empty(n, np.uint32), np.empty(n, np.uint32), np.empty(n, np.uint32)
    counts = np.empty(2 * n + 1, np.uint32)
    for draw in range(streams.size):
        out, stream = dealt[draw], streams[draw]
        for slot in range(n):
            places[slot] = firsts[slot] + random_below(stream, slot, slot - firsts[slot] + 1)
        for slot in range(n):
            owners[slot] = owners[places[slot]]
            owners[places[slot]] = slot
        for slot in range(n):
            bins[slot] = fits[owners[slot]] + moves[slot]
        for slot in range(n):
            # Close to the normal distribution function, so that the bins fill evenly.
            score = np.int32(bins[slot]) * (1 / _UNIT)
            bins[slot] = np.int32(n + n * score / math.sqrt(score * score + 2))
        counts[:] = 0
        backward = stream >> np.uint64(63)
        for step in range(n):
            slot = n - 1 - step if backward else step
            places[slot] = counts[bins[slot]]
            counts[bins[slot]] += 1
        below = np.uint32(0)
        for place in range(counts.size):
            counts[place], below = below, np.uint32(below + counts[place])
        for slot in range(n):
            out[regions[owners[slot]]] = ordered[counts[bins[slot]] + places[slot]]
    return dealt


@jit
def _pick(bounds: Array, moves: Array, fits: Array, strata: Array, streams: Array) -> Array:
    scores = np.empty((fits.size, streams.size), np.int32)
    for i in range(fits.size):
        first, stop = bounds[strata[i]], bounds[strata[i] + 1]
        for draw in range(streams.size):
            slot = np.uint64(first) + random_below(streams[draw], i, stop - first)
            scores[i, draw] = fits[i] + moves[slot]
    return scores
