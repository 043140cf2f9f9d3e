"""Counts concordant and discordant pairs without forming the n x n matrix of their signs.

``x`` and ``y`` are ranks at the start and the end of a transition, given as the number of regions
strictly below. The sign of a pair is ``sign(x_i - x_j) * sign(y_i - y_j)``.
"""

from typing import NamedTuple

import numpy as np

from ..core._types import Array
from ..core.engine._samples import Sample
from ..core.engine._statistic import ratio
from ..core.numeric._jit import jit, jit_helper, jit_inline
from ..core.numeric._ranks import Ranks, rank_keys, rank_values

# Comparing all pairs vectorizes, and beats sorting up to about this many regions.
_FEW = 1024


class Totals(NamedTuple):
    """Sums over regions, which add up over the parts of a map. They hold each pair twice."""

    size: int
    agreeing: int
    swapping: int
    #: For each period, the sum over regions of the others that it ties with, and of their squares.
    tied: Array
    tied_squares: Array

    @classmethod
    def of(cls, concordant: Array, discordant: Array, start: Ranks, end: Ranks) -> "Totals":
        sums = [int(a.sum(dtype=np.int64)) for a in (concordant, discordant)]
        others = [ranks.equal[ranks.equal > 1] - 1 for ranks in (start, end)]
        tied = np.array([t.sum(dtype=np.int64) for t in others])
        squares = np.array([np.square(t, dtype=np.float64).sum() for t in others])
        return cls(concordant.size, sums[0], sums[1], tied, squares)

    @property
    def n_pairs(self) -> int:
        return self.size * (self.size - 1) // 2

    @property
    def totals(self) -> tuple[int, int]:
        return self.agreeing // 2, self.swapping // 2

    @property
    def untied(self) -> list[int]:
        return [self.n_pairs - int(tied) // 2 for tied in self.tied]


class Concordance(NamedTuple):
    """A transition's ranks, and how many other regions each region agrees and swaps with."""

    start: Ranks
    end: Ranks
    concordant: Array
    discordant: Array

    @classmethod
    def of(cls, sample: Sample) -> "Concordance":
        start, end = (rank_values(column) for column in sample.columns)
        return cls(start, end, *count_pairs(start.below, end.below, start.order, end.equal))

    def summed(self) -> Totals:
        return Totals.of(self.concordant, self.discordant, self.start, self.end)

    @property
    def size(self) -> int:
        return self.concordant.size

    @property
    def defined(self) -> bool:
        """A period in which all regions are equal, or there is only one, ranks nothing."""
        return not (self.start.constant or self.end.constant)

    @property
    def n_pairs(self) -> int:
        return self.size * (self.size - 1) // 2

    @property
    def net(self) -> Array:
        return self.concordant - self.discordant

    @property
    def totals(self) -> tuple[int, int]:
        """Concordant and discordant pairs. The regions' counts hold each pair twice."""
        return (
            int(self.concordant.sum(dtype=np.int64)) // 2,
            int(self.discordant.sum(dtype=np.int64)) // 2,
        )

    @property
    def total_net(self) -> int:
        return int(self.net.sum(dtype=np.int64)) // 2

    @property
    def local_tau(self) -> Array:
        return ratio(self.net, self.size - 1)


@jit_inline
def pair_sign(x_i: int, y_i: int, x_j: int, y_j: int) -> int:
    # Without branches, so that loops over it vectorize.
    agree = ((x_i > x_j) & (y_i > y_j)) | ((x_i < x_j) & (y_i < y_j))
    swap = ((x_i > x_j) & (y_i < y_j)) | ((x_i < x_j) & (y_i > y_j))
    return np.int32(agree) - np.int32(swap)  # type: ignore[return-value]


@jit_inline
def _count_bits(word: np.uint64) -> np.int64:
    word -= (word >> np.uint64(1)) & np.uint64(0x5555555555555555)
    twos = np.uint64(0x3333333333333333)
    word = (word & twos) + ((word >> np.uint64(2)) & twos)
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return np.int64((word * np.uint64(0x0101010101010101)) >> np.uint64(56))


# The ranks seen so far are bits in 64-bit words, under a Fenwick tree of the words' counts. That
# is a twentieth of the size of a plain tree, and stays in cache up to millions of regions.


@jit_inline
def _insert(words: Array, tree: Array, slot: int) -> None:
    words[slot >> 6] |= np.uint64(1) << np.uint64(slot & 63)
    node = (slot >> 6) + 1
    while node < tree.size:
        tree[node] += 1
        node += node & -node


@jit_inline
def _seen_below(words: Array, tree: Array, slot: int) -> np.int64:
    node = slot >> 6
    count = _count_bits(words[node] & ((np.uint64(1) << np.uint64(slot & 63)) - np.uint64(1)))
    while node > 0:
        count += tree[node]
        node &= node - 1
    return count


@jit
def count_pairs(x: Array, y: Array, order: Array, y_equal: Array) -> tuple[Array, Array]:
    """Each region's concordant and discordant counts, from one sweep in the ``order`` of x."""
    n = x.size
    xs, ys, ties = np.empty(n, np.int32), np.empty(n, np.int32), np.empty(n, np.int32)
    for i in range(n):
        xs[i], ys[i], ties[i] = x[order[i]], y[order[i]], y_equal[order[i]]
    words, tree = np.zeros(n // 64 + 1, np.uint64), np.zeros(n // 64 + 1, np.int32)
    seen = np.zeros(n, np.int32)  # tied regions take consecutive slots
    agree, swap = np.empty(n, np.int32), np.empty(n, np.int32)
    first = 0
    while first < n:
        stop = first + 1
        while stop < n and xs[stop] == first:
            stop += 1
        # Against the regions that started lower.
        lower = np.int64(0)
        for i in range(first, stop):
            lower = _seen_below(words, tree, ys[i])
            level = seen[ys[i]] if ties[i] > 1 else 0
            agree[i], swap[i] = lower, first - lower - level
        for i in range(first, stop):
            if ties[i] > 1:
                _insert(words, tree, ys[i] + seen[ys[i]])
                seen[ys[i]] += 1
            else:
                _insert(words, tree, int(np.int64(ys[i])))
        # Those that started higher are all the rest.
        for i in range(first, stop):
            if stop - first > 1:
                lower = _seen_below(words, tree, ys[i])
            ended_lower = ys[i] - lower
            ended_level = ties[i] - seen[ys[i]] if ties[i] > 1 else 0
            agree[i] += n - stop - ended_lower - ended_level
            swap[i] += ended_lower
        first = stop
    concordant, discordant = xs, ys  # their memory is free now
    for i in range(n):
        concordant[order[i]], discordant[order[i]] = agree[i], swap[i]
    return concordant, discordant


def sort_above(most: int) -> int | None:
    """For ``net_pairs`` on sets of at most so many. Given None, numba leaves the sort out."""
    return _FEW if most > _FEW else None


@jit_helper
def net_pairs(x: Array, y: Array, few: int | None) -> int:
    """Concordant less discordant pairs within any set of regions, in O(m log m)."""
    if few is not None:  # noqa: SIM102 - numba prunes only a test that stands alone
        if x.size > few:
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
    m = x.size
    x_keys, y_keys = np.empty(m, np.int64), np.empty(m, np.int64)
    for i in range(m):
        x_keys[i], y_keys[i] = x[i], y[i]
    x_below, _, order = rank_keys(x_keys)
    y_below, y_equal, _ = rank_keys(y_keys)
    return total_net(x_below, y_below, order, y_equal)


@jit_helper
def total_net(x: Array, y: Array, order: Array, y_equal: Array) -> int:
    concordant, discordant = count_pairs(x, y, order, y_equal)
    twice = 0
    for i in range(x.size):
        twice += concordant[i] - discordant[i]
    return twice // 2
