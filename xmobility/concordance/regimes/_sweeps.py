"""Counts the net concordance of each two regimes, by sweeps with a Fenwick tree.

A large map's tree would not stay in cache. There both periods' ranks are cut into bands, and three
sweeps share the pairs: those in different bands in both periods, those in one band at the start,
and the rest, which are in one band at the end.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.numeric._jit import jit, jit_helper, jit_inline
from ...core.numeric._lanes import LANES, aligned, load, store

# The tree has a count for each rank and regime. Past this many, regimes take turns.
_TREE_ENTRIES = 2**25
# From so many regions on, the ranks are cut into bands, which are at least so wide.
_MOST_UNCUT = 2**15
_BAND = 2**10
# Twice a count among fewer regions fits 16 bits.
_NARROW = 2**14


class Sweep(NamedTuple):
    """One pass over runs of regions, which counts the pairs within each run.

    A run's regions are in the order of their start, and its end ranks count from zero.
    """

    #: For each region: the size of its tie at the start, its end rank, and the size of that tie.
    x_equal: Array
    y: Array
    y_equal: Array
    #: Rows of each run's first place, the place after its last, and its number of ranks.
    runs: Array
    #: The regions' places among all, in the order of their start.
    places: Array | None = None


def plan_sweeps(x_equal: Array, y: Array, y_equal: Array) -> list[Sweep]:
    """Return the sweeps that together count each pair once: one for a small map, else three.

    The arrays are in the order of the start, and ``y`` counts the regions that ended lower.
    """
    n = y.size
    if n < _MOST_UNCUT:
        return [Sweep(x_equal, y, y_equal, np.array([[0, n, n]]))]
    width = max(_BAND, min(_NARROW // 2, n // 2**11))
    start_band, start_sizes = _bands(_tie_starts(x_equal), x_equal, width)
    end_band, end_sizes = _bands(y, y_equal, width)
    start_firsts = np.cumsum(start_sizes) - start_sizes
    end_firsts = np.cumsum(end_sizes) - end_sizes

    # Pairs in different bands in both periods: a band counts as one tied rank.
    band_sizes = np.repeat(start_sizes.astype(np.int32), start_sizes)
    one_run = np.array([[0, n, end_sizes.size]])
    across = Sweep(band_sizes, end_band, np.full(n, 2, np.int32), one_run)

    # Pairs in one band at the start: each band is a run, with end ranks of its own.
    own_y, own_equal = _ranks_in_bands(y, y_equal, start_band, start_sizes.size)
    in_start_band = Sweep(x_equal, own_y, own_equal, _even_bands(start_firsts, start_sizes))

    # Pairs in one band at the end only: within such a band, a band of the start counts as a tie.
    order, tied, own_y, own_equal = _by_end_band(y, y_equal, start_band, end_band, end_firsts)
    in_end_band = Sweep(tied, own_y, own_equal, _even_bands(end_firsts, end_sizes), order)
    return [across, in_start_band, in_end_band]


@jit
def _bands(below: Array, equal: Array, width: int) -> tuple[Array, Array]:
    """Return each region's band, and the bands' sizes.

    A tie that fills a band has its own, odd one, within which no pair counts.
    """
    bands, sizes = np.empty(below.size, np.int32), np.zeros(2 * (below.size // width + 1), np.int64)
    for i in range(below.size):
        bands[i] = 2 * (np.uint32(below[i]) // np.uint32(width)) + (equal[i] >= width)
        sizes[bands[i]] += 1
    return bands, sizes


@jit
def _ranks_in_bands(y: Array, y_equal: Array, bands: Array, n_bands: int) -> tuple[Array, Array]:
    """Return ``y`` and ``y_equal`` among the regions of each band. Ranks need no sort for that."""
    n = y.size
    # For each end rank: its region's band, and then that region's ranks within the band.
    by_rank, slots, n_seen = np.empty(n, np.int32), np.empty(n, np.int32), np.zeros(n, np.int32)
    for i in range(n):
        slots[i] = y[i]
        if y_equal[i] > 1:
            slots[i] += n_seen[y[i]]
            n_seen[y[i]] += 1
        by_rank[slots[i]] = bands[i]
    found, counts, first = np.empty((n, 2), np.int32), np.zeros(n_bands, np.int32), 0
    while first < n:
        stop = first + max(1, n_seen[first])
        for slot in range(first, stop):
            found[slot, 0] = counts[by_rank[slot]]
        for slot in range(first, stop):
            counts[by_rank[slot]] += 1
        for slot in range(first, stop):
            found[slot, 1] = counts[by_rank[slot]] - found[slot, 0]
        first = stop
    below, equal = by_rank, n_seen  # their memory is free now
    for i in range(n):
        below[i], equal[i] = found[slots[i], 0], found[slots[i], 1]
    return below, equal


@jit
def _by_end_band(
    y: Array, y_equal: Array, start_band: Array, end_band: Array, end_firsts: Array
) -> tuple[Array, Array, Array, Array]:
    """Return the order of the regions by their end band, and a ``Sweep``'s columns in it."""
    n, next_places = y.size, end_firsts.copy()
    order, x_equal = np.empty(n, np.int64), np.empty(n, np.int32)
    own_y, own_equal = np.empty(n, np.int32), np.empty(n, np.int32)
    for i in range(n):
        band = end_band[i]
        place = next_places[band]
        next_places[band] += 1
        order[place], x_equal[place] = i, start_band[i]
        own_y[place], own_equal[place] = y[i] - end_firsts[band], y_equal[i]
    # Replace each start band by the number of regions in the end band that share it.
    for band in range(end_firsts.size):
        first = end_firsts[band]
        while first < next_places[band]:
            stop = first + 1
            while stop < next_places[band] and x_equal[stop] == x_equal[first]:
                stop += 1
            for place in range(first, stop):
                x_equal[place] = stop - first
            first = stop
    return order, x_equal, own_y, own_equal


def _even_bands(firsts: Array, sizes: Array) -> Array:
    """Return the ``Sweep.runs`` of the bands that are not one tie."""
    return np.c_[firsts, firsts + sizes, sizes][::2].copy()


def regime_nets(sweeps: list[Sweep], codes: Array, n_regimes: int) -> Array:
    """Return a symmetric table of the regimes' net concordance for each row of ``codes``.

    A row holds the regions' regimes, in the order of their start.
    """
    nets = np.zeros((len(codes), n_regimes, n_regimes), np.int64)
    net_dtype = np.int32 if len(sweeps) == 1 else np.int64
    for x_equal, y, y_equal, runs, places in sweeps:
        n_ranks = runs[:, 2].max()
        longest_run = (runs[:, 1] - runs[:, 0]).max()
        vectors_needed = math.ceil(n_regimes / LANES)
        vectors_allowed = max(1, _TREE_ENTRIES // (n_ranks * LANES + 1))
        width = LANES * min(vectors_needed, vectors_allowed)
        # The narrower the counts, the more of them a vector register and the cache hold.
        tree = aligned((n_ranks + 1, width), np.int16 if longest_run < _NARROW else np.int32)
        strip = aligned((n_regimes, width), net_dtype)
        swept_codes = codes if places is None else codes.take(places, axis=1)
        scratch = tree.ravel(), strip.ravel(), np.empty(width, tree.dtype)
        _add_nets(nets, (x_equal, y, y_equal), runs, swept_codes, scratch)
    return nets


@jit
def _tie_starts(equal: Array) -> Array:
    """Return the position at which each sorted value's tie begins, given the ties' sizes."""
    firsts, first = np.empty(equal.size, np.int32), 0
    for i in range(equal.size):
        first = i if i == first + equal[first] else first
        firsts[i] = first
    return firsts


@jit
def _add_nets(
    nets: Array, ranks: tuple[Array, ...], runs: Array, codes: Array, scratch: tuple[Array, ...]
) -> None:
    """Add one sweep's pairs to ``nets``, for each row of ``codes``.

    ``scratch`` is a flat tree, a flat strip and a count for each regime in the strip. The strip
    holds as many columns of a table as the tree has room for regimes.
    """
    _, strip, seen = scratch
    n_regimes, width = nets.shape[1], seen.size
    for row in range(codes.shape[0]):
        for offset in range(0, n_regimes, width):
            for place in range(strip.size):
                strip[place] = 0
            for run in range(runs.shape[0]):
                _sweep(ranks, runs[run], codes[row], offset, scratch)
            for a in range(n_regimes):
                for b in range(offset, min(offset + width, n_regimes)):
                    net = strip[a * width + b - offset]
                    nets[row, a, b] += net
                    if a != b:
                        nets[row, b, a] += net


@jit_helper
def _sweep(
    ranks: tuple[Array, ...], run: Array, codes: Array, offset: int, scratch: tuple[Array, ...]
) -> None:
    """Add to the strip each regime's net against the regions of this run that started lower.

    Only those in the strip's regimes, from ``offset`` on, are counted. The tree is a Fenwick tree
    over the end ranks, whose nodes count regions by regime.
    """
    (x_equal, y, y_equal), (nodes, rows, seen) = ranks, scratch
    first, last, n_ranks, width = run[0], run[1], run[2], seen.size
    for b in range(width):
        seen[b] = 0
    for place in range((n_ranks + 1) * width):
        nodes[place] = 0
    while first < last:
        stop = first + x_equal[first]
        for i in range(np.uint64(first), np.uint64(stop)):
            # ended lower - ended higher = ended lower + ended no higher - all seen
            row, tied = np.uint64(codes[i] * width), y_equal[i] > 1
            # With the same types in both calls, the helper is compiled once.
            _add_below(rows, row, nodes, np.int64(y[i]), np.int64(2 - tied), seen, np.int64(1))
            if tied:
                _add_below(rows, row, nodes, y[i] + 1, np.int64(1), seen, np.int64(0))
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
    strip: Array,
    row: np.uint64,
    tree: Array,
    rank: np.int64,
    times: np.int64,
    seen: Array,
    subtract_seen: np.int64,
) -> None:
    """Add to a row of the strip ``times`` the regions below ``rank``, less ``seen`` if asked.

    It reads seven nodes at a time, since a loop of unknown length costs most to end. Each of ``p``
    to ``v`` is the node before, without its lowest bit. Node 0 is empty, so reading past the last
    does no harm. ``subtract_seen`` is 0 or 1, and a factor so that the loop has no branch.
    """
    one, p, width = np.uint64(1), np.uint64(rank), np.uint64(seen.size)
    while p or subtract_seen:
        q = p & (p - one)
        r = q & (q - one)
        s = r & (r - one)
        t = s & (s - one)
        u = t & (t - one)
        v = u & (u - one)
        for b in range(np.uint64(0), width, np.uint64(LANES)):
            near = load(tree, p * width + b) + load(tree, q * width + b) + load(tree, r * width + b)
            far = load(tree, s * width + b) + load(tree, t * width + b) + load(tree, u * width + b)
            net = (near + far + load(tree, v * width + b)) * times - load(seen, b) * subtract_seen
            store(strip, row + b, load(strip, row + b) + net)
        p, subtract_seen = v & (v - one), np.int64(0)
