"""What figures read off a result: where its regions lie, and what is marked as significant."""

import json

import xarray as xr

from ..core.labels._dims import Dims, find_dims

CLUSTERS = {
    "not significant": "#eeeeee",
    "high-high": "#b2182b",
    "low-high": "#92c5de",
    "low-low": "#2166ac",
    "high-low": "#f4a582",
}


def space_of(result: xr.Dataset, name: str) -> Dims:
    dims = tuple(json.loads(result.attrs.get("region_dims", "[]")))
    if dims and set(dims) <= set(result[name].dims):
        return dims
    return find_dims(result[name], need_time=False)[0]


def with_marks(layers: xr.Dataset, like: xr.DataArray, marked: xr.DataArray | None) -> xr.Dataset:
    """With ``_marked``, which is false throughout where nothing was tested."""
    return layers.assign(_marked=(xr.zeros_like(like, bool) if marked is None else marked).variable)


def level_text(flags: xr.DataArray) -> str:
    correction = {"fdr": ", FDR-controlled", "bonferroni": ", Bonferroni", "none": ", uncorrected"}
    return f"significant at {flags.attrs['alpha']:g}{correction[flags.attrs['correction']]}"
