"""The quadrants of the Moran scatter plot, numbered from one as PySAL numbers them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

QUADRANTS = ("high_high", "low_high", "low_low", "high_low")
SHORT_QUADRANTS = ("HH", "LH", "LL", "HL")
#: The classes of a trend, which are numbered from one too.
DIRECTIONS = ("rising", "falling")


def flag_attrs(meanings: Sequence[str], first: int = 0) -> dict[str, Any]:
    """CF's attrs for consecutive codes."""
    return {
        "flag_values": np.arange(first, first + len(meanings), dtype=np.int8),
        "flag_meanings": " ".join(meanings),
    }
