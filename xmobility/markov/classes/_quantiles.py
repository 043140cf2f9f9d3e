"""Exact quantiles of a pooled sample, without ever holding it whole.

Across blocks, the order statistics are found digit by digit: each pass counts the next 16 bits of
the values that match what is known so far.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core import _limits
from ...core._errors import quote_all
from ...core._types import Array
from ...core.engine._combining import join
from ...core.engine._graph import Ref
from ...core.engine._pool import Pool
from ...core.numeric._jit import jit
from ...core.numeric._ranks import float_keys, key_floats

_BITS = 16


class _Search(NamedTuple):
    size: int
    #: For each order statistic, its leading bits, and its rank among the values that have them.
    prefixes: Array
    ranks: Array
    known_bits: int


def cutoffs(values: Array, k: int) -> Array | None:
    """The k - 1 quantiles, interpolated as NumPy does. None if there are fewer values than k."""
    if values.size < k:
        return None
    ranks = _ranks(values.size, k)
    return _interpolate(np.partition(values, ranks)[ranks], values.size, k)


def weighted_cutoffs(rows: Array, k: int) -> Array | None:
    """From rows of values and weights, as if each value were repeated for each of its people."""
    values, weights = rows[:, rows[1] > 0]
    if values.size < k:
        return None
    order = np.argsort(values)
    # Shares stand for so many people that rounding them makes no difference.
    unit = weights.sum() / 2**45 if (weights % 1).any() or weights.sum() > 2**55 else 1
    counts = np.cumsum(np.round(weights[order] / unit).astype(np.int64))
    size = int(counts[-1])
    return _interpolate(values[order[np.searchsorted(counts, _ranks(size, k), "right")]], size, k)


def present_in(values: Array, weights: Array | None) -> Array:
    """Those that are not missing, with a row of their weights if there are any."""
    seen = ~np.isnan(values)
    return values[seen] if weights is None else np.array([values[seen], weights[seen]])


def pooled_cutoffs(pool: Pool, read: Callable[[Ref], list[Ref]], k: int) -> Ref:
    """``read(after)`` makes one pass, and gives each block's values."""
    graph, parts = pool.graph, read(None)
    if pool.weighted:
        _limits.VALUES.check(6 * pool.n_regions * pool.n_periods, "Pass cutoffs=.")
        return graph.add(weighted_cutoffs, graph.reduce(join, parts), k)
    if len(parts) == 1:
        return graph.add(cutoffs, parts[0], k)
    search = None
    for _ in range(64 // _BITS):
        parts = parts if search is None else read(search)
        search = graph.add(_narrow, search, pool.total(_digit_counts, parts, search), k)
    return graph.add(_finish, search, k)


def _ranks(size: int, k: int) -> Array:
    """The order statistics on either side of each quantile, and then the greatest."""
    below = (size - 1) * np.arange(1, k) // k
    return np.r_[below, np.minimum(below + 1, size - 1), size - 1]


def _interpolate(ordered: Array, size: int, k: int) -> Array:
    low, high = ordered[:-1].reshape(2, -1)
    found = low + (high - low) * ((size - 1) * np.arange(1, k) % k / k)
    # A class holds something if the greatest value that it could hold is above the class below.
    filled = 1 + np.count_nonzero(np.r_[low[1:], ordered[-1]] > found)
    if filled < k:
        raise ValueError(
            f"Too many values are tied for {k} quantile classes, or one region has too many "
            f"people: with the cut-offs {quote_all(found)}, only {filled} of them would hold any. "
            "Pass a smaller k, or your own cutoffs= (lag_k and lag_cutoffs, for the spatial lag)."
        )
    return found


def _digit_counts(values: Array, search: _Search | None) -> Array:
    keys = float_keys(values).view(np.uint64) ^ np.uint64(1 << 63)
    if search is None:
        return np.bincount((keys >> (64 - _BITS)).astype(np.int64), minlength=1 << _BITS)[None]
    return _count_matches(keys, np.unique(search.prefixes), np.uint64(64 - search.known_bits))


@jit
def _count_matches(keys: Array, prefixes: Array, shift: np.uint64) -> Array:
    counts = np.zeros((prefixes.size, 1 << _BITS), np.int64)
    for key in keys:
        for row in range(prefixes.size):
            if key >> shift == prefixes[row]:
                counts[row, (key >> (shift - np.uint64(_BITS))) & np.uint64((1 << _BITS) - 1)] += 1
    return counts


def _narrow(search: _Search | None, counts: Array, k: int) -> _Search:
    if search is None:
        ranks = _ranks(int(counts.sum()), k)
        search = _Search(int(counts.sum()), np.zeros(ranks.size, np.uint64), ranks, 0)
    below = np.cumsum(counts, axis=1)[np.unique(search.prefixes, return_inverse=True)[1]]
    passed = below <= search.ranks[:, None]
    prefixes = (search.prefixes << np.uint64(_BITS)) | passed.sum(axis=1).astype(np.uint64)
    ranks = search.ranks - np.max(below, axis=1, where=passed, initial=0)
    return _Search(search.size, prefixes, ranks, search.known_bits + _BITS)


def _finish(search: _Search, k: int) -> Array | None:
    if search.size < k:
        return None
    bounds = key_floats((search.prefixes ^ np.uint64(1 << 63)).view(np.int64))
    return _interpolate(bounds, search.size, k)
