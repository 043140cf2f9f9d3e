"""When passing moves matter, and how that is said. The checks and the summaries share it.

Methods that take a region's level as all that matters to its next move read a chance rise and its
reversal as mobility, and so overstate how fast differences fade.
"""

import numpy as np
import xarray as xr

from .labels._results import HALF_LIVES

#: Passing moves matter if the test finds them at this level, and they raise the speed this much.
STRONG_EVIDENCE, OVERSTATEMENT = 0.01, 1.5


def passing_moves_cautions(result: xr.Dataset) -> list[str]:
    """The warning again, if there was one, for the summary of one series."""
    if not all(name in result and result[name].notnull().any() for name in HALF_LIVES):
        return []
    apparent, lasting = (float(result[name].max()) for name in HALF_LIVES)
    unit = result["lasting_half_life"].attrs.get("time_unit", "time unit")
    finding = passing_moves_in_words("this result", apparent, lasting, unit)
    return [f"{finding} Averaged periods suffer less. See persistence()."]


def passing_moves_in_words(subject: str, apparent: float, lasting: float, unit: str) -> str:
    """The sentences that give the two half-lives, in a warning or a caution."""

    def time(value: float) -> str:
        two_digits = float(f"{value:.2g}")
        return f"{two_digits:,g} {unit}s"

    fading = "is infinite: they do not fade" if lasting == np.inf else f"is about {time(lasting)}"
    return (
        f"Passing moves, such as noise, make {subject} overstate how fast differences fade. Its "
        f"transitions imply a half-life of about {time(apparent)}, but that of lasting "
        f"differences {fading}."
    )
