"""Distances between sequences of symbols: by optimal matching, or period by period."""

import numpy as np

from ..core._types import Array
from ..core.numeric._jit import jit

#: A sequence is matched with so many others at once, which vectorizes.
BATCH = 64


@jit
def matching_distances(
    symbols: Array, lengths: Array, costs: Array, indel: float, first: int
) -> Array:
    """The least cost of editing each sequence from ``first`` on into each of a batch.

    The batch is the ``BATCH`` sequences from ``first`` on. Needleman and Wunsch's table is filled
    row by row, for the whole batch at once.
    """
    n, width = symbols.shape
    others = np.minimum(np.arange(first, first + BATCH), n - 1)
    # What it costs to substitute each symbol for the one that each of the batch has in a period.
    against = np.empty((len(costs), width, BATCH))
    for symbol in range(len(costs)):
        for t in range(width):
            for j in range(BATCH):
                against[symbol, t, j] = costs[symbol, symbols[others[j], t]]
    found = np.empty((n - first, BATCH))
    above, row = np.empty((width + 1, BATCH)), np.empty((width + 1, BATCH))
    for i in range(first, n):
        above[0] = 0.0
        for t in range(width):
            above[t + 1] = (t + 1) * indel
        for s in range(lengths[i]):
            row[0] = (s + 1) * indel
            own = against[symbols[i, s]]
            for t in range(width):
                for j in range(BATCH):
                    left, up = row[t, j], above[t + 1, j]
                    inserted = (left if left < up else up) + indel
                    substituted = above[t, j] + own[t, j]
                    row[t + 1, j] = inserted if inserted < substituted else substituted
            above, row = row, above
        for j in range(BATCH):
            found[i - first, j] = above[lengths[others[j]], j]
    return found


@jit
def hamming_distances(symbols: Array, costs: Array, first: int) -> Array:
    """As `matching_distances`, with no insertions or deletions."""
    n, width = symbols.shape
    found = np.zeros((n - first, BATCH))
    for i in range(first, n):
        for j in range(min(BATCH, n - first)):
            for t in range(width):
                found[i - first, j] += costs[symbols[i, t], symbols[first + j, t]]
    return found
