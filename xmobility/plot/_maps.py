"""Maps, with their legends and notes."""

from typing import Any

import numpy as np
import xarray as xr

from ..core._types import Array
from ..core.labels._dims import Dims
from ..core.labels._names import list_names, region_names, short_label
from ..report._borders import border_lines
from ..report._layers import Layer, layer_of
from ..report._legend import Legend, Shading, legend_of
from ..report._record import Figure
from ..report._view import View
from ._canvas import color_bar, footnote, legend, panels, pyplot
from ._drawing import Ground, Paint, draw_borders, ground_of, number_places
from ._marks import swatch, with_marks
from ._sizes import characters_across, fit_height

# Significant regions are numbered, and named in a note, if there are no more than this.
_MOST_NAMED = 12
# A map's legend stands beside it if it is this tall for its width, and there is this much room.
_TALL, _ROOM_FOR_LEGEND = 0.75, 70


def draw_map(
    layer: Layer,
    space: Dims,
    ax: Any,
    shading: Shading,
    extent: Any = None,
    borders: Any = None,
    names: bool | None = None,
) -> Any:
    """A map of the layer, or one for each step of a further dim, all with the same classes."""
    values = layer.values.assign_attrs(long_name=layer.label)
    layers = with_marks(values.to_dataset(name="_values"), values, layer.marked)
    one = values.isel({dim: 0 for dim in values.dims if dim not in space}).transpose(*space)
    ground, lines = ground_of(one, extent), border_lines(borders, one)
    key = legend_of(layer, shading)
    if names is None:
        names = (
            ground.xy is not None and _ever_marked(layers["_marked"], space).sum() <= _MOST_NAMED
        )
    # Filled as the panels are drawn: each one's counts, and the number of each named region.
    counts: list[Array] = []
    numbers: dict[int, int] = {}

    def draw(shown: xr.Dataset, ax: Any) -> None:
        data, marked = (shown[name].transpose(*space).values for name in ("_values", "_marked"))
        classes = key.classify(data)
        counts.append(key.count(classes, marked))
        seen = ~np.isnan(classes)
        hatched = seen & ~marked & (layer.marked is not None)
        ground.draw(ax, Paint(data, classes, key.colors, seen & marked, hatched))
        if lines:
            draw_borders(ax, lines)
        if names and ground.xy is not None:
            found = np.setdiff1d(np.flatnonzero(marked), ground.outside).tolist()
            own = [numbers.setdefault(region, len(numbers) + 1) for region in found]
            number_places(ax, ground.xy[found], own)

    def add_key(_: None, axes: Any) -> None:
        is_alone = not isinstance(axes, list)
        beside = is_alone and ground.shape > _TALL and characters_across(axes) >= _ROOM_FOR_LEGEND
        _add_legend(axes, key, counts, beside and not key.limits)
        footnote(axes, _numbered(one, numbers, layer.marked))
        footnote(axes, _off_the_frame(ground, layers["_marked"], space))

    size = (6.4, 6.4 * float(np.clip(ground.shape, 0.25, 1.3)))
    drawn = panels(layers, space, draw, ax, size, add_key, is_map=True)
    if ax is None and not isinstance(drawn, xr.plot.FacetGrid):
        fit_height(drawn)
    return drawn


def _add_legend(axes: Any, key: Legend, counts: list[Array], beside: bool) -> None:
    """The classes with their counts, or else a color bar; and how significant regions look."""
    plt, entries = pyplot(), key.entries(np.sum(counts, axis=0))
    handles = [swatch(entry.color, entry.look) for entry in entries]
    labels, title = [entry.words for entry in entries], key.title
    if key.limits:
        colors = plt.matplotlib.colors.ListedColormap(key.colors)
        color_bar(axes, plt.cm.ScalarMappable(plt.Normalize(*key.limits), colors), title)
        title = ""
    if len(counts) > 1 and entries:
        title = f"{title}\n(counts are over all {len(counts)} maps)".lstrip()
    legend(axes, handles, labels, title, beside=beside)


def _ever_marked(marked: xr.DataArray, space: Dims) -> Array:
    """Whether each region is significant in any panel."""
    return marked.any([dim for dim in marked.dims if dim not in space]).to_numpy()


def _numbered(one: xr.DataArray, numbers: dict[int, int], marked: xr.DataArray | None) -> str:
    """A note that names the regions which have these numbers on the map, if any do."""
    if not numbers:
        return ""
    names = region_names(one, one.dims, np.array(list(numbers)))
    # A no-break space keeps each number with its name.
    listed = (
        f"{n}\u00a0{short_label(name)}" for n, name in zip(numbers.values(), names, strict=True)
    )
    # A patch is significant as a whole, and its regions are not one by one.
    are_patches = marked is not None and marked.attrs.get("correction") == "patch"
    return f"{'In a patch' if are_patches else 'Significant'}: {'; '.join(listed)}."


def _off_the_frame(ground: Ground, marked: xr.DataArray, space: Dims) -> str:
    """A note that names the regions which the frame leaves out, if there are any."""
    outside = ground.outside
    if not outside.size:
        return ""
    names = list_names(region_names(marked, space, outside[:3]), 3, outside.size)
    if n_marked := _ever_marked(marked, space)[outside].sum():
        return f"Off the frame, of which {n_marked} significant: {names}."
    return f"Off the frame: {names}."


def _result_map(
    view: View,
    ax: Any,
    variable: str | None = None,
    scheme: Any = None,
    k: int | None = None,
    cmap: Any = None,
    **options: Any,
) -> Any:
    layer = layer_of(view, view.by_region("plot"), variable)
    return draw_map(layer, view.space, ax, Shading("plot", scheme, k, cmap), **options)


#: The figure of any result that has values by region. Its record's ``map`` says what it shows.
MAP = Figure(_result_map, options=["variable", "scheme", "k", "cmap", "extent", "borders", "names"])
