"""Both LIMAs under the null of moves.

For the neighbor LIMA, a region keeps its values and each neighbor picks a move of its stratum.
Each link's sign is then a trinomial, and the exact null is their convolution. The neighborhood
LIMA is recomputed on whole maps whose moves are shuffled.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...core._types import Array
from ...core.inference._pvalues import Tally, count_values
from ...core.inference._random import Draws
from ...core.numeric._jit import jit
from ...core.space._links import Links
from ..nulls._move_table import MoveTable, share_up_to
from ..nulls._moves import Moves
from ._neighborhoods import shares_earlier_neighborhood

# A chance this small at either end of a convolution is dropped, and added to both tails. That
# keeps the cost of k neighbors near k^1.5.
_NEGLIGIBLE = 1e-40
# A batch of draws lies side by side, one in each "lane", so that a loop over them vectorizes.
# The neighbor LIMA does little with each value, so it gains more from batches that stay in cache.
_NEIGHBOR_LANES, _NEIGHBORHOOD_LANES = 64, 256
# The most values in such a batch.
_MOST_VALUES = 2**24


def exact_under_moves(
    table: MoveTable,
    fits: Array,
    strata: Array,
    x: Array,
    ties: tuple[Array, Array],
    links: Links,
    nets: Array,
) -> tuple[Array, Array]:
    """Return the mean of each region's net concordance with its neighbors, and both exact tails.

    ``fits``, ``strata`` and ``ties`` are those of ``Moves``: an end score above the first of
    ``ties`` and up to the second ties with the region's own.
    """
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
    max_degree: int,
) -> tuple[Array, Array]:
    """Convolve the trinomial signs of each region's links, and sum the tails at its observed net.

    Only ``chances[first:stop]`` is in use. ``target`` is the entry of the observed net.
    """
    means, tails = np.zeros(x.size), np.empty((2, x.size))
    # After m links of uncertain sign, entry 2 + s holds the chance that they add up to s - m.
    chances, updated = np.zeros(2 * max_degree + 5), np.zeros(2 * max_degree + 5)
    for i in range(x.size):
        first, stop, target, dropped = 2, 3, nets[i] + 2, 0.0
        chances[2] = 1.0
        for link in range(indptr[i], indptr[i + 1]):
            j = indices[link]
            if x[j] == x[i]:
                continue
            # The chances that j ends below i, and not above it. They agree if j started lower.
            agree = not_above = share_up_to(bounds, moves, below, upto, strata[j], low[i] - fits[j])
            if high[i] > low[i]:
                not_above = share_up_to(bounds, moves, below, upto, strata[j], high[i] - fits[j])
            tie, swap = not_above - agree, 1 - not_above
            if x[j] > x[i]:
                agree, swap = swap, agree
            means[i] += agree - swap
            if agree == 1 or swap == 1 or tie == 1:
                target -= int(agree - swap)
                continue
            chances[first - 2] = chances[first - 1] = chances[stop] = chances[stop + 1] = 0.0
            stop, target = stop + 2, target + 1
            for s in range(np.uint64(first), np.uint64(stop)):
                updated[s] = (
                    swap * chances[s]
                    + tie * chances[s - np.uint64(1)]
                    + agree * chances[s - np.uint64(2)]
                )
            chances, updated = updated, chances
            while chances[first] < _NEGLIGIBLE:
                dropped, first = dropped + chances[first], first + 1
            while chances[stop - 1] < _NEGLIGIBLE:
                dropped, stop = dropped + chances[stop - 1], stop - 1
        less = greater = dropped
        for place in range(first, stop):  # without branches, for speed
            less += chances[place] * (place <= target)
            greater += chances[place] * (place >= target)
        tails[0, i], tails[1, i] = less, greater
    return means, tails


def simulate_neighbor(moves: Moves, x: Array, links: Links, nets: Array, draws: Draws) -> Tally:
    """Tally the neighbor LIMA, with each neighbor picking a move of its stratum on its own."""
    low, high = moves.ties()
    lanes = _choose_lanes(x.size, draws.size, _NEIGHBOR_LANES)
    batches = (
        _drawn_neighbor_nets(x, low, high, moves.deal_freely(streams), links.indptr, links.indices)
        for streams in np.split(draws.streams(), range(lanes, draws.size, lanes))
    )
    return _tally(batches, nets, links.degrees, draws)


def simulate_neighborhood(moves: Moves, x: Array, links: Links, nets: Array, draws: Draws) -> Tally:
    """Tally the neighborhood LIMA, with the moves shuffled within strata."""
    # The narrower the ranks, the more draws a vector register holds.
    fits_16_bits = x.size < 2**16 and links.max_degree < 2**14
    y = (moves.end.below - x.size // 2).astype(np.int16 if fits_16_bits else np.int32)
    lanes = _choose_lanes(x.size, draws.size, _NEIGHBORHOOD_LANES)
    ties = True if moves.end.equal.max() > 1 else None

    def nets_of(ends: Array) -> Array:
        padded = in_lanes(ends, lanes)
        padded_nets = _drawn_neighborhood_nets(x, padded, links.indptr, links.indices, ties)
        return padded_nets[:, : len(ends)]

    batches = map(nets_of, moves.deal(y, draws.streams(), lanes))
    k = links.degrees
    return _tally(batches, nets, k * (k + 1) // 2, draws)


def _choose_lanes(n_regions: int, n_draws: int, most_lanes: int) -> int:
    """Return the draws in a batch: whole vector registers if there is room, with least padding."""
    power_of_two_that_fits = 2 ** max(0, (_MOST_VALUES // n_regions).bit_length() - 1)
    most = min(most_lanes, power_of_two_that_fits)
    n_batches = math.ceil(n_draws / most)
    return min(most, 32 * math.ceil(n_draws / n_batches / 32))


@jit
def in_lanes(rows: Array, lanes: int) -> Array:
    """Transpose rows of draws into columns, padded with zeros to so many lanes.

    It takes a few regions at a time, so that both arrays stay in cache.
    """
    columns = np.zeros((rows.shape[1], lanes), rows.dtype)
    for first in range(0, rows.shape[1], 32):
        for draw in range(rows.shape[0]):
            for i in range(np.uint64(first), np.uint64(min(first + 32, rows.shape[1]))):
                columns[i, draw] = rows[draw, i]
    return columns


def _tally(batches: Iterator[Array], observed: Array, n_pairs: Array, draws: Draws) -> Tally:
    """Tally batches of nets, each with a row for each region and a column for each draw."""
    counts = np.zeros((2, observed.size), np.int32)
    total = np.zeros(observed.size, np.int64)
    kept = []
    for nets in batches:
        _add_to_tally(nets, observed, counts, total)
        if draws.keep:
            kept.append(nets.T / np.where(n_pairs > 0, n_pairs, np.nan))
    return Tally(counts, np.vstack(kept) if draws.keep else None, total)


@jit
def _add_to_tally(nets: Array, observed: Array, counts: Array, total: Array) -> None:
    """Add one batch to each region's tail ``counts``, and to the ``total`` of its nets."""
    for i in range(observed.size):
        count_values(counts, i, nets[i], observed[i], 0)
        own = 0
        for draw in range(nets.shape[1]):
            own += nets[i, draw]
        total[i] += own


@jit
def _drawn_neighbor_nets(
    x: Array, low: Array, high: Array, scores: Array, indptr: Array, indices: Array
) -> Array:
    """Return each region's net with its neighbors, for each column of drawn end ``scores``.

    A neighbor ends higher above ``high``, and lower at or below ``low``.
    """
    nets = np.zeros(scores.shape, np.int32)
    for i in range(x.size):
        own, lowest, highest = nets[i], low[i], high[i]
        for link in range(indptr[i], indptr[i + 1]):
            j = indices[link]
            ends = scores[j]
            # At most one of these loops runs. Written so, without a branch, they vectorize.
            for draw in range(own.size if x[j] > x[i] else 0):
                own[draw] += (ends[draw] > highest) - (ends[draw] <= lowest)
            for draw in range(own.size if x[j] < x[i] else 0):
                own[draw] -= (ends[draw] > highest) - (ends[draw] <= lowest)
    return nets


@jit
def _drawn_neighborhood_nets(
    x: Array, ends: Array, indptr: Array, indices: Array, ties: bool | None
) -> Array:
    """Return each neighborhood's net concordance, for each column of drawn end ranks.

    ``ends`` has a row for each region. Where no ends tie, pass None as ``ties``: numba then leaves
    out half of the comparisons. Signs are summed in ``partial_nets``, which is as narrow as the
    ranks, and moved to the result before it can overflow.
    """
    lanes = ends.shape[1]
    nets, partial_nets = np.zeros(ends.shape, np.int32), np.zeros(lanes, ends.dtype)
    members = np.empty(x.size, np.uint32)
    for i in range(x.size):
        first, k, own = indptr[i], indptr[i + 1] - indptr[i], nets[i]
        if k and shares_earlier_neighborhood(i, indptr, indices):
            for draw in range(lanes):
                own[draw] = nets[indices[first], draw]
            continue
        # Sort the neighborhood by its start, by insertion.
        members[0] = i
        for a in range(1, k + 1):
            member, place = indices[first + a - 1], a
            while place and x[members[place - 1]] > x[member]:
                members[place], place = members[place - 1], place - 1
            members[place] = member
        n_lower = n_summed = 0
        for a in range(1, k + 1):
            n_lower = a if x[members[a]] > x[members[a - 1]] else n_lower
            upper = np.uint64(members[a])
            # Compare it with the members that started lower, four at a time. Past the last of
            # them it is compared with itself, which scores nothing.
            for b in range(0, n_lower, 4):
                p = np.uint64(members[b])
                q = np.uint64(members[b + 1 if b + 1 < n_lower else a])
                r = np.uint64(members[b + 2 if b + 2 < n_lower else a])
                s = np.uint64(members[b + 3 if b + 3 < n_lower else a])
                for draw in range(np.uint64(lanes)):
                    end = ends[upper, draw]
                    e, f, g, h = ends[p, draw], ends[q, draw], ends[r, draw], ends[s, draw]
                    # In this order the compiler keeps to 16 bits. It widens a single sign to 64.
                    agree = (end > e) + (end > f) + (end > g) + (end > h)
                    if ties is not None:
                        agree -= (end < e) + (end < f) + (end < g) + (end < h)
                    partial_nets[draw] += agree
            n_summed += n_lower
            if a == k or n_summed + a >= 2**15 - 1:
                for draw in range(lanes):
                    own[draw] += (
                        2 * partial_nets[draw] - n_summed if ties is None else partial_nets[draw]
                    )
                    partial_nets[draw] = 0
                n_summed = 0
    return nets
