"""The seventeen patterns that a region's hot and cold periods can make."""

import numpy as np

from ...core._types import Array

#: What a region is in one period. It is undefined where it has no Gi*.
SPOTS = ("undefined", "hot", "cold", "not_significant")
HOT, COLD, NEITHER = 1, 2, 3
#: The kinds of hot spot, whose codes run from 1. Cold spots have the negative codes.
KINDS = (
    "new",
    "consecutive",
    "intensifying",
    "persistent",
    "diminishing",
    "sporadic",
    "oscillating",
    "historical",
)
NEW, CONSECUTIVE, INTENSIFYING, PERSISTENT, DIMINISHING, SPORADIC, OSCILLATING, HISTORICAL = range(
    1, 9
)
#: The names of the codes from -8 to 8.
PATTERNS = (
    *(f"{kind}_cold_spot" for kind in reversed(KINDS)),
    "no_pattern",
    *(f"{kind}_hot_spot" for kind in KINDS),
)


def patterns(spots: Array, rises: Array, falls: Array) -> Array:
    """Return each region's code, or NaN if its last period is undefined.

    ``spots`` has a row for each period, and gaps in it are passed over. ``rises`` and ``falls``
    mark the regions whose z has a significant trend.
    """
    hot, cold = _kinds(spots, HOT, COLD, rises, falls), _kinds(spots, COLD, HOT, falls, rises)
    # Both fit only if a spot of long standing has just changed sides. Its history then counts.
    is_hot = (hot > 0) & (cold != HISTORICAL)
    return np.where(spots[-1] > 0, np.where(is_hot, hot, -cold), np.nan)


def _kinds(spots: Array, side: int, opposite: int, grows: Array, fades: Array) -> Array:
    """Return the kind of spot on one side, or 0. The first rule that fits wins."""
    is_spot, is_known = spots == side, spots > 0
    n_spots, n_known = (flags.sum(axis=0, dtype=np.int32) for flags in (is_spot, is_known))
    now, mostly = is_spot[-1], 10 * n_spots >= 9 * n_known
    has_begun, has_lapsed = np.zeros((2, now.size), bool)
    for spot, known in zip(is_spot, is_known, strict=True):
        has_lapsed |= has_begun & known & ~spot
        has_begun |= spot
    rules = {
        NEW: now & (n_spots == 1),
        INTENSIFYING: now & mostly & grows,
        DIMINISHING: now & mostly & fades,
        PERSISTENT: now & mostly,
        CONSECUTIVE: now & ~has_lapsed,
        OSCILLATING: now & (spots == opposite).any(axis=0),
        SPORADIC: now,
        HISTORICAL: mostly,
    }
    return np.select(list(rules.values()), list(rules))
