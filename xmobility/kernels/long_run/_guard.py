"""Finds a long run that the data cannot support: biased, held by a few regions, or undetermined."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from ...core._errors import warn
from ...core._types import Array
from ...core.numeric._grid_density import cell_widths, cumulative

# The long-run mean of relative values may be this far from one.
MOST_BIAS = 0.1
# Up to `_FEW` regions hold the long run if the share of it that lies beyond all other regions
# exceeds `_HELD` plus three times their fair share.
_FEW, _HELD = 5, 0.1
# An interval says nothing if its top is more than so many times its bottom.
_MOST_RATIOS = {"half_life": 100, "cv": 20}
_REMEDY = "Leave them out, or project() only a few steps."
_REMEDY_PAPER = "Leave them out, or use the default estimator, without bandwidth, span or adaptive."


def undetermined(result: xr.Dataset) -> dict[str, xr.DataArray]:
    """For each of an ergodic result's chief intervals, whether it is too wide to say anything."""
    return {
        name: result[f"{name}_upper"] > most * result[f"{name}_lower"]
        for name, most in _MOST_RATIOS.items()
        if f"{name}_lower" in result and f"{name}_upper" in result
    }


def extremes(lowest: xr.Variable, highest: xr.Variable, space: list[str]) -> list[xr.Variable]:
    """The arguments that `check_long_run` takes after the density, from the regions' ranges."""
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


def check_long_run(
    density: Array,
    lowest: Array,
    bottom: Array,
    highest: Array,
    top: Array,
    n_regions: float,
    total: float,
    *,
    grid: Array,
    names: Callable[[Array], str],
    relative: bool,
    default: bool,
    has_ranges: bool,
) -> float:
    """Warn if an ergodic density is not to be trusted.

    Return the share of the long run that rests on a few regions, or zero if none does.

    ``lowest`` and ``highest`` are the values of the few most extreme regions, the most extreme
    first, and ``bottom`` and ``top`` are their positions. ``total`` is the sum of all regions'
    highest values. Without ``has_ranges`` all these are first levels, and only the mean is checked.
    """
    if np.isnan(density).any():
        return 0.0
    lowest, bottom, highest, top = (a[: int(n_regions)] for a in (lowest, bottom, highest, top))
    remedy = _REMEDY if default else _REMEDY_PAPER
    mean = float(density * cell_widths(grid) @ grid)
    bias = ""
    if relative and abs(mean - 1) > MOST_BIAS:
        bias = f"The long-run mean is {mean:.2f}, where relative values average 1. "

    # For each k, a tail has the share beyond all regions but the k most extreme, and their due.
    below, even = cumulative(density, grid), np.arange(top.size) / max(1, n_regions)
    tails = [
        (top, 1 - np.interp(highest, grid, below), even, "the long run lies above"),
        (bottom, np.interp(lowest, grid, below), even, "the long run lies below"),
    ]
    if grid[0] >= 0:
        # A few regions far above the rest can hold much of the total, and little of the density.
        above = 1 - np.interp(highest, grid, cumulative(density * grid, grid))
        own = (np.cumsum(highest) - highest) / total
        tails.append((top, above, own, "the long-run total lies above"))
    for order, beyond, fair, text in tails:
        held = np.flatnonzero(beyond[1:] > _HELD + 3 * fair[1:])
        if has_ranges and held.size:
            k = held[0] + 1
            warn(
                f"{bias}{beyond[k]:.0%} of {text} every region but {names(order[:k])}, so it rests "
                f"on their moves alone. {remedy}"
            )
            return float(beyond[k])

    order, side = (top, "highest") if mean > 1 else (bottom, "lowest")
    if bias and order.size:
        warn(f"{bias}The {side} regions, which may steer it, are {names(order[:3])}. {remedy}")
    elif bias:
        warn(f"{bias}Use project() for a few steps only.")
    return 0.0
