"""Benjamini and Hochberg's threshold, from counts that add up over tiles.

A p-value passes if at least ``p * n / alpha`` tests do, so only that number, rounded up, is needed.
It is counted exactly up to 4,096. Beyond that it is rounded up by less than 0.05%, which keeps the
table of counts small, and errs toward caution.
"""

from typing import Any

import numpy as np

from ...core._types import Array
from ...core.inference._corrections import ROUNDING, last_passing

# A bin holds the floats that differ only in their last _BITS bits.
_BITS = 41
_FIRST_BIN = int(np.float64(1).view(np.int64)) >> _BITS
_N_BINS = 64 << (52 - _BITS)


def count_needs(pvalues: Array, n_tests: float, alpha: float) -> Any:
    """Return a sparse row, which counts these p-values by how many tests each needs to pass."""
    from scipy.sparse import csr_array

    needs = np.maximum(1, np.ceil(pvalues * n_tests / (alpha * ROUNDING)))
    bins = -(-needs.view(np.int64) >> _BITS) - _FIRST_BIN
    bins, counts = np.unique(bins, return_counts=True)
    return csr_array((counts, bins, [0, bins.size]), shape=(1, _N_BINS))


def threshold(counts: Any, n_tests: float, alpha: float) -> float:
    """Return the largest p-value that passes, given the sum of the rows of `count_needs`."""
    needs = ((counts.indices.astype(np.int64) + _FIRST_BIN) << _BITS).view(np.float64)
    return alpha * last_passing(needs, np.cumsum(counts.data), 1) / max(1, n_tests)
