"""Each linked pair once: a statistic that is symmetric in a pair then needs half the work."""

import threading
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from ..numeric._jit import jit
from ._lag import Lag, reverse_link
from ._links import stable_order

# A shorter run of pairs is not worth a vectorized loop.
_SHORTEST_RUN = 16


class Pairs(NamedTuple):
    """Each linked pair of regions once, with the sum of the weights of its two directions.

    On a grid most pairs lie in runs (i, j), (i + 1, j + 1), ... of one weight, over which a loop
    vectorizes. The first ``lengths.size`` entries each stand for such a run, and hold its first
    pair. The remaining entries are single pairs.
    """

    first: Array
    second: Array
    weights: Array
    lengths: Array

    @classmethod
    def of(cls, lag: Lag) -> "Pairs":
        room = lag.links.n_links
        merged = np.empty(room, np.uint32), np.empty(room, np.uint32), np.empty(room)
        count = _merge_directions(*merged, *lag.arrays)
        first, second, weights = (array[:count] for array in merged)
        # Ordering by offset makes the pairs of a run consecutive.
        order = stable_order(second - first)
        starts = _run_starts(first, second, weights, order)
        lengths = np.diff(starts, append=order.size)
        is_long = lengths >= _SHORTEST_RUN
        run_heads = order[starts[is_long]]
        loose = order[np.repeat(~is_long, lengths)]
        kept = np.concatenate([np.sort(run_heads), np.sort(loose)])
        lengths = lengths[is_long][np.argsort(run_heads)]
        return cls(first[kept], second[kept], weights[kept], lengths.astype(np.uint64))


class LazyPairs:
    """``Pairs`` that are built by the first block of draws to need them, and then shared."""

    def __init__(self, lag: Lag) -> None:
        self.lag = lag
        self._lock = threading.Lock()
        self._pairs: Pairs | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        # A lock cannot be pickled, so each process builds its own pairs.
        return LazyPairs, (self.lag,)

    def get(self) -> Pairs:
        with self._lock:
            if self._pairs is None:
                self._pairs = Pairs.of(self.lag)
            return self._pairs


@jit
def _merge_directions(
    first: Array,
    second: Array,
    weights: Array,
    indptr: Array,
    indices: Array,
    values: Array,
    divisors: Array,
) -> int:
    """Fill in each linked pair's lower and higher region and ``w_ij + w_ji``. Count the pairs."""
    count = 0
    for i in range(divisors.size):
        for link in range(indptr[i], indptr[i + 1]):
            j = indices[link]
            back = reverse_link(indptr, indices, i, j)
            if i < j or back < 0:
                weights[count] = (values[link] if values.size else 1.0) / divisors[i]
                if back >= 0:
                    weights[count] += (values[back] if values.size else 1.0) / divisors[j]
                first[count], second[count] = (i if i < j else j), (j if i < j else i)
                count += 1
    return count


def _run_starts(first: Array, second: Array, weights: Array, order: Array) -> Array:
    """Return the places in ``order`` at which a pair does not continue the run before it."""
    first, second, weights = first.take(order), second.take(order), weights.take(order)
    is_start = np.ones(order.size, bool)
    is_start[1:] = (np.diff(first) != 1) | (np.diff(second) != 1) | (weights[1:] != weights[:-1])
    return np.flatnonzero(is_start)
