"""The null that holds the starting map fixed: given its start, a region moves as any other might.

Ranks become normal scores, and the end scores are regressed on the start scores. A region's fit is
its fitted value, and its move is its residual. A draw exchanges the moves within strata of regions
that started alike.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.inference._random import random_below
from ...core.numeric._jit import jit
from ...core.numeric._ranks import Ranks, rank_values
from ._move_table import MoveTable, count_strata, kept_moves, move_keys, stratify, tie_keys

# Scores are whole numbers in these units, so that a fit and its own move add up to the end exactly.
# 32 bits hold scores up to 32.
_UNIT = 2.0**26
# Regions in a stratum. A sum over the whole map adds up any difference within a stratum, so they
# are small. An exact local test needs larger ones, to resolve a move's chances.
_STRATUM_SIZE = 5
# The number of values in one batch of draws.
_BATCH = 2**19


class Moves(NamedTuple):
    """The observed moves of one transition, arranged for drawing from the null.

    The regions are laid out in slots, so that each stratum is a run of consecutive slots.
    """

    #: The region in each slot.
    regions: Array
    #: Each stratum's first slot, followed by the end of the last stratum.
    bounds: Array
    #: The observed move in each slot.
    moves: Array
    #: Each region's fitted end score.
    fits: Array
    #: Each region's stratum.
    strata: Array
    #: The observed ranks at the end.
    end: Ranks

    @classmethod
    def of(
        cls, start: Ranks, end: Ranks, surroundings: Callable[[Array], Array], local: bool
    ) -> "Moves":
        """Fit the null to one transition, with the larger strata of a ``local`` test if asked.

        ``surroundings`` maps all regions' start scores to a value for each, such as the spatial
        lag. It orders the regions that are tied at the start.
        """
        n = start.below.size
        start_scores, end_scores = normal_scores(start, n), normal_scores(end, n)
        fits, scores = split_scores(start_scores, end_scores, fit_sums(start_scores, end_scores))
        tied = start.equal.max() > 1
        around = np.nan_to_num(surroundings(start_scores)) if tied else np.zeros(n)
        find_strata = _local_strata if local else _global_strata
        regions, bounds, strata = find_strata(start, around, tied)
        return cls(regions, bounds, (scores - fits)[regions], fits, strata, end)

    @classmethod
    def from_fits(cls, start: Ranks, end: Ranks, fits: Array, around: Array) -> "Moves":
        """Set up the null with end scores that were fitted elsewhere. ``around`` orders ties."""
        fits = np.rint(fits).astype(np.int32)
        moves = normal_scores(end, fits.size).astype(np.int32) - fits
        regions, bounds, strata = _global_strata(start, around, start.equal.max() > 1)
        return cls(regions, bounds, moves[regions], fits, strata, end)

    def table(self) -> MoveTable:
        """Return each stratum's distribution of moves, for exact local p-values."""
        keys = move_keys(self.strata[self.regions], self.moves)
        sizes = np.diff(self.bounds)
        return MoveTable.of(kept_moves(keys, rank_values(keys), sizes), sizes)

    def deal(self, values: Array, streams: Array, batch: int | None = None) -> Iterator[Array]:
        """Yield batches of draws of the regions' end values, with a row for each draw.

        The moves are permuted within strata, and the observed ``values``, which must rise with the
        end rank, are handed out in the order that results. So each draw has the ties of the data.
        """
        batch = batch or max(1, _BATCH // values.size)
        sizes = np.diff(self.bounds)
        firsts = np.repeat(self.bounds[:-1], sizes).astype(np.uint32)
        slots = self.regions, firsts, self.fits[self.regions], self.moves
        ordered = values[self.end.order]
        for first in range(0, streams.size, batch):
            yield _deal_draws(*slots, ordered, streams[first : first + batch])

    def deal_freely(self, streams: Array) -> Array:
        """Return end scores, a column for each draw, with moves drawn with replacement."""
        return _pick_moves(self.bounds, self.moves, self.fits, self.strata, streams)

    def ties(self) -> tuple[Array, Array]:
        """Return the ``end_bounds`` of the observed end scores."""
        scores = self.fits.copy()
        scores[self.regions] += self.moves
        return end_bounds(scores, self.end, scores.size)


def _local_strata(start: Ranks, around: Array, tied: bool) -> tuple[Array, Array, Array]:
    """Return the ``regions``, ``bounds`` and ``strata`` of ``Moves``, for a test of each region."""
    n = start.below.size
    places = rank_values(tie_keys(start, around, n)) if tied else start
    strata = stratify(start, places.below, n)
    regions = places.order[np.argsort(strata[places.order], kind="stable")]
    bounds = np.r_[0, np.cumsum(np.bincount(strata, minlength=count_strata(n)))]
    return regions, bounds, strata


def _global_strata(start: Ranks, around: Array, tied: bool) -> tuple[Array, Array, Array]:
    """Return the ``regions``, ``bounds`` and ``strata`` of ``Moves``, for a test of the map."""
    regions = np.lexsort((around, start.below)).astype(np.uint32) if tied else start.order
    bounds = _stratum_bounds(
        start.below[regions], start.equal[regions], around[regions], _STRATUM_SIZE
    )
    strata = np.empty(regions.size, np.int32)
    strata[regions] = np.repeat(np.arange(bounds.size - 1, dtype=np.int32), np.diff(bounds))
    return regions, bounds, strata


def normal_scores(ranks: Ranks, n: int) -> Array:
    """Return the normal scores of average ranks among ``n`` regions, in fixed point."""
    return _scores(ranks.doubled() - 1, n)


def fit_sums(start_scores: Array, end_scores: Array) -> Array:
    """Return the numerator and denominator of the regression's slope, which add up over tiles."""
    return np.array(
        [np.einsum("i,i", start_scores, end_scores), np.einsum("i,i", start_scores, start_scores)]
    )


def split_scores(start_scores: Array, end_scores: Array, sums: Array) -> tuple[Array, Array]:
    """Return the fits and the end scores as integers, given the total of ``fit_sums``.

    The slope is rounded, so that the order in which its sums were added has no effect.
    """
    products, squares = sums
    slope = round(products / (squares or 1.0), 8)
    return np.rint(start_scores * slope).astype(np.int32), end_scores.astype(np.int32)


def end_bounds(scores: Array, end: Ranks, n: int) -> tuple[Array, Array]:
    """Return, for each region, the interval ``(low, high]`` of scores that tie with its end."""
    tied = end.equal > 1
    low, high = scores.copy(), scores.copy()
    below = end.below[tied].astype(np.int64)
    low[tied] = _scores(2 * below, n)
    high[tied] = _scores(2 * (below + end.equal[tied]), n)
    return low, high


def even_share(scores: Array) -> Array:
    """Map scores into (0, 1), close to the normal distribution function but far faster."""
    standard = scores / _UNIT
    return 0.5 + 0.5 * standard / np.sqrt(standard * standard + 2)


def _scores(half_ranks: Array, n: int) -> Array:
    """Return the normal quantiles of ``half_ranks / 2n``, in fixed point."""
    from scipy.special import ndtri

    return np.rint(np.clip(ndtri(half_ranks / (2 * n)), -24, 24) * _UNIT)


@jit
def _stratum_bounds(below: Array, equal: Array, around: Array, size: int) -> Array:
    """Cut regions, sorted by their start, into strata of about ``size``, and return the bounds.

    A tie of ``size`` regions or more shares no stratum with other regions. Regions with the same
    start and surroundings stay together, since nothing but their place on the map orders them.
    """
    n = below.size
    bounds = np.zeros(n + 1, np.int64)
    count = 0
    run_start = 0  # where the present run of strata began: no stratum reaches back across it
    for i in range(1, n + 1):
        closes_run = i == n or (below[i] != below[i - 1] and max(equal[i], equal[i - 1]) >= size)
        if closes_run:
            # A remainder of under half a stratum joins the stratum before it, if the run has one.
            if 2 * (i - bounds[count]) >= size or bounds[count] == run_start:
                count += 1
            bounds[count], run_start = i, i
        elif i - bounds[count] >= size and (below[i] != below[i - 1] or around[i] != around[i - 1]):
            count += 1
            bounds[count] = i
    return bounds[: count + 1].copy()


@jit
def _deal_draws(
    regions: Array, firsts: Array, fits: Array, moves: Array, ordered: Array, streams: Array
) -> Array:
    """Permute the moves within strata, and give each region the ``ordered`` value of its new rank.

    Ranks come from a counting sort over bins of about half a rank, since a full sort is far slower.
    Scores in one bin are ordered by the slot of their move, whose owner is random, and so never by
    place on the map. That order runs backward in half of the draws, or it would favor concordance.
    """
    n = regions.size
    dealt = np.empty((streams.size, n), ordered.dtype)
    owners, bins, places = np.empty(n, np.uint32), np.empty(n, np.uint32), np.empty(n, np.uint32)
    counts = np.empty(2 * n + 1, np.uint32)
    for draw in range(streams.size):
        out, stream = dealt[draw], streams[draw]
        # Shuffle within strata, by inside-out Fisher-Yates. The region in slot ``owners[slot]``
        # gets the move in ``slot``.
        for slot in range(n):
            places[slot] = firsts[slot] + random_below(stream, slot, slot - firsts[slot] + 1)
        for slot in range(n):
            owners[slot] = owners[places[slot]]
            owners[places[slot]] = slot
        # Find each new end score, and then its bin.
        for slot in range(n):
            bins[slot] = fits[owners[slot]] + moves[slot]
        for slot in range(n):
            # Close to the normal distribution function, so that the bins fill evenly.
            score = np.int32(bins[slot]) * (1 / _UNIT)
            bins[slot] = np.int32(n + n * score / math.sqrt(score * score + 2))
        # Counting sort: a rank is the number of scores in lower bins, plus the place in the bin.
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
def _pick_moves(bounds: Array, moves: Array, fits: Array, strata: Array, streams: Array) -> Array:
    """Add to each region's fit a random move of its stratum, in a column for each draw."""
    scores = np.empty((fits.size, streams.size), np.int32)
    slots = np.empty(streams.size, np.uint32)
    for i in range(fits.size):
        first, stop, fit = bounds[strata[i]], bounds[strata[i] + 1], fits[i]
        # The random numbers have a loop of their own, so that it vectorizes.
        for draw in range(streams.size):
            slots[draw] = np.uint64(first) + random_below(streams[draw], i, stop - first)
        for draw in range(streams.size):
            scores[i, draw] = fit + moves[slots[draw]]
    return scores
