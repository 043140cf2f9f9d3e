"""Splits a table into the series that ``value=`` lists, and joins series, sheets and tables."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from ..core._errors import quote
from ..core._options import warn_of_no_effect
from ..core.labels._wording import label_text
from ._descriptions import safe_name
from ._ledger import Ledger
from ._request import Request, as_list
from ._table import Table, as_text
from .layout._columns import varies
from .layout._region_column import could_be_regions
from .layout._roles import find_layout

Panels: TypeAlias = xr.DataArray | xr.Dataset


def split_series(
    table: Table, request: Request, ledger: Ledger
) -> dict[str, tuple[Table, Request]]:
    """By name, what to read for each series that ``value=`` lists. Empty if it lists no series."""
    keys = as_list(request.value)
    if not keys or not pd.api.types.is_list_like(request.value):
        return {}
    names = [as_text(key) for key in keys]
    if all(isinstance(key, str) for key in keys) and not set(names) & set(table.names):
        for j, column in enumerate(table.columns):
            if column.dtype == object and set(names) <= set(table.coded(j)[1]):
                rest = replace(request, value=None)
                return {name: (table.keep_rows(table.text(j) == name), rest) for name in names}
    found, layout = find_layout(table, request, ledger.copy())
    if not layout.time:
        if layout.name is not None:
            return {name: (table, replace(request, value=name)) for name in names}
        warn_of_no_effect("value", request.call, "as one name, where the header names no series")
        return {}
    if layout.has_region_columns:
        # The list names regions, unless the periods repeat for the regions of another column.
        periods = pd.MultiIndex.from_arrays([found.text(j) for j in layout.time])
        has_regions = any(could_be_regions(found, j) and varies(found, j) for j in layout.others)
        if not periods.has_duplicates or not has_regions or request.regions is not None:
            return {}
    elif len(keys) == 1:
        return {}
    series = {}
    for j in layout.values:
        own = table.keep_columns(
            [k for k in range(len(table.names)) if k == j or k not in layout.values]
        )
        series[as_text(table.key(j))] = own, replace(request, value=table.key(j))
    return series


def join_series(panels: Mapping[str, xr.DataArray], dropped: Collection[Any] = ()) -> xr.Dataset:
    """A variable for each panel, on the periods and regions of all, but for those ``dropped``."""
    if len({panel["time"].dtype.kind == "M" for panel in panels.values()}) > 1:
        raise ValueError("The series have different kinds of period. Read each by itself.")
    regions, coords = _all_regions(list(panels.values()))
    variables: dict[str, xr.DataArray] = {}
    for name, panel in panels.items():
        variables[safe_name(name, variables)] = panel.reset_coords(drop=True).reindex(
            region=regions
        )
    aligned = xr.align(*variables.values(), join="outer")
    joined = xr.Dataset(dict(zip(variables, aligned, strict=True)))
    for key, coord in coords.items():
        # What differs between the series, as their units do, describes no region.
        having = pd.concat([panel[key].to_series() for panel in panels.values()])
        if key not in variables and having.groupby(level=0).nunique().max() <= 1:
            joined.coords[key] = coord
    return joined.isel(region=~regions.isin(dropped))


def join_periods(first: Panels, second: Panels, name: Any) -> Panels:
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
    regions, coords = _all_regions([first, second])
    parts: Any = [own.reset_coords(drop=True).reindex(region=regions) for own in (first, second)]
    joined = xr.concat(parts, "time", combine_attrs="drop_conflicts").sortby("time")
    return joined.assign_coords(coords)


def _all_regions(panels: list[Panels]) -> tuple[pd.Index, dict[Any, Any]]:
    """The regions of all, and the coords that all have. A region is as where it first appears."""
    listed = panels[0].indexes["region"].append([own.indexes["region"] for own in panels[1:]])
    is_first = ~listed.duplicated()
    coords = {}
    for key, coord in panels[0].coords.items():
        if key not in ("region", "time") and all(key in own.coords for own in panels):
            values = pd.concat([own[key].to_series() for own in panels])
            coords[key] = "region", np.asarray(values[is_first]), coord.attrs
    return listed[is_first], coords
