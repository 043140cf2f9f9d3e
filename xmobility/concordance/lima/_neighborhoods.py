"""Recognizes a neighborhood that an earlier region has too, so that it is counted only once."""

from ...core._types import Array
from ...core.numeric._jit import jit_helper


@jit_helper
def shares_earlier_neighborhood(i: int, indptr: Array, indices: Array) -> bool:
    """Whether region i's first neighbor comes before it, and has the same neighborhood.

    A neighborhood is a region with its neighbors. Under block weights a whole regime has the same
    one. Region i must have a neighbor.
    """
    leader, k = int(indices[indptr[i]]), indptr[i + 1] - indptr[i]
    if leader > i or indptr[leader + 1] - indptr[leader] != k:
        return False
    # The leader's row must be this row without the leader, and with i in its place in the order.
    own_link, links_back = indptr[i] + 1, False
    for link in range(indptr[leader], indptr[leader + 1]):
        if indices[link] == i:
            links_back = True
        elif own_link < indptr[i + 1] and indices[link] == indices[own_link]:
            own_link += 1
        else:
            return False
    return links_back
