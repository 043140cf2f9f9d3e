"""The values that a page of regions holds, thinned to what a browser handles at once."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ...core._errors import quote_all
from ...core._types import Array
from ...core.labels._classes import class_names
from ...core.labels._names import name_of, period_names, region_names
from ...core.numeric._running_summary import spread_positions
from .._layers import Layer, layer_of
from .._view import View
from ._parts import Column

_MOST_CELLS, _MOST_REGIONS, _FEWEST_CELLS = 20_000, 20_000, 4_000
# Regions times periods.
_MOST_VALUES = 160_000
_MOST_TIPS = 7
_TIPS = ("cluster", "significant", "pvalue")


class PageData(NamedTuple):
    layer: Layer
    #: The regions shown, in one period and with their coords.
    places: xr.DataArray
    names: list[str]
    periods: list[str]
    #: "shown" has the mapped values, or their classes' positions; "path" has the trajectories.
    columns: dict[str, Column]
    path_title: str
    #: Over all regions, for the axes of the Moran scatter plot.
    means: Array | None
    notes: list[str]


def page_data(view: View, variable: str | None) -> PageData:
    values, space, time = view.by_region("explore"), view.space, view.time
    if further := [dim for dim in view.further if values.sizes.get(dim, 1) > 1]:
        raise ValueError(
            f"The page cannot show the dims {quote_all(further)} beside regions and time. Select "
            f"first, as in .isel({further[0]}=0)."
        )
    values = values.squeeze([dim for dim in view.further if dim in values.dims])
    layer = layer_of(view, values, variable)
    mapped = view.record.map
    path = values.get(mapped.trajectory)
    if path is not None and time not in path.dims:
        path = None
    first_tips = [variable, view.main, *_TIPS, *mapped.tooltips]
    tips = [name for name in dict.fromkeys([*first_tips, *values]) if name in values]
    arrays: dict[str, Any] = {f"tip{i}": values[name] for i, name in enumerate(tips[:_MOST_TIPS])}
    arrays |= {"shown": layer.values, "marked": layer.marked, "path": path}
    scatter = bool(mapped.scatter) and set(mapped.scatter or ()) <= set(values)
    if mapped.scatter and scatter:
        arrays |= {"level": values[mapped.scatter[0]], "lag": values[mapped.scatter[1]]}
    selection, notes = _thin(view, values.sizes)
    found = xr.Dataset(
        {key: v.variable for key, v in arrays.items() if v is not None}, values.coords
    )
    means = {"means": arrays["level"].mean(space).variable} if scatter else {}
    found = found.assign(means).assign_coords({d: values[d] for d in space if len(space) == 2})
    found = found.isel(selection, missing_dims="ignore").compute()
    steps = {time: found.sizes[time]} if time in found.dims else {}
    sizes = steps | {dim: found.sizes[dim] for dim in space}
    n = math.prod(found.sizes[dim] for dim in space)

    def rows(key: str) -> Array:
        return found[key].variable.set_dims(sizes).values.reshape(-1, n).astype(np.float64)

    columns = {key: Column(rows(key)) for key in arrays if key in found}
    for i, name in enumerate(tips[:_MOST_TIPS]):
        columns[f"tip{i}"] = Column(rows(f"tip{i}"), str(name), class_names(values[name]))
    if layer.names:
        places = pd.Index(list(layer.names), np.float64).get_indexer(rows("shown").ravel())
        columns["shown"] = Column(np.where(places < 0, np.nan, places).reshape(-1, n))
    columns.setdefault("path", columns["shown"]._replace(names=layer.names))
    one = found["shown"].isel(dict.fromkeys(steps, 0), missing_dims="ignore").transpose(*space)
    return PageData(
        layer,
        one.assign_attrs(values[next(iter(values))].attrs),
        region_names(one, space, np.arange(n)),
        period_names(found, time) if time in found.coords or steps else [""],
        columns,
        layer.label.split("\n")[0] if path is None else name_of(path),
        np.ravel(found["means"]) if scatter else None,
        notes,
    )


def _thin(view: View, sizes: Any) -> tuple[dict[Any, Any], list[str]]:
    space, n_periods = view.space, sizes.get(view.time, 1)
    n, stride, notes = math.prod(sizes[dim] for dim in space), 1, []
    selection: dict[Any, Any] = {}
    if len(space) == 2:
        most = min(_MOST_CELLS, max(_FEWEST_CELLS, _MOST_VALUES // n_periods))
        while (n := math.prod(-(-sizes[dim] // stride) for dim in space)) > most:
            stride += 1
        selection = dict.fromkeys(space, slice(None, None, stride))
        shape = " x ".join(f"{sizes[dim]:,}" for dim in space)
        notes += [
            f"Thinned: one in {stride} rows and columns of {shape} cells is shown, so small "
            "patches may be missed. Select a part to see every cell."
        ] * (stride > 1)
    elif n > _MOST_REGIONS:
        notes.append(f"Thinned: {_MOST_REGIONS:,} of {n:,} regions are shown.")
        selection[space[0]], n = spread_positions(n, _MOST_REGIONS), _MOST_REGIONS
    if n_periods > (most := _MOST_VALUES // n):
        notes.append(f"Thinned: {most:,} of {n_periods:,} periods are shown, evenly spaced.")
        selection[view.time] = np.linspace(0, n_periods - 1, most).round().astype(int)
    return selection, notes
