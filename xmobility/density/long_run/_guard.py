"""Objects to a long run that the data cannot support."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from ...core._errors import warn
from ...core._types import Array
from ...core.numeric._grid_density import cell_widths, cumulative

MOST_BIAS = 0.1
# So many regions hold the long run if it has this share beyond all the others, over and above
# three times their fair share.
_FEW, _HELD = 5, 0.1
_REMEDY = "Leave them out, or project() only a few steps."
_REMEDY_PAPER = "Leave them out, or use the default estimator, without bandwidth, span or adaptive."


def extremes(lowest: xr.Variable, highest: xr.Variable, space: list[str]) -> list[xr.Variable]:
    """The few lowest and highest regions' values and positions; the regions' count and total."""
    found = []
    for bound, sign in ((lowest, 1), (highest, -1)):
        ordered = (sign * bound).fillna(np.inf).transpose(..., *space)
        dims = ordered.dims[: ordered.ndim - len(space)]
        keys = ordered.data.reshape(*ordered.shape[: len(dims)], -1)
        few = min(_FEW + 1, keys.shape[-1])
        if ordered.chunks is None:
            places = np.argsort(keys, kind="stable")[..., :few]
            values = np.take_along_axis(keys, places, -1)
        else:
            values, places = keys.topk(-few), keys.argtopk(-few)
        found += [xr.Variable((*dims, "extreme"), data) for data in (sign * values, places)]
    return [*found, highest.count(space), highest.sum(space)]


def guard(
    density: Array,
    lowest: Array,
    bottom: Array,
    highest: Array,
    top: Array,
    count: float,
    total: float,
    *,
    grid: Array,
    names: Callable[[Array], str],
    relative: bool,
    default: bool,
    whole: bool,
) -> float:
    """Gives zero, for a lazy result to depend on. It takes what ``extremes`` finds.

    The regions' bounds may not be ``whole`` histories.
    """
    if np.isnan(density).any():
        return 0.0
    lowest, bottom, highest, top = (a[: int(count)] for a in (lowest, bottom, highest, top))
    below, remedy = cumulative(density, grid), _REMEDY if default else _REMEDY_PAPER
    mean = float(density * cell_widths(grid) @ grid)
    biased = relative and abs(mean - 1) > MOST_BIAS
    said = f"The long-run mean is {mean:.2f}, where relative values average 1. " * bool(biased)
    even = np.arange(top.size) / max(1, count)
    tails = [
        (top, 1 - np.interp(highest, grid, below), even, "the long run lies above"),
        (bottom, np.interp(lowest, grid, below), even, "the long run lies below"),
    ]
    if grid[0] >= 0:
        # A few regions far above the rest can hold much of the total, and little of the density.
        above = 1 - np.interp(highest, grid, cumulative(density * grid, grid))
        own = (np.cumsum(highest) - highest) / total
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
