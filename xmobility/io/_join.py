"""Joins the panels of several sheets or tables, each of which has other periods."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core._errors import quote
from ..core.labels._wording import label_text


def join_periods(first: xr.DataArray, second: xr.DataArray, name: Any) -> xr.DataArray:
    """One panel with the periods and the regions of both. ``name`` is the second's, for errors."""
    if (first["time"].dtype.kind == "M") != (second["time"].dtype.kind == "M"):
        raise ValueError(
            f"{quote(name)} has another kind of period than those before it. Read it by itself."
        )
    if len(shared := first.indexes["time"].intersection(second.indexes["time"])):
        raise ValueError(
            f"{quote(name)} has the period {label_text(shared[0])} again, so it does not continue "
            "those before it. Read it by itself."
        )
    if not first.indexes["region"].isin(second.indexes["region"]).any():
        raise ValueError(f"{quote(name)} has none of the regions before it. Read it by itself.")
    regions = first.indexes["region"].append(second.indexes["region"]).unique()
    parts = [panel.reset_coords(drop=True).reindex(region=regions) for panel in (first, second)]
    joined = xr.concat(parts, "time", combine_attrs="drop_conflicts").sortby("time")
    # A region is described as where it first appears.
    for key in first.reset_index(["region", "time"], drop=True).coords:
        if key in second.coords:
            both = pd.concat([first[key].to_series(), second[key].to_series()])
            values = np.asarray(both[~both.index.duplicated()])
            joined.coords[key] = "region", values, first[key].attrs
    return joined
