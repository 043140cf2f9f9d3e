"""Counts transitions: all together, by the class of the neighbors, or between quadrants."""

from collections.abc import Callable

import numpy as np

from ...core._types import Array
from ...core.inference._random import Draws, shuffle_into
from ...core.numeric._jit import jit
from ..spatial._neighbors import Mapped, in_place


def quadrants(codes: Array, lag_codes: Array) -> Array:
    """0 high-high, 1 low-high, 2 low-low, 3 high-low, and -1 on an axis or missing."""
    table = np.full((4, 4), -1, np.int16)
    table[[2, 0, 0, 2], [2, 2, 0, 0]] = range(4)
    return _look_up_pairs(table, codes, lag_codes)


@jit
def _look_up_pairs(table: Array, rows: Array, columns: Array) -> Array:
    found = np.empty(rows.shape, np.int16)
    for i in range(rows.shape[0]):
        for t in range(rows.shape[1]):
            found[i, t] = table[rows[i, t], columns[i, t]]
    return found


def spatial_counts(mapped: Mapped, lag_codes: Array, shape: tuple[int, int]) -> Array:
    return count_people(mapped.codes, lag_codes, *shape, mapped.weights)


def lisa_counts(mapped: Mapped, lag_codes: Array, shape: tuple[int, int]) -> Array:
    return plain_counts(quadrants(mapped.codes, lag_codes), 4)[None]


def plain_counts(codes: Array, k: int, weights: Array | None = None) -> Array:
    groups = np.zeros((len(codes), codes.shape[1] // 2), np.int16)
    return count_people(codes, groups, 1, k, weights)[0]


def count_people(
    codes: Array, groups: Array, n_groups: int, k: int, weights: Array | None
) -> Array:
    """``count_moves``, with each move weighing what its start does."""
    if weights is None:
        return count_moves(codes, groups, n_groups, k)
    origins, destinations = np.split(codes, 2, axis=1)
    seen = np.minimum(groups, np.minimum(origins, destinations)) >= 0
    cells = np.ravel_multi_index(
        (groups[seen], origins[seen], destinations[seen]), (n_groups, k, k)
    )
    people = weights[:, : groups.shape[1]][seen]
    return np.bincount(cells, people, n_groups * k * k).reshape(n_groups, k, k)


@jit
def count_moves(codes: Array, groups: Array, n_groups: int, k: int) -> Array:
    """By group, origin and destination."""
    counts = np.zeros((n_groups, k, k), np.int64)
    n_transitions = groups.shape[1]
    for i in range(codes.shape[0]):
        for t in range(n_transitions):
            group, origin, destination = groups[i, t], codes[i, t], codes[i, n_transitions + t]
            if min(group, origin, destination) >= 0:
                counts[np.uint16(group), np.uint16(origin), np.uint16(destination)] += 1
    return counts


def shuffled_counts(
    mapped: Mapped, count: Callable[..., Array], shape: tuple[int, int], draws: Draws
) -> Array:
    """Each region keeps its series, and gets the neighbors of a random place."""
    regions = in_place(len(mapped.codes))
    order = in_place(len(mapped.codes))
    tables = []
    for stream in draws.streams():
        shuffle_into(order, regions, stream)
        tables.append(count(mapped, mapped.lag_codes(order), shape))
    return np.array(tables)
