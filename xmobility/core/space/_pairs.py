"""Each linked pair once: a statistic that is symmetric in a pair then needs half the work."""

import threading
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from ..numeric._jit import jit
from ._lag import Lag, reverse_link
from ._links import stable_order

_SHORTEST_RUN = 16


class Pairs(NamedTuple):
    """Pairs, with the sum of the weights of their two directions.

    On a grid most pairs lie in runs (i, j), (i + 1, j + 1), ... of one weight, over which a loop
    vectorizes. The first ``lengths.size`` entries each start such a run. The rest are loose.
    """

    first: Array
    second: Array
    weights: Array
    lengths: Array

    @classmethod
    def of(cls, lag: Lag) -> "Pairs":
        first, second, weights = _merge_directions(*lag.arrays)
        order = stable_order(second - first)
        starts = _run_starts(first, second, weights, order)
        lengths = np.diff(starts, append=order.size)
        long = lengths >= _SHORTEST_RUN
        kept = np.concatenate(
            [np.sort(order[starts[long]]), np.sort(order[np.repeat(~long, lengths)])]
        )
        lengths = lengths[long][np.argsort(order[starts[long]])]
        return cls(first[kept], second[kept], weights[kept], lengths.astype(np.uint64))


class LazyPairs:
    """Made by the first block of draws that needs them, and shared with the others."""

    def __init__(self, lag: Lag) -> None:
        self.lag = lag
        self._lock = threading.Lock()
        self._pairs: Pairs | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return LazyPairs, (self.lag,)

    def get(self) -> Pairs:
        with self._lock:
            self._pairs = self._pairs or Pairs.of(self.lag)
            return self._pairs


@jit
def _merge_directions(
    indptr: Array, indices: Array, values: Array, divisors: Array
) -> tuple[Array, Array, Array]:
    first, second = np.empty(indices.size, np.uint32), np.empty(indices.size, np.uint32)
    weights, count = np.empty(indices.size), 0
    for i in range(divisors.size):
        for link in range(indptr[i], indptr[i + 1]):
            j = int(indices[link])
            back = reverse_link(indptr, indices, i, j)
            if i < j or back < 0:
                weights[count] = (values[link] if values.size else 1.0) / divisors[i]
                if back >= 0:
                    weights[count] += (values[back] if values.size else 1.0) / divisors[j]
                first[count], second[count] = min(i, j), max(i, j)
                count += 1
    return first[:count], second[:count], weights[:count]


@jit
def _run_starts(first: Array, second: Array, weights: Array, order: Array) -> Array:
    starts, count = np.zeros(order.size, np.int64), 1
    for place in range(1, order.size):
        a, b = order[place - 1], order[place]
        if first[b] != first[a] + 1 or second[b] != second[a] + 1 or weights[b] != weights[a]:
            starts[count] = place
            count += 1
    return starts[:count]
