"""Both LIMAs under the null of moves.

For the neighbor LIMA, a region keeps its values and each neighbor picks a move of its stratum.
Each link's sign is then a trinomial, and the exact null is their convolution. The neighborhood
LIMA is recomputed on whole dealt maps.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...core._types import Array
from ...core.inference._move_null import Moves
from ...core.inference._move_table import MoveTable, share_up_to
from ...core.inference._pvalues import Tally, count_values
from ...core.inference._random import Draws
from ...core.numeric._jit import jit
from ...core.space._links import Links
from ._neighborhoods import repeats_first_neighbor

# A chance this small at either end of a convolution is dropped, and added to both tails. That
# keeps the cost of k neighbors near k^1.5.
_NEGLIGIBLE = 1e-40
# Draws go side by side, so that a loop over them vectorizes: so many, in so many values.
_LANES, _MOST_VALUES = 256, 2**24


def exact_moves(
    table: MoveTable,
    fits: Array,
    strata: Array,
    x: Array,
    ties: tuple[Array, Array],
    links: Links,
    nets: Array,
) -> tuple[Array, Array]:
    """The mean of each region's net concordance with its neighbors, and both tails."""
    return _convolve(
        x, *ties, *table, fits, strata, links.indptr, links.indices, nets, links.max_degree
    )


@jit
def _convolve(
    x: Array,
    low: Array,
    high: Array,
    bounds: Array,
    moves: Array,
    below: Array,
    upto: Array,
    fits: Array,
    strata: Array,
    indptr: Array,
    indices: Array,
    nets: Array,
    most: int,
) -> tuple[Array, Array]:
    means, tails = np.zeros(x.size), np.empty((2, x.size))
    # After m links of uncertain sign, entry 2 + s holds the chance that they add up to s - m.
    chances, spare = np.zeros(2 * most + 5), np.zeros(2 * most + 5)
    for i in range(x.size):
        first, stop, target, dropped = 2, 3, nets[i] + 2, 0.0
        chances[2] = 1.0
        for link in range(indptr[i], indptr[i + 1]):
            j = indices[link]
            if x[j] == x[i]:
                continue
            agree = level = share_up_to(bounds, moves, below, upto, strata[j], low[i] - fits[j])
            if high[i] > low[i]:
                level = share_up_to(bounds, moves, below, upto, strata[j], high[i] - fits[j])
            tie, swap = level - agree, 1 - level
            if x[j] > x[i]:
                agree, swap = swap, agree
            means[i] += agree - swap
            if agree == 1 or swap == 1 or tie == 1:
                target -= int(agree - swap)
                continue
            chances[first - 2] = chances[first - 1] = chances[stop] = chances[stop + 1] = 0.0
            stop, target = stop + 2, target + 1
            for s in range(np.uint64(first), np.uint64(stop)):
                spare[s] = (
                    swap * chances[s]
                    + tie * chances[s - np.uint64(1)]
                    + agree * chances[s - np.uint64(2)]
                )
            chances, spare = spare, chances
            while chances[first] < _NEGLIGIBLE:
                dropped, first = dropped + chances[first], first + 1
            while chances[stop - 1] < _NEGLIGIBLE:
                dropped, stop = dropped + chances[stop - 1], stop - 1
        less = greater = dropped
        for place in range(first, stop):
            less += chances[place] * (place <= target)
            greater += chances[place] * (place >= target)
        tails[0, i], tails[1, i] = less, greater
    return means, tails


def simulate_neighbor(moves: Moves, x: Array, links: Links, nets: Array, draws: Draws) -> Tally:
    low, high = moves.ties()
    lanes = _count_lanes(x.size, draws.size)
    batches = (
        _neighbor_nets(x, low, high, moves.deal_freely(streams), links.indptr, links.indices)
        for streams in np.split(draws.streams(), range(lanes, draws.size, lanes))
    )
    return _tally(batches, nets, links.degrees, draws)


def simulate_neighborhood(moves: Moves, x: Array, links: Links, nets: Array, draws: Draws) -> Tally:
    # The narrower the ranks, the more draws a vector register holds.
    y = (moves.end.below - x.size // 2).astype(
        np.int16 if x.size < 2**16 and links.max_degree < 2**14 else np.int32
    )
    lanes, ties = _count_lanes(x.size, draws.size), bool(moves.end.equal.max() > 1) or None
    batches = (
        _neighborhood_nets(x, _in_lanes(ends, lanes), links.indptr, links.indices, ties)[
            :, : len(ends)
        ]
        for ends in moves.deal(y, draws.streams(), lanes)
    )
    k = links.degrees
    return _tally(batches, nets, k * (k + 1) // 2, draws)


def _count_lanes(n: int, n_draws: int) -> int:
    """Whole vector registers if there is room, and as few of them padded as can be."""
    most = min(_LANES, 2 ** max(0, (_MOST_VALUES // n).bit_length() - 1))
    return min(most, 32 * math.ceil(n_draws / math.ceil(n_draws / most) / 32))


@jit
def _in_lanes(rows: Array, lanes: int) -> Array:
    """Transposed and padded, a few regions at a time so that both sides stay in cache."""
    columns = np.zeros((rows.shape[1], lanes), rows.dtype)
    for first in range(0, rows.shape[1], 32):
        for draw in range(rows.shape[0]):
            for i in range(np.uint64(first), np.uint64(min(first + 32, rows.shape[1]))):
                columns[i, draw] = rows[draw, i]
    return columns


def _tally(batches: Iterator[Array], observed: Array, pairs: Array, draws: Draws) -> Tally:
    counts, total = np.zeros((2, observed.size), np.int32), np.zeros(observed.size, np.int64)
    kept = []
    for nets in batches:
        _count(nets, observed, counts, total)
        if draws.keep:
            kept.append(nets.T / np.where(pairs > 0, pairs, np.nan))
    return Tally(counts, np.vstack(kept) if draws.keep else None, total)


@jit
def _count(nets: Array, observed: Array, counts: Array, total: Array) -> None:
    for i in range(observed.size):
        count_values(counts, i, nets[i], observed[i], 0)
        own = 0
        for draw in range(nets.shape[1]):
            own += nets[i, draw]
        total[i] += own


@jit
def _neighbor_nets(
    x: Array, low: Array, high: Array, scores: Array, indptr: Array, indices: Array
) -> Array:
    nets = np.zeros(scores.shape, np.int32)
    for i in range(x.size):
        own, lowest, highest = nets[i], low[i], high[i]
        for link in range(indptr[i], indptr[i + 1]):
            j = indices[link]
            ends = scores[j]
            for draw in range(own.size if x[j] > x[i] else 0):
                own[draw] += (ends[draw] > highest) - (ends[draw] <= lowest)
            for draw in range(own.size if x[j] < x[i] else 0):
                own[draw] -= (ends[draw] > highest) - (ends[draw] <= lowest)
    return nets


@jit
def _neighborhood_nets(
    x: Array, ends: Array, indptr: Array, indices: Array, ties: bool | None
) -> Array:
    """``ends`` has a row for each region and a column for each draw.

    Where no ends tie, pass None: numba then leaves out half of the comparisons.
    """
    lanes = ends.shape[1]
    nets, part = np.zeros(ends.shape, np.int32), np.zeros(lanes, ends.dtype)
    members = np.empty(x.size, np.uint32)
    for i in range(x.size):
        first, k, own = indptr[i], indptr[i + 1] - indptr[i], nets[i]
        if k and repeats_first_neighbor(i, indptr, indices):
            for draw in range(lanes):
                own[draw] = nets[indices[first], draw]
            continue
        members[0] = i
        for a in range(1, k + 1):
            member, place = indices[first + a - 1], a
            while place and x[members[place - 1]] > x[member]:
                members[place], place = members[place - 1], place - 1
            members[place] = member
        lower = held = 0
        for a in range(1, k + 1):
            lower = a if x[members[a]] > x[members[a - 1]] else lower
            upper = np.uint64(members[a])
            # Four at a time. Past the last that started lower, it meets itself and scores nothing.
            for b in range(0, lower, 4):
                p = np.uint64(members[b])
                q = np.uint64(members[b + 1 if b + 1 < lower else a])
                r = np.uint64(members[b + 2 if b + 2 < lower else a])
                s = np.uint64(members[b + 3 if b + 3 < lower else a])
                for draw in range(np.uint64(lanes)):
                    end = ends[upper, draw]
                    e, f, g, h = ends[p, draw], ends[q, draw], ends[r, draw], ends[s, draw]
                    # In this order the compiler keeps to 16 bits. It widens a single sign to 64.
                    agree = (end > e) + (end > f) + (end > g) + (end > h)
                    if ties is not None:
                        agree -= (end < e) + (end < f) + (end < g) + (end < h)
                    part[draw] += agree
            held += lower
            if a == k or held + a >= 2**15 - 1:
                for draw in range(lanes):
                    own[draw] += 2 * part[draw] - held if ties is None else part[draw]
                    part[draw] = 0
                held = 0
    return nets
