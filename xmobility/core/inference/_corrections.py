"""Corrections for the number of tests."""

import numpy as np

from .._types import Array

# A p-value of exactly alpha is significant, whichever way its last bit was rounded.
ROUNDING = 1 + 1e-12


def thresholds_of(pvalues: Array, n_dims: int, alpha: float, correction: str) -> Array:
    """The largest p-value that passes, in each family along the last ``n_dims`` axes."""
    thresholds = np.zeros(pvalues.shape[:-n_dims])
    for index in np.ndindex(thresholds.shape):
        family = pvalues[index]
        step = alpha / max(1, int(np.count_nonzero(~np.isnan(family))))
        if correction == "bonferroni":
            thresholds[index] = step
        else:
            candidates = np.sort(family[family <= alpha * ROUNDING])
            passing = candidates <= step * ROUNDING * np.arange(1, candidates.size + 1)
            thresholds[index] = candidates[passing].max(initial=0.0)
    return thresholds
