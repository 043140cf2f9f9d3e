"""Counts transitions between classes.

``codes`` have a row for each region, with a column for each transition's start and then for each
end. Any ``weights`` are populations in the same shape.
"""

import numpy as np

from ...core._types import Array
from ...core.numeric._jit import jit


def pair_periods(codes: Array, lag: int) -> Array:
    """The codes of all transitions of ``lag`` steps, from a column of codes for each period."""
    return np.ascontiguousarray(np.hstack([codes[:, :-lag], codes[:, lag:]]))


def one_transition(codes: Array, t: int) -> Array:
    """The start and the end of transition ``t``."""
    return codes[:, [t, codes.shape[1] // 2 + t]].copy()


def count_transitions(codes: Array, k: int, weights: Array | None = None) -> Array:
    """The table of transitions, by origin and destination."""
    one_group = np.zeros((len(codes), codes.shape[1] // 2), np.int16)
    return count_by_group(codes, one_group, 1, k, weights)[0]


def count_by_group(
    codes: Array, groups: Array, n_groups: int, k: int, weights: Array | None = None
) -> Array:
    """The transitions by group, origin and destination. Each has the weight of its start.

    ``groups`` has the group of each region and transition, or -1 to leave that transition out.
    """
    if weights is None:
        counts = np.zeros((n_groups, k, k), np.int64)
        _count_unweighted(counts, codes, groups)
        return counts
    origins, destinations = np.split(codes, 2, axis=1)
    counted = np.minimum(groups, np.minimum(origins, destinations)) >= 0
    shape = n_groups, k, k
    cells = np.ravel_multi_index((groups[counted], origins[counted], destinations[counted]), shape)
    people = weights[:, : groups.shape[1]][counted]
    return np.bincount(cells, people, n_groups * k * k).reshape(shape)


@jit
def _count_unweighted(counts: Array, codes: Array, groups: Array) -> None:
    n_transitions = groups.shape[1]
    for i in range(codes.shape[0]):
        for t in range(n_transitions):
            group, origin, destination = groups[i, t], codes[i, t], codes[i, n_transitions + t]
            if (group | origin | destination) >= 0:  # none is negative
                # Unsigned indices spare numba its check for negative ones.
                counts[np.uint16(group), np.uint16(origin), np.uint16(destination)] += 1
