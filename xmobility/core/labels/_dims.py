"""Finds which dims of an array are space and which is time."""

from collections.abc import Hashable, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from .._errors import quote, quote_all
from ..geo._axes import is_map_axis
from ..geo._polygons import holds_geometry
from ._calendar import holds_dates

_TIME_NAMES = {"t", "yr", "datetime", "timestamp"} | {
    name + plural
    for name in ("time", "year", "date", "period", "decade", "quarter", "month", "week", "day")
    for plural in ("", "s")
}

Dims = tuple[Hashable, ...]


def labels_of(data: xr.DataArray | xr.Dataset, dim: Hashable) -> pd.Index | None:
    """The labels along a dim, or None if it has no coordinate."""
    index = data.xindexes.get(dim)
    if isinstance(index, xr.indexes.PandasIndex):
        return index.index
    return pd.Index(data.coords[dim].to_numpy()) if dim in data.coords else None


def find_dims(
    data: xr.DataArray, region: Any = None, time: Hashable = None, *, need_time: bool
) -> tuple[Dims, Hashable]:
    """The space dims (one, or a raster's rows and columns) and the time dim, or None.

    ``region`` and ``time`` are the user's own choices, which overrule all recognition.
    """
    space = _named_space(data, region)
    if time is not None:
        _check_is_dim(data, "time", time)
        if time in space:
            raise ValueError(f"region= and time= both name {quote(time)}. Name two different dims.")
    times = [time] if time is not None else [d for d in data.dims if is_time(data, d)]
    if not times and data.ndim > 1:
        times = [dim for dim in data.dims if dim not in space and _spells_dates(data, dim)]
    space = space or _recognize_space(data, [dim for dim in data.dims if dim not in times])
    times = [dim for dim in times if dim not in space]
    if need_time and not times and not _has_scalar_time(data):
        times = [dim for dim in data.dims if dim not in space]
    if len(times) == 1:
        return space, times[0]
    if not need_time:
        return space, None
    if times:
        raise ValueError(
            f"Time could be any of the dims {quote_all(times)}. "
            f"Name it: da.mobility(time={quote(times[0])})."
        )
    raise ValueError(
        f"This method compares periods, but the array has no time dim: its dims are "
        f"{quote(data.dims)}. Pass an array with two periods or more; "
        "da.mobility(time=...) names the dim that holds them."
    )


def likely_space(data: xr.DataArray) -> Dims:
    """The space dims of a map that is given beside the data, or else all of its dims."""
    try:
        return find_dims(data, need_time=False)[0]
    except ValueError:
        return data.dims


def are_cells(data: xr.DataArray, space: Dims) -> bool:
    """Whether the regions along these dims are the cells of a raster, be they stacked or not."""
    return len(space) == 2 or stacked_axes(data, space[0]) is not None


def stacked_axes(data: xr.DataArray, dim: Hashable) -> Dims | None:
    """The coords of a raster's rows and columns, if ``stack`` or ``groupby`` made this dim."""
    labels = labels_of(data, dim)
    if labels is None or labels.nlevels != 2:
        return None
    for rows, columns in (labels.names, labels.names[::-1]):
        if is_map_axis(data, rows, "Y") and is_map_axis(data, columns, "X"):
            return rows, columns
    return None


def _named_space(data: xr.DataArray, region: Any) -> Dims:
    """The dims that the user's ``region=`` names, if any."""
    if region is None:
        return ()
    space = tuple(region) if isinstance(region, tuple | list) else (region,)
    for dim in space:
        _check_is_dim(data, "region", dim)
    if len(space) not in (1, 2) or len(set(space)) < len(space):
        raise ValueError(
            f"region={quote(region)} must name one dim, or the row and column dims of a grid."
        )
    return space


def _check_is_dim(data: xr.DataArray, argument: str, dim: Any) -> None:
    if not isinstance(dim, Hashable) or dim not in data.dims:
        raise ValueError(
            f"{argument}={quote(dim)} is not a dim of the array. Use one of {quote_all(data.dims)}."
        )


def _recognize_space(data: xr.DataArray, dims: Sequence[Hashable]) -> Dims:
    """The one candidate for space among these dims. None or several is an error."""
    candidates: list[Dims] = [
        (dim,) for dim in dims if str(dim).lower() == "region" or _is_geometry(data, dim)
    ]
    rows = [dim for dim in dims if is_map_axis(data, dim, "Y")]
    columns = [dim for dim in dims if is_map_axis(data, dim, "X")]
    candidates += [(row, column) for row in rows for column in columns if row != column]
    candidates = candidates or [(dim,) for dim in dims if stacked_axes(data, dim)]
    candidates = candidates or [(dim,) for dim in dims]
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise ValueError(
            f"The array has no dim of regions: its dims are {quote(data.dims)}. Pass an array "
            "with several regions; da.mobility(region=...) names the dim that holds them."
        )
    names = [dims[0] if len(dims) == 1 else dims for dims in candidates]
    raise ValueError(
        f"The regions could lie along any of {quote_all(names)}. Name the dims: "
        f"da.mobility(region={quote(names[0])}, time=...), or region=(rows, columns) for a grid."
    )


def is_time_axis(data: xr.DataArray, dim: Hashable) -> bool:
    """Whether the dim's name or CF attrs say that it is time."""
    attrs = data.coords.variables[dim].attrs if dim in data.coords else {}
    return (
        str(dim).lower() in _TIME_NAMES
        or str(attrs.get("axis")).upper() == "T"
        or str(attrs.get("standard_name")) == "time"
    )


def is_time(data: xr.DataArray, dim: Hashable) -> bool:
    """Whether the dim is time, by its name, its attrs or the type of its labels."""
    dated = pd.DatetimeIndex | pd.PeriodIndex | xr.CFTimeIndex
    return is_time_axis(data, dim) or isinstance(labels_of(data, dim), dated)


def _spells_dates(data: xr.DataArray, dim: Hashable) -> bool:
    """Whether the labels are dates as objects or as text, on a dim not named for regions."""
    labels = labels_of(data, dim)
    return labels is not None and str(dim).lower() != "region" and holds_dates(labels)


def _has_scalar_time(data: xr.DataArray) -> bool:
    """Whether one period was selected, in which case a dim that is left over is not time."""
    return any(
        coord.ndim == 0 and str(name).lower() == "time"
        for name, coord in data.coords.variables.items()
    )


def _is_geometry(data: xr.DataArray, dim: Hashable) -> bool:
    labels = labels_of(data, dim)
    return labels is not None and holds_geometry(labels)
