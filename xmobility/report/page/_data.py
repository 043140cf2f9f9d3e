"""The values that a page of regions holds, thinned to what a browser handles at once."""

import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...core._errors import quote_all
from ...core._types import Array
from ...core.labels._classes import class_names
from ...core.labels._names import name_of, period_names, region_names
from ...core.numeric._running_summary import spread_positions
from .._layers import Layer, layer_of
from .._legend import Legend, Shading, legend_of
from .._view import View
from ._parts import Column

_MOST_CELLS, _MOST_REGIONS, _FEWEST_CELLS = 20_000, 20_000, 4_000
# Regions times periods.
_MOST_VALUES = 160_000
_MOST_TIPS = 8
_TIPS = ("cluster", "significant", "pvalue")


class PageData(NamedTuple):
    layer: Layer
    legend: Legend
    #: The regions shown, in one period and with their coords.
    places: xr.DataArray
    names: list[str]
    periods: list[str]
    #: "value" has the mapped values, "class" their classes' positions and "path" the trajectories.
    #: Where they apply, there are also "outlined" and "hatched", a scatter plot's "level" and
    #: "lag", and tooltips.
    columns: dict[str, Column]
    path_title: str
    #: Whether the map changes with the period. Otherwise only the charts and tooltips do.
    map_follows: bool
    #: Over all regions, for the axes of the Moran scatter plot.
    means: Array | None
    notes: list[str]


def page_data(view: View, variable: str | None, shading: Shading) -> PageData:
    values, space, time = _without_further_dims(view), view.space, view.time
    layer = layer_of(view, values, variable)
    legend = legend_of(layer, shading)
    arrays, tooltips = _arrays(view, values, layer), _tooltips(view, values, layer)
    found = xr.Dataset({key: v.variable for key, v in (arrays | tooltips).items()}, values.coords)
    if "level" in arrays:
        found["means"] = arrays["level"].mean(space).variable
    if len(space) == 2:  # so that cells without coords keep their places when they are thinned
        found = found.assign_coords({dim: values[dim] for dim in space})
    selection, notes = _thin(view, values.sizes)
    found = found.isel(selection, missing_dims="ignore").compute()
    steps = {time: found.sizes[time]} if time in found.dims else {}
    sizes = steps | {dim: found.sizes[dim] for dim in space}
    n_regions = math.prod(found.sizes[dim] for dim in space)

    def rows(key: str) -> Array:
        return found[key].variable.set_dims(sizes).values.reshape(-1, n_regions).astype(np.float64)

    columns = {key: Column(rows(key)) for key in arrays}
    for key, array in tooltips.items():
        names = layer.names if key == "tip0" else class_names(array)
        columns[key] = Column(rows(key), str(array.name), names)
    columns["class"] = Column(np.array([legend.classify(row) for row in rows("value")]))
    if "marked" in columns:
        marked, seen = columns.pop("marked").values == 1, ~np.isnan(columns["class"].values)
        columns["outlined"] = Column((seen & marked).astype(np.float64))
        columns["hatched"] = Column((seen & ~marked).astype(np.float64))
    if layer.names:  # codes need not be evenly spaced, so axes show their positions
        columns["value"] = columns["class"]
    columns.setdefault("path", columns["value"]._replace(names=layer.names))
    one = found["value"].isel(dict.fromkeys(steps, 0), missing_dims="ignore").transpose(*space)
    return PageData(
        layer,
        legend,
        one.assign_attrs(values[next(iter(values))].attrs),
        region_names(one, space, np.arange(n_regions)),
        period_names(found, time) if time in found.coords or steps else [""],
        columns,
        name_of(arrays["path"]) if "path" in arrays else _short_title(layer),
        time in layer.values.dims,
        np.ravel(found["means"]) if "means" in found else None,
        notes,
    )


def _without_further_dims(view: View) -> xr.Dataset:
    """The values by region, which may run over time but over nothing else."""
    values = view.by_region("explore")
    if further := [dim for dim in view.further if values.sizes.get(dim, 1) > 1]:
        raise ValueError(
            f"The page cannot show the dims {quote_all(further)} beside regions and time. Select "
            f"first, as in .isel({further[0]}=0)."
        )
    return values.squeeze([dim for dim in view.further if dim in values.dims])


def _arrays(view: View, values: xr.Dataset, layer: Layer) -> dict[str, xr.DataArray]:
    """What the map and the charts beside it draw, by the name of its column."""
    mapped, arrays = view.record.map, {"value": layer.values}
    if layer.marked is not None:
        arrays["marked"] = layer.marked
    if mapped.trajectory in values and view.time in values[mapped.trajectory].dims:
        arrays["path"] = values[mapped.trajectory]
    if mapped.scatter and set(mapped.scatter) <= set(values):
        arrays["level"], arrays["lag"] = (values[name] for name in mapped.scatter)
    return arrays


def _short_title(layer: Layer) -> str:
    return layer.label.split("\n")[0].rstrip(",")


def _tooltips(view: View, values: xr.Dataset, layer: Layer) -> dict[str, xr.DataArray]:
    """The variables that tooltips show: what is mapped, and then the most telling."""
    stored = next((name for name, own in values.items() if own.data is layer.values.data), None)
    mapped = layer.values.rename(_short_title(layer) if stored is None else stored)
    ranked = dict.fromkeys([view.main, *_TIPS, *view.record.map.tooltips, *values])
    shown = [mapped, *(values[name] for name in ranked if name in values and name != stored)]
    return {f"tip{i}": own for i, own in enumerate(shown[:_MOST_TIPS])}


def _thin(view: View, sizes: Any) -> tuple[dict[Any, Any], list[str]]:
    """The indexers that leave what a page can hold, and a note for each thinning."""
    space, n_periods = view.space, sizes.get(view.time, 1)
    n, stride, notes = math.prod(sizes[dim] for dim in space), 1, []
    selection: dict[Any, Any] = {}
    if len(space) == 2:
        most = min(_MOST_CELLS, max(_FEWEST_CELLS, _MOST_VALUES // n_periods))
        while (n := math.prod(-(-sizes[dim] // stride) for dim in space)) > most:
            stride += 1
        selection = dict.fromkeys(space, slice(None, None, stride))
        shape = " x ".join(f"{sizes[dim]:,}" for dim in space)
        if stride > 1:
            notes.append(
                f"Thinned: one in {stride} rows and columns of {shape} cells is shown and counted, "
                "so small patches may be missed. Select a part to see every cell."
            )
    elif n > _MOST_REGIONS:
        notes.append(f"Thinned: {_MOST_REGIONS:,} of {n:,} regions are shown and counted.")
        selection[space[0]], n = spread_positions(n, _MOST_REGIONS), _MOST_REGIONS
    if n_periods > (most := _MOST_VALUES // n):
        notes.append(f"Thinned: {most:,} of {n_periods:,} periods are shown, evenly spaced.")
        selection[view.time] = np.linspace(0, n_periods - 1, most).round().astype(int)
    return selection, notes
