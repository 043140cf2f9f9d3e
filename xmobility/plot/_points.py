"""Thins the points of a scatter plot, or the arrows of a field, to what a figure can show."""

import numpy as np
import xarray as xr

from ..core._types import Array
from ..core.numeric._running_summary import spread_positions

MOST_POINTS, MOST_VECTORS = 20_000, 1_500
#: Makes ``quiver`` draw its arrows in the units of the axes.
TO_SCALE = {"angles": "xy", "scale_units": "xy", "width": 0.003}


def complete_rows(one: xr.Dataset, names: list[str], most: int) -> Array:
    """An array for each variable, of at most so many points that have all of them."""
    rows = np.array(
        [one[name].transpose(*one[names[0]].dims).values.ravel() for name in names], float
    )
    rows = rows[:, ~np.isnan(rows).any(axis=0)]
    return rows[:, spread_positions(rows.shape[1], most)]
