"""What figures mark as significant."""

import xarray as xr


def with_marks(layers: xr.Dataset, like: xr.DataArray, marked: xr.DataArray | None) -> xr.Dataset:
    """With ``_marked``, which is false throughout where nothing was tested."""
    flags = xr.zeros_like(like, bool) if marked is None else marked == 1
    return layers.assign(_marked=flags.variable)
