"""Objects to a long run that the data cannot support."""

from collections.abc import Callable

import numpy as np

from ..core._errors import warn
from ..core._types import Array
from ._shapes import cell_widths, cumulative

_MOST_BIAS = 0.1
# So many regions hold the long run if it has this share beyond all the others, over and above
# three times their fair share.
_FEW, _HELD = 5, 0.1
_REMEDY = "Leave them out, or project() only a few steps."
_REMEDY_PAPER = "Leave them out, or use the default estimator, without bandwidth, span or adaptive."


def guard(
    density: Array,
    lowest: Array,
    highest: Array,
    *,
    grid: Array,
    names: Callable[[Array], str],
    relative: bool,
    default: bool,
    whole: bool,
) -> float:
    """Gives zero, for a lazy result to depend on. The bounds may not be ``whole`` histories."""
    if np.isnan(density).any():
        return 0.0
    lowest, highest = lowest.ravel(), highest.ravel()
    seen = np.flatnonzero(~np.isnan(highest))
    top, bottom = (
        seen[np.argsort(-highest[seen])[: _FEW + 1]],
        seen[np.argsort(lowest[seen])[: _FEW + 1]],
    )
    below, remedy = cumulative(density, grid), _REMEDY if default else _REMEDY_PAPER
    mean = float(density * cell_widths(grid) @ grid)
    biased = relative and abs(mean - 1) > _MOST_BIAS
    said = f"The long-run mean is {mean:.2f}, where relative values average 1. " * bool(biased)
    even = np.arange(top.size) / max(1, seen.size)
    tails = [
        (top, 1 - np.interp(highest[top], grid, below), even, "the long run lies above"),
        (bottom, np.interp(lowest[bottom], grid, below), even, "the long run lies below"),
    ]
    if grid[0] >= 0:
        # A few regions far above the rest can hold much of the total, and little of the density.
        above = 1 - np.interp(highest[top], grid, cumulative(density * grid, grid))
        own = (np.cumsum(highest[top]) - highest[top]) / highest[seen].sum()
        tails.append((top, above, own, "the long-run total lies above"))
    for order, beyond, fair, text in tails if whole else ():
        if (held := np.flatnonzero(beyond[1:] > _HELD + 3 * fair[1:])).size:
            k = held[0] + 1
            warn(
                f"{said}{beyond[k]:.0%} of {text} every region but {names(order[:k])}, so it rests "
                f"on their moves alone. {remedy}"
            )
            return 0.0
    if biased:
        order, side = (top, "highest") if mean > 1 else (bottom, "lowest")
        steering = f"The {side} regions, which may steer it, are {names(order[:3])}. {remedy}"
        warn(said + (steering if order.size else "Use project() for a few steps only."))
    return 0.0
