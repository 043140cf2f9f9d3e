"""Counts concordant and discordant pairs without forming the n x n matrix of their signs.

Throughout this family, ``x`` and ``y`` are the ranks at the start and the end of a transition,
given as the number of regions strictly below. The sign of a pair is ``sign(x_i - x_j) * sign(y_i -
y_j)``. The net concordance, or "net", of a set of pairs is the sum of their signs: concordant less
discordant pairs.
"""

from typing import NamedTuple

import numpy as np

from ..core._types import Array
from ..core.engine._samples import Sample
from ..core.engine._statistic import ratio
from ..core.numeric._jit import jit, jit_helper, jit_inline
from ..core.numeric._ranks import Ranks, rank_keys, rank_values

# Comparing all pairs vectorizes, and beats sorting up to about this many regions.
_MOST_UNSORTED = 1024


class PairTotals(NamedTuple):
    """The sums over regions from which tau and its variance follow.

    The totals of a map's tiles add up to those of the map. Each pair is in them twice, once for
    each of its regions.
    """

    size: int
    twice_concordant: int
    twice_discordant: int
    #: For each period, the sum over regions of the others that it ties with, and of their squares.
    tied: Array
    tied_squares: Array

    @classmethod
    def of(cls, concordant: Array, discordant: Array, start: Ranks, end: Ranks) -> "PairTotals":
        """Add up the regions' counts and ties."""
        tied_with = [ranks.equal[ranks.equal > 1] - 1 for ranks in (start, end)]
        return cls(
            size=concordant.size,
            twice_concordant=int(concordant.sum(dtype=np.int64)),
            twice_discordant=int(discordant.sum(dtype=np.int64)),
            tied=np.array([others.sum(dtype=np.int64) for others in tied_with]),
            tied_squares=np.array(
                [np.square(others, dtype=np.float64).sum() for others in tied_with]
            ),
        )

    @property
    def n_pairs(self) -> int:
        return self.size * (self.size - 1) // 2

    @property
    def pair_counts(self) -> tuple[int, int]:
        """The numbers of concordant and of discordant pairs."""
        return self.twice_concordant // 2, self.twice_discordant // 2

    @property
    def untied(self) -> list[int]:
        """The numbers of pairs that are not tied at the start, and not tied at the end."""
        return [self.n_pairs - int(tied) // 2 for tied in self.tied]


class Concordance(NamedTuple):
    """A transition's ranks, and how many other regions each region agrees and swaps with."""

    start: Ranks
    end: Ranks
    concordant: Array
    discordant: Array

    @classmethod
    def of(cls, sample: Sample) -> "Concordance":
        """Rank both ends of a transition, and count the pairs of each region."""
        start, end = (rank_values(column) for column in sample.columns)
        return cls(start, end, *count_pairs(start.below, end.below, start.order, end.equal))

    def totals(self) -> PairTotals:
        return PairTotals.of(self.concordant, self.discordant, self.start, self.end)

    @property
    def size(self) -> int:
        return self.concordant.size

    @property
    def defined(self) -> bool:
        """Whether tau exists. It does not if all regions are equal in either period."""
        return not (self.start.constant or self.end.constant)

    @property
    def n_pairs(self) -> int:
        return self.size * (self.size - 1) // 2

    @property
    def net(self) -> Array:
        """Each region's net concordance with all the others."""
        return self.concordant - self.discordant

    @property
    def pair_counts(self) -> tuple[int, int]:
        """The numbers of concordant and of discordant pairs. Two regions count each pair."""
        return (
            int(self.concordant.sum(dtype=np.int64)) // 2,
            int(self.discordant.sum(dtype=np.int64)) // 2,
        )

    @property
    def total_net(self) -> int:
        """The net concordance of all pairs."""
        return int(self.net.sum(dtype=np.int64)) // 2

    @property
    def local_tau(self) -> Array:
        return ratio(self.net, self.size - 1)


@jit_inline
def pair_sign(x_i: int, y_i: int, x_j: int, y_j: int) -> int:
    """Return 1 for a concordant pair, -1 for a discordant one and 0 for a tie."""
    # Without branches, so that loops over it vectorize.
    agree = ((x_i > x_j) & (y_i > y_j)) | ((x_i < x_j) & (y_i < y_j))
    swap = ((x_i > x_j) & (y_i < y_j)) | ((x_i < x_j) & (y_i > y_j))
    return np.int32(agree) - np.int32(swap)  # type: ignore[return-value]


@jit_inline
def _count_bits(word: np.uint64) -> np.int64:
    """Count the set bits, by summing them in ever wider fields."""
    word -= (word >> np.uint64(1)) & np.uint64(0x5555555555555555)
    twos = np.uint64(0x3333333333333333)
    word = (word & twos) + ((word >> np.uint64(2)) & twos)
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return np.int64((word * np.uint64(0x0101010101010101)) >> np.uint64(56))


# The ranks seen so far are bits in 64-bit words, under a Fenwick tree of the words' counts. That
# is a twentieth of the size of a plain tree, and stays in cache up to millions of regions.


@jit_inline
def _insert(words: Array, tree: Array, slot: int) -> None:
    """Mark the rank ``slot`` as seen."""
    words[slot >> 6] |= np.uint64(1) << np.uint64(slot & 63)
    node = (slot >> 6) + 1
    while node < tree.size:
        tree[node] += 1
        node += node & -node


@jit_inline
def _seen_below(words: Array, tree: Array, slot: int) -> np.int64:
    """Count the ranks seen so far that are below ``slot``."""
    node = slot >> 6
    count = _count_bits(words[node] & ((np.uint64(1) << np.uint64(slot & 63)) - np.uint64(1)))
    while node > 0:
        count += tree[node]
        node &= node - 1
    return count


@jit
def count_pairs(x: Array, y: Array, order: Array, y_equal: Array) -> tuple[Array, Array]:
    """Return each region's numbers of concordant and of discordant pairs, in O(n log n).

    One sweep takes the regions in the ``order`` of x, a group of tied ones at a time. ``y_equal``
    is the size of each region's tie at the end.
    """
    n = x.size
    sorted_x, sorted_y, ties = np.empty(n, np.int32), np.empty(n, np.int32), np.empty(n, np.int32)
    seen = np.empty(n, np.int32)  # tied regions take consecutive slots
    for i in range(n):
        sorted_x[i], sorted_y[i], ties[i] = x[order[i]], y[order[i]], y_equal[order[i]]
        seen[i] = 0
    words, tree = np.empty(n // 64 + 1, np.uint64), np.empty(n // 64 + 1, np.int32)
    for i in range(words.size):
        words[i] = tree[i] = 0
    agree, swap = np.empty(n, np.int32), np.empty(n, np.int32)
    first = 0
    while first < n:
        stop = first + 1
        while stop < n and sorted_x[stop] == first:
            stop += 1
        # Against the regions that started lower.
        lower = np.int64(0)
        for i in range(first, stop):
            lower = _seen_below(words, tree, sorted_y[i])
            seen_tied = seen[sorted_y[i]] if ties[i] > 1 else 0
            agree[i], swap[i] = lower, first - lower - seen_tied
        for i in range(first, stop):
            slot = sorted_y[i]
            if ties[i] > 1:
                slot += seen[sorted_y[i]]
                seen[sorted_y[i]] += 1
            _insert(words, tree, slot)
        # Those that started higher are all the rest.
        for i in range(first, stop):
            if stop - first > 1:
                lower = _seen_below(words, tree, sorted_y[i])
            ended_lower = sorted_y[i] - lower
            ended_tied = ties[i] - seen[sorted_y[i]] if ties[i] > 1 else 0
            agree[i] += n - stop - ended_lower - ended_tied
            swap[i] += ended_lower
        first = stop
    concordant, discordant = sorted_x, sorted_y  # their memory is free now
    for i in range(n):
        concordant[order[i]], discordant[order[i]] = agree[i], swap[i]
    return concordant, discordant


def sort_threshold(largest_set: int) -> int | None:
    """Return the ``threshold`` for ``net_among`` on sets of at most this many regions.

    It is None if no set is worth sorting. numba then does not compile the sort at all.
    """
    return _MOST_UNSORTED if largest_set > _MOST_UNSORTED else None


@jit_helper
def net_among(x: Array, y: Array, threshold: int | None) -> int:
    """Return the net concordance of all pairs within a set of regions.

    A set larger than ``threshold`` is sorted, and a smaller one compared pair by pair.
    """
    if threshold is not None:  # noqa: SIM102 - numba prunes only a test that stands alone
        if x.size > threshold:
            return _sorted_net(x, y)
    net = 0
    for i in range(1, x.size):
        row = np.int32(0)
        for j in range(i):
            row = np.int32(row + pair_sign(x[i], y[i], x[j], y[j]))
        net += int(row)
    return net


@jit_helper
def _sorted_net(x: Array, y: Array) -> int:
    """Return the net concordance within a set, by ranking its regions among themselves."""
    m = x.size
    x_keys, y_keys = np.empty(m, np.int64), np.empty(m, np.int64)
    for i in range(m):
        x_keys[i], y_keys[i] = x[i], y[i]
    x_below, _, order = rank_keys(x_keys)
    y_below, y_equal, _ = rank_keys(y_keys)
    return total_net(x_below, y_below, order, y_equal)


@jit_helper
def total_net(x: Array, y: Array, order: Array, y_equal: Array) -> int:
    """Return the net concordance of all pairs. The arguments are those of ``count_pairs``."""
    concordant, discordant = count_pairs(x, y, order, y_equal)
    twice = 0
    for i in range(x.size):
        twice += concordant[i] - discordant[i]
    return twice // 2
