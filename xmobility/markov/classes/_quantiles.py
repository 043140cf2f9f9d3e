"""Exact quantiles of a pooled sample, without ever holding it whole.

Across blocks, the order statistics are found by radix selection. Values are mapped to 64-bit keys
in the same order, and each pass counts the next 16 bits of the keys whose leading bits match what
is known so far.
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

_DIGIT_BITS = 16
# Flipping it turns signed keys into unsigned ones in the same order, and back.
_SIGN_BIT = np.uint64(1 << 63)


class _Selection(NamedTuple):
    """What the passes so far have found of the order statistics."""

    #: The number of values in the whole sample.
    size: int
    #: For each order statistic, its leading bits, and its rank among the values that have them.
    prefixes: Array
    ranks: Array
    known_bits: int


def quantile_cutoffs(values: Array, k: int) -> Array | None:
    """The k - 1 quantiles, interpolated as NumPy does. None if there are fewer values than k."""
    if values.size < k:
        return None
    # NumPy's sort uses SIMD, and is several times as fast as its partition at several ranks.
    return _interpolate(np.sort(values)[_ranks_needed(values.size, k)], values.size, k)


def weighted_cutoffs(sample: Array, k: int) -> Array | None:
    """The k - 1 quantiles, as if each value were repeated for each of its people.

    ``sample`` has a row of values and a row of weights.
    """
    values, weights = sample[:, sample[1] > 0]
    if values.size < k:
        return None
    order = np.argsort(values)
    # Fractional weights are scaled to so many people that rounding them makes no difference.
    rescale = (weights % 1).any() or weights.sum() > 2**55
    one_person = weights.sum() / 2**45 if rescale else 1
    people_up_to = np.cumsum(np.round(weights[order] / one_person).astype(np.int64))
    size = int(people_up_to[-1])
    positions = np.searchsorted(people_up_to, _ranks_needed(size, k), "right")
    return _interpolate(values[order[positions]], size, k)


def drop_missing(values: Array, weights: Array | None) -> Array:
    """The values that are not missing, flattened, with a second row of any weights."""
    present = ~np.isnan(values)
    return values[present] if weights is None else np.array([values[present], weights[present]])


def plan_pooled_cutoffs(pool: Pool, read: Callable[[Ref], list[Ref]], k: int) -> Ref:
    """Add the tasks that find the quantiles of all blocks' values together.

    ``read(after)`` adds one pass through the data that waits for the task ``after``, and returns
    each block's values.
    """
    graph = pool.graph
    parts = read(None)
    if pool.weighted:
        _limits.VALUES.check(6 * pool.n_regions * pool.n_periods, "Pass cutoffs=.")
        return graph.add(weighted_cutoffs, graph.reduce(join, parts), k)
    if len(parts) == 1:
        return graph.add(quantile_cutoffs, parts[0], k)
    selection = None
    for _ in range(64 // _DIGIT_BITS):
        if selection is not None:
            parts = read(selection)
        counts = pool.total(_count_digits, parts, selection)
        selection = graph.add(_choose_digits, selection, counts, k)
    return graph.add(_selected_cutoffs, selection, k)


def _ranks_needed(size: int, k: int) -> Array:
    """The ranks just below each quantile, then those just above, and then the greatest."""
    below = (size - 1) * np.arange(1, k) // k
    return np.r_[below, np.minimum(below + 1, size - 1), size - 1]


def _interpolate(order_statistics: Array, size: int, k: int) -> Array:
    """The cut-offs, from the values at ``_ranks_needed``. Refuses ties that leave a class empty."""
    low, high = order_statistics[:-1].reshape(2, -1)
    cutoffs = low + (high - low) * ((size - 1) * np.arange(1, k) % k / k)
    # A class holds something if the greatest value that it could hold is above the class below.
    n_filled = 1 + np.count_nonzero(np.r_[low[1:], order_statistics[-1]] > cutoffs)
    if n_filled < k:
        raise ValueError(
            f"Too many values are tied for {k} quantile classes, or one region has too many "
            f"people: with the cut-offs {quote_all(cutoffs)}, only {n_filled} of them would hold "
            "any. Pass a smaller k, or your own cutoffs= (lag_k and lag_cutoffs, for the spatial "
            "lag)."
        )
    return cutoffs


def _count_digits(values: Array, selection: _Selection | None) -> Array:
    """For each distinct known prefix, how many values continue it with each digit."""
    keys = float_keys(values).view(np.uint64) ^ _SIGN_BIT
    if selection is None:
        digits = (keys >> (64 - _DIGIT_BITS)).astype(np.int64)
        return np.bincount(digits, minlength=1 << _DIGIT_BITS)[None]
    unknown_bits = np.uint64(64 - selection.known_bits)
    return _count_digits_after(keys, np.unique(selection.prefixes), unknown_bits)


@jit
def _count_digits_after(keys: Array, prefixes: Array, unknown_bits: np.uint64) -> Array:
    counts = np.zeros((prefixes.size, 1 << _DIGIT_BITS), np.int64)
    shift = unknown_bits - np.uint64(_DIGIT_BITS)
    for key in keys:
        for row in range(prefixes.size):
            if key >> unknown_bits == prefixes[row]:
                counts[row, (key >> shift) & np.uint64((1 << _DIGIT_BITS) - 1)] += 1
    return counts


def _choose_digits(selection: _Selection | None, counts: Array, k: int) -> _Selection:
    """Extend each order statistic's prefix by the digit under which its rank falls."""
    if selection is None:
        size = int(counts.sum())
        ranks = _ranks_needed(size, k)
        selection = _Selection(size, np.zeros(ranks.size, np.uint64), ranks, 0)
    rows = np.unique(selection.prefixes, return_inverse=True)[1]
    up_to_digit = np.cumsum(counts, axis=1)[rows]
    too_small = up_to_digit <= selection.ranks[:, None]
    digits = too_small.sum(axis=1).astype(np.uint64)
    return _Selection(
        selection.size,
        (selection.prefixes << np.uint64(_DIGIT_BITS)) | digits,
        selection.ranks - np.max(up_to_digit, axis=1, where=too_small, initial=0),
        selection.known_bits + _DIGIT_BITS,
    )


def _selected_cutoffs(selection: _Selection, k: int) -> Array | None:
    """The cut-offs, once the prefixes are whole keys."""
    if selection.size < k:
        return None
    order_statistics = key_floats((selection.prefixes ^ _SIGN_BIT).view(np.int64))
    return _interpolate(order_statistics, selection.size, k)
