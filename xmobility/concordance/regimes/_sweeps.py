"""Counts the net concordance of each two regimes, by sweeps with a Fenwick tree.

A large map's tree would not stay in cache. There both periods are cut into bands, and three sweeps
count the pairs in different bands of both, in one band of the start, and else in one of the end.
"""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.numeric._jit import jit, jit_helper, jit_inline
from ...core.numeric._lanes import LANES, aligned, load, store
from ...core.numeric._ranks import rank_values
from ...core.space._links import stable_order

# The tree has a count for each rank and regime. Past this many, regimes take turns.
_TREE_ENTRIES = 2**25
_MOST_UNCUT, _BAND = 2**15, 2**10
# Twice a count among fewer regions fits 16 bits.
_NARROW = 2**14


class Sweep(NamedTuple):
    """Runs of regions in the order of their start, with end ranks from zero in each run."""

    x_equal: Array
    y: Array
    y_equal: Array
    #: Rows of each run's first place, the place after its last, and its number of ranks.
    runs: Array
    #: The regions' places among all, in the order of their start.
    places: Array | None = None


def plan_sweeps(x_equal: Array, y: Array, y_equal: Array) -> list[Sweep]:
    """The arrays are in the order of the start, and ``y`` counts the regions that ended lower."""
    n = y.size
    if n < _MOST_UNCUT:
        return [Sweep(x_equal, y, y_equal, np.array([[0, n, n]]))]
    width = max(_BAND, min(_NARROW // 2, n // 2**11))
    # A tie that fills a band has its own, odd one, within which no pair counts.
    starts = 2 * (_firsts(x_equal) // width) + (x_equal >= width)
    ends = 2 * (y // width) + (y_equal >= width)
    sizes = np.bincount(starts), np.bincount(ends)
    firsts = [np.cumsum(counts) - counts for counts in sizes]
    runs = [np.c_[a, a + b, b][::2].copy() for a, b in zip(firsts, sizes, strict=True)]
    within, order = rank_values((starts.astype(np.int64) << 32) + y), stable_order(ends)
    cells = ends[order].astype(np.int64) * sizes[0].size + starts[order]
    lengths = np.diff(np.flatnonzero(np.r_[True, cells[1:] != cells[:-1], True]))
    parts = [
        (sizes[0][starts], ends, np.full(n, 2), np.array([[0, n, sizes[1].size]]), None),
        (x_equal, within.below - firsts[0][starts], within.equal, runs[0], None),
        (np.repeat(lengths, lengths), (y - firsts[1][ends])[order], y_equal[order], runs[1], order),
    ]
    return [Sweep(*(a.astype(np.int32) for a in (a, b, c)), *rest) for a, b, c, *rest in parts]


def regime_nets(sweeps: list[Sweep], codes: Array, n_regimes: int) -> Array:
    """For each row of ``codes``, which are in the order of the start."""
    nets = np.zeros((len(codes), n_regimes, n_regimes), np.int64)
    wide = np.int32 if len(sweeps) == 1 else np.int64
    for *arrays, runs, places in sweeps:
        n_ranks, most = runs[:, 2].max(), (runs[:, 1] - runs[:, 0]).max()
        width = LANES * min(-(-n_regimes // LANES), max(1, _TREE_ENTRIES // (n_ranks * LANES + 1)))
        # The narrower the counts, the more of them a vector register and the cache hold.
        tree = aligned((n_ranks + 1, width), np.int16 if most < _NARROW else np.int32)
        own = codes if places is None else codes.take(places, axis=1)
        _add_nets(nets, tuple(arrays), runs, own, tree, aligned((n_regimes, width), wide))
    return nets


@jit
def _firsts(equal: Array) -> Array:
    firsts, first = np.empty(equal.size, np.int32), 0
    for i in range(equal.size):
        first = i if i == first + equal[first] else first
        firsts[i] = first
    return firsts


@jit
def _add_nets(
    nets: Array, ranks: tuple[Array, ...], runs: Array, codes: Array, tree: Array, strip: Array
) -> None:
    n_regimes, width = strip.shape
    for row in range(codes.shape[0]):
        for offset in range(0, n_regimes, width):
            strip[:] = 0
            for run in runs:
                _sweep(ranks, run, codes[row], offset, tree, strip)
            for a in range(n_regimes):
                for b in range(offset, min(offset + width, n_regimes)):
                    nets[row, a, b] += strip[a, b - offset]
                    if a != b:
                        nets[row, b, a] += strip[a, b - offset]


@jit_helper
def _sweep(
    ranks: tuple[Array, ...], run: Array, codes: Array, offset: int, tree: Array, strip: Array
) -> None:
    """Each regime's net against the regions that started lower, in regimes from ``offset`` on.

    ``tree`` is a Fenwick tree over the end ranks, whose nodes count regions by regime.
    """
    (x_equal, y, y_equal), width = ranks, tree.shape[1]
    first, last, n_ranks = run[0], run[1], run[2]
    seen, nodes, rows = np.zeros(width, tree.dtype), tree.ravel(), strip.ravel()
    for place in range((n_ranks + 1) * width):
        nodes[place] = 0
    while first < last:
        stop = first + x_equal[first]
        for i in range(np.uint64(first), np.uint64(stop)):
            # ended lower - ended higher = ended lower + ended no higher - all seen
            row, tied = np.uint64(codes[i] * width), y_equal[i] > 1
            _add_below(rows, row, nodes, y[i], 2 - tied, seen, 1)
            if tied:
                _add_below(rows, row, nodes, y[i] + 1, 1, seen, 0)
        for i in range(np.uint64(first), np.uint64(stop)):
            b, node = codes[i] - offset, y[i] + 1
            if 0 <= b < width:
                seen[np.uint64(b)] += 1
                while node <= n_ranks:
                    nodes[np.uint64(node * width + b)] += 1
                    node += node & -node
        first = stop


@jit_inline
def _add_below(
    strip: Array, row: np.uint64, tree: Array, rank: int, times: int, seen: Array, less: int
) -> None:
    """Seven nodes at a time, since a loop of unknown length costs most to end. Node 0 is empty."""
    one, p, width = np.uint64(1), np.uint64(rank), np.uint64(seen.size)
    while p or less:
        q = p & (p - one)
        r = q & (q - one)
        s = r & (r - one)
        t = s & (s - one)
        u = t & (t - one)
        v = u & (u - one)
        for b in range(np.uint64(0), width, np.uint64(LANES)):
            near = load(tree, p * width + b) + load(tree, q * width + b) + load(tree, r * width + b)
            far = load(tree, s * width + b) + load(tree, t * width + b) + load(tree, u * width + b)
            net = (near + far + load(tree, v * width + b)) * times - load(seen, b) * less
            store(strip, row + b, load(strip, row + b) + net)
        p, less = v & (v - one), 0
