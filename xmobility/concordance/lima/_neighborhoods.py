"""Finds the neighborhoods that are one and the same."""

from ...core._types import Array
from ...core.numeric._jit import jit_helper


@jit_helper
def repeats_first_neighbor(i: int, indptr: Array, indices: Array) -> bool:
    """Under block weights a whole regime has one neighborhood, which is then counted once."""
    leader, k = int(indices[indptr[i]]), indptr[i + 1] - indptr[i]
    if leader > i or indptr[leader + 1] - indptr[leader] != k:
        return False
    # The leader's row must be this row without the leader, and with i in its place in the order.
    own, placed = indptr[i] + 1, False
    for link in range(indptr[leader], indptr[leader + 1]):
        if indices[link] == i:
            placed = True
        elif own < indptr[i + 1] and indices[link] == indices[own]:
            own += 1
        else:
            return False
    return placed
