"""Standard scores that neither overflow nor lose a small spread about a large mean."""

import math

import numpy as np

from .._types import Array


def standard_scores(column: Array) -> Array | None:
    """Deviations from the mean with a mean square of one, or None if there are none."""
    z = column.astype(np.float64)
    low, high = z.min(), z.max()
    if low == high:
        return None
    z -= z.mean()
    z /= high - low  # so that no square overflows
    z -= z.mean()  # what rounding left of a mean far from zero
    z /= math.sqrt(np.square(z).mean())
    return z
