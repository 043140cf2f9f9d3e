"""The units that a bootstrap resamples."""

import numpy as np

from ._types import Array

# Past this many units, they are resampled in interleaved groups. A union of independent units is
# itself independent, so the bootstrap stays valid, and its cost stops growing with the map.
MOST_UNITS, GROUPS = 5_000, 1_021


def count_units(n: int) -> int:
    return n if n <= MOST_UNITS else GROUPS


def region_units(present: Array) -> Array:
    """The unit of each region that is present."""
    return np.flatnonzero(present) % count_units(present.size)
