"""Ranks and binary search. Values are ranked in their own dtype, so that none round into a tie."""

from typing import NamedTuple

import numpy as np

from .._types import Array
from ._jit import jit, jit_helper, jit_inline

# An item to sort is one 64-bit word: a key's leading bits, followed by its position.
_KEY_BITS = 33
_POSITION_BITS = np.uint64(31)
# The bits that one pass of the radix sort orders.
_DIGIT_BITS = 11
# A run of up to this many items is sorted by insertion.
_SHORT_RUN = 48
# For up to this many values NumPy is as quick as the radix sort, which takes seconds to compile.
_FEW = 4096


class Ranks(NamedTuple):
    """The ranks of some values, in a form that keeps ties exact."""

    #: For each value, how many are smaller. Equal values share it.
    below: Array
    #: For each value, how many equal it, itself included.
    equal: Array
    #: The positions that sort the values. Equal ones keep their order.
    order: Array

    @property
    def constant(self) -> bool:
        """Whether all the values are equal."""
        return self.equal.size == 0 or bool(self.equal[0] == self.equal.size)

    def doubled(self) -> Array:
        """Return twice each value's average rank, which is a whole number even among ties."""
        return 2 * self.below.astype(np.int64) + self.equal + 1


def rank_values(values: Array) -> Ranks:
    """Rank a one-dimensional array that holds no NaN."""
    if values.size > _FEW:
        return Ranks(*rank_keys(_sort_keys(values)))
    order = np.argsort(values)
    ordered = values[order]
    is_edge = np.ones(values.size + 1, bool)
    is_edge[1:-1] = ordered[1:] != ordered[:-1]
    below, equal = np.empty(values.size, np.int32), np.ones(values.size, np.int32)
    if is_edge.all():
        below[order] = np.arange(values.size, dtype=np.int32)
        return Ranks(below, equal, order.astype(np.uint32))
    edges = np.flatnonzero(is_edge)
    sizes = edges[1:] - edges[:-1]
    firsts = np.repeat(edges[:-1], sizes)
    below[order], equal[order] = firsts, np.repeat(sizes, sizes)
    # Sorting each tie's positions afterwards is several times faster than a stable sort.
    return Ranks(below, equal, np.sort(firsts << 32 | order).astype(np.uint32))


def _sort_keys(values: Array) -> Array:
    """Return 64-bit integers that sort and tie as the values do."""
    if values.dtype.kind == "u":
        return values.astype(np.uint64).view(np.int64) ^ np.iinfo(np.int64).min
    if values.dtype.kind != "f":
        return values.astype(np.int64, copy=False)
    if values.itemsize > 8:
        return np.unique(values, return_inverse=True)[1].astype(np.int64)
    return float_keys(values)


def float_keys(values: Array) -> Array:
    """Return 64-bit integers that sort and tie as the floats do. ``key_floats`` inverts this."""
    # Adding zero turns -0.0 into 0.0.
    return _flip_negatives(np.add(values, 0.0, dtype=np.float64).view(np.int64))


def key_floats(keys: Array) -> Array:
    """Return the floats from which ``float_keys`` made these keys."""
    return _flip_negatives(keys.copy()).view(np.float64)


def _flip_negatives(bits: Array) -> Array:
    """Invert the magnitude bits of the negative numbers, in place.

    A float's bits are a sign and a magnitude, so as integers they run backward below zero.
    """
    flip = bits >> 63
    flip &= np.iinfo(np.int64).max
    bits ^= flip
    return bits


@jit
def rank_keys(keys: Array) -> tuple[Array, Array, Array]:
    """Return the fields of ``Ranks``, by a radix sort a few times faster than NumPy's argsort.

    A run is sorted on the leading bits in which its keys differ. Keys that those bits cannot tell
    apart form a shorter run, which is sorted in its turn or found to be a tie.
    """
    n = keys.size
    below, equal, order = np.empty(n, np.int32), np.empty(n, np.int32), np.empty(n, np.uint32)
    items, spare = np.empty(n, np.uint64), np.empty(n, np.uint64)
    # For each place in ``order``, where the run that holds it ends.
    run_stop = np.empty(n, np.int32)
    for i in range(n):
        order[i], equal[i], run_stop[i] = i, 1, n
    first = int(np.int64(0))  # for a literal, numba would compile each helper twice
    while first < n:
        stop = int(np.int64(run_stop[first]))
        if stop - first > 1 and _split_run(keys, order, run_stop, first, stop, items, spare):
            continue
        for i in range(first, stop):
            below[order[i]] = first
            if stop - first > 1:
                equal[order[i]] = stop - first
        first = stop
    return below, equal, order


@jit_helper
def _split_run(
    keys: Array, order: Array, run_stop: Array, first: int, stop: int, items: Array, spare: Array
) -> bool:
    """Sort ``order[first:stop]`` by its keys' leading bits, and mark the shorter runs within it.

    Return False, and do nothing, if all its keys are equal.
    """
    size = stop - first
    least = most = keys[order[first]]
    for i in range(first, stop):
        least = min(least, keys[order[i]])
        most = max(most, keys[order[i]])
    if least == most:
        return False
    span = np.uint64(most) - np.uint64(least)
    width = 1  # the number of bits in the span
    while width < 64 and span >> np.uint64(width):
        width += 1
    dropped = np.uint64(max(0, width - _KEY_BITS))
    for i in range(size):
        lead = (np.uint64(keys[order[first + i]]) - np.uint64(least)) >> dropped
        items[i] = (lead << _POSITION_BITS) | np.uint64(order[first + i])
    items = _sort_items(items, spare, size, min(width, _KEY_BITS))
    for i in range(size - 1, -1, -1):
        order[first + i] = items[i] & ((np.uint64(1) << _POSITION_BITS) - np.uint64(1))
        same_lead = i < size - 1 and not (items[i] ^ items[i + 1]) >> _POSITION_BITS
        run_stop[first + i] = run_stop[first + i + 1] if same_lead else first + i + 1
    return True


@jit_helper
def _sort_items(items: Array, spare: Array, size: int, width: int) -> Array:
    """Sort the first ``size`` items by ``width`` key bits, least significant digit first.

    The two buffers swap roles at each pass. Return the one that holds the result.
    """
    if size <= _SHORT_RUN:
        for i in range(1, size):
            item, j = items[i], i
            while j and items[j - 1] > item:
                items[j] = items[j - 1]
                j -= 1
            items[j] = item
        return items
    offsets = np.empty(1 << _DIGIT_BITS, np.uint32)
    mask = np.uint64((1 << _DIGIT_BITS) - 1)
    for low_bit in range(0, width, _DIGIT_BITS):
        shift = _POSITION_BITS + np.uint64(low_bit)
        offsets[:] = 0
        for i in range(size):
            offsets[(items[i] >> shift) & mask] += 1
        total = 0
        for digit in range(offsets.size):
            offsets[digit], total = total, total + offsets[digit]
        for i in range(size):
            bucket = (items[i] >> shift) & mask
            spare[offsets[bucket]] = items[i]
            offsets[bucket] += 1
        items, spare = spare, items
    return items


# Binary search for use inside kernels, where NumPy's takes seconds to compile.


@jit_inline
def clamp(place: float, size: int) -> int:
    """Round a place down to a whole number from 0 to ``size``. NaN gives 0."""
    place = place if place > 0 else 0.0
    return np.int64(place if place < size else np.float64(size))  # type: ignore[return-value]


@jit_inline
def first_above_in(ascending: Array, value: float, low: int, high: int) -> int:
    """Return the first position in ``[low, high)`` that holds more than ``value``, or ``high``."""
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if ascending[middle] <= value else (low, middle)
    return low


@jit_inline
def first_above(ascending: Array, value: float) -> int:
    """Return ``np.searchsorted(ascending, value, "right")``."""
    return first_above_in(ascending, value, int(np.int64(0)), ascending.size)
