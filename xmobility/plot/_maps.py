"""Maps, with their keys and their notes."""

from typing import Any

import numpy as np
import xarray as xr

from ..core._significance import level_text
from ..core.labels._classes import class_names, missing_as_nan
from ..core.labels._dims import Dims
from ..core.labels._locations import find_places
from ..core.labels._names import list_names, name_of, region_names
from ..report._colors import MOST_OUTLINED, class_colors, class_label
from ..report._layers import Layer, layer_of
from ..report._record import Figure
from ..report._view import View
from ._canvas import (
    GRAY,
    color_bar,
    diverging_colors,
    footnote,
    legend,
    panels,
    pyplot,
    sequential_colors,
)
from ._drawing import draw_cells, draw_regions, name_places
from ._marks import with_marks
from ._style import SEQUENTIAL

_SIZE, _WIDE = (6.8, 5.4), (8, 4.2)
# Significant regions are named if there are no more: on one map, and in a panel of a grid.
_MOST_NAMED, _MOST_IN_PANEL = 12, 4


def _maps(layer: Layer, space: Dims, colors: Any, key: Any, ax: Any, extent: Any) -> Any:
    """``key(axes, fade)`` adds the legend."""
    values, marked = layer.values, layer.marked
    layers = with_marks(
        values.assign_attrs(long_name=layer.label).to_dataset(name="_values"), values, marked
    )
    one, places, notes = values.isel({d: 0 for d in values.dims if d not in space}), None, []
    if len(space) == 1 and (places := find_places(one)) is not None:
        extent, outside = places.frame(extent)
        if outside.size:
            names = list_names(region_names(one, space, outside[:4]), 4, outside.size)
            hidden = (
                layers["_marked"]
                .isel({space[0]: outside})
                .any([d for d in values.dims if d not in space])
            )
            also = f", of which {int(hidden.sum())} significant" * bool(hidden.any())
            notes.append(f"Off the frame{also}: {names}. See them with extent='all'.")
    fade = not layer.names and int(layers["_marked"].sum(space).max()) > MOST_OUTLINED
    most = _MOST_NAMED if values.size == one.size else _MOST_IN_PANEL

    def draw(shown: xr.Dataset, ax: Any) -> None:
        data, flags = shown["_values"].transpose(*space), shown["_marked"].transpose(*space).values
        outlined = flags & (not layer.names)
        if len(space) == 2:
            draw_cells(ax, data, colors, outlined, fade, extent)
        else:
            draw_regions(ax, data, places, extent, colors, outlined, fade)
        if places is not None and 0 < (found := np.flatnonzero(flags)).size <= most:
            name_places(ax, places.xy[found], region_names(data, space, found))
        if data.isnull().any() and (gray := "Dark gray is missing, or not tested.") not in notes:
            notes.append(gray)

    def finish(handle: None, axes: Any) -> None:
        key(axes, fade)
        footnote(axes, " ".join(notes))

    wide = len(space) == 2 and one.sizes[space[1]] > 2 * one.sizes[space[0]]
    return panels(layers, space, draw, ax, _WIDE if wide else _SIZE, finish)


def _shaded_map(layer: Layer, space: Dims, ax: Any, extent: Any) -> Any:
    colors = (diverging_colors if layer.diverging else sequential_colors)(layer.values)
    patch = pyplot().matplotlib.patches.Patch

    def key(axes: Any, fade: bool) -> None:
        color_bar(axes, colors, layer.label)
        if layer.marked is not None and fade:
            legend(axes, [patch(visible=False)], [f"full color: {level_text(layer.marked)}"])
        elif layer.marked is not None:
            legend(axes, [patch(facecolor="none", edgecolor="black")], [level_text(layer.marked)])

    return _maps(layer, space, colors, key, ax, extent)


def class_map(layer: Layer, space: Dims, ax: Any, extent: Any, palette: Any = None) -> Any:
    assert layer.names is not None
    plt, codes = pyplot(), xr.full_like(layer.values, np.nan, float)
    for place, code in enumerate(layer.names):
        codes = codes.where(layer.values.variable != code, place)
    palette = class_colors(layer.names) if palette is None else palette
    scale = plt.Normalize(-0.5, len(palette) - 0.5)
    colors = plt.cm.ScalarMappable(scale, plt.matplotlib.colors.ListedColormap(palette))
    swatches = [plt.matplotlib.patches.Patch(facecolor=color, edgecolor=GRAY) for color in palette]
    names = [class_label(name) for name in layer.names.values()]

    def key(axes: Any, fade: bool) -> None:
        legend(axes, swatches, names, layer.label)

    return _maps(layer._replace(values=codes), space, colors, key, ax, extent)


def flag_map(values: xr.DataArray, space: Dims, ax: Any, extent: Any) -> Any:
    """For booleans, or codes that CF's ``flag_values`` list."""
    values, judged = missing_as_nan(values), {"alpha", "correction"} <= set(values.attrs)
    title, marked = (level_text(values), values > 0) if judged else (name_of(values), None)
    return class_map(Layer(values, title, class_names(values), marked=marked), space, ax, extent)


def _placed(values: xr.DataArray, source: xr.DataArray) -> xr.DataArray:
    """Arithmetic may drop the attr that holds a CRS."""
    return values.assign_attrs(crs=source.attrs["crs"]) if "crs" in source.attrs else values


def quantile_maps(
    ranks: xr.DataArray, space: Dims, k: int, subject: str, ax: Any, extent: Any
) -> Any:
    codes = _placed(k * (ranks - 0.5) / ranks.count(space) // 1, ranks)
    names = {i: f"{100 * i / k:.0f} to {100 * (i + 1) / k:.0f}%" for i in range(k)}
    palette = pyplot().get_cmap(SEQUENTIAL)(np.linspace(0.08, 0.92, k))
    return class_map(Layer(codes, f"percentile of {subject}", names), space, ax, extent, palette)


def _result_map(view: View, ax: Any, extent: Any = None) -> Any:
    values = view.by_region("plot")
    layer = layer_of(view, values)
    layer = layer._replace(values=_placed(layer.values, next(iter(values.values()))))
    if layer.names:
        return class_map(layer, view.space, ax, extent)
    return _shaded_map(layer, view.space, ax, extent)


#: The figure of any result that has values by region. Its record's ``map`` says what it shows.
MAP = Figure(_result_map, options=["extent"], marks=True)
