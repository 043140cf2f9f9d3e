"""The figures of sequences of classes."""

import math
from typing import Any

import numpy as np
import xarray as xr

from ...core._types import Array
from ...core.labels._classes import class_names
from ...core.labels._dims import Dims
from ...core.labels._names import label_text, period_names, region_names, short_label
from ...core.numeric._running_summary import spread_positions
from ...markov.report._classes import axis_label, class_ranges, is_ordered
from ...plot._canvas import LITERAL, color_bar, label_axes, legend, panels, pyplot
from ...plot._style import COLORS, SEQUENTIAL
from ...report._colors import MISSING, class_colors, class_label
from ...report._view import View

_MOST_ROWS = 1_000
_MOST_IN_LEGEND = 20
_MOST_PERIOD_TICKS = 6
# Finding the best order of a tree's leaves takes cubic time.
_MOST_OPTIMALLY_ORDERED = 400
# A row needs so many points of height to be named.
_LINE_HEIGHT = 6


def index_plot(view: View, ax: Any) -> Any:
    """A row of colored periods for each region, with like regions together."""
    result, space, time = view.result, view.space, view.time
    plt = pyplot()
    codes = np.unique(result["sequence"].values)
    codes = codes[~np.isnan(codes)]
    known = class_names(result["sequence"]) or {}
    names = {code: class_label(known.get(code) or label_text(code)) for code in codes.tolist()}
    if is_ordered(result):
        palette = list(plt.get_cmap(SEQUENTIAL)(np.linspace(0.08, 0.92, codes.size)))
    else:
        palette = list(class_colors(names))
    colors = plt.matplotlib.colors.ListedColormap(palette or [MISSING]).with_extremes(bad=MISSING)

    def draw(one: xr.Dataset, ax: Any) -> None:
        rows, _ = _order_regions(one, space)
        periods = period_names(one, time)
        values = one["sequence"].transpose(*space, time).values.reshape(-1, len(periods))[rows]
        shades = np.where(np.isnan(values), np.nan, np.searchsorted(codes, values))
        limits = {"vmin": -0.5, "vmax": codes.size - 0.5}
        if rows.size:
            ax.imshow(shades, cmap=colors, aspect="auto", interpolation="nearest", **limits)
        ticks = range(0, len(periods), math.ceil(len(periods) / _MOST_PERIOD_TICKS))
        ax.set_xticks(ticks, [short_label(periods[t], 12) for t in ticks], **LITERAL)
        label_axes(ax, str(time), _name_rows(ax, one, space, rows))

    def key(handle: None, axes: Any) -> None:
        if codes.size > _MOST_IN_LEGEND:
            return
        classes = result.assign_coords(shown_class=codes)
        labels = class_ranges(classes, "shown_class") or list(names.values())
        entries = list(zip(labels, palette, strict=True))
        if result["sequence"].isnull().any():
            entries.append(("missing", MISSING))
        patch = plt.matplotlib.patches.Patch
        swatches = [patch(facecolor=color, edgecolor=COLORS.muted) for _, color in entries]
        title = axis_label(classes, "shown_class", "class")
        legend(axes, swatches, [label for label, _ in entries], title)

    return panels(result, (*space, time, "other_region", "cutoff"), draw, ax, (7, 7.5), key)


def distances(view: View, ax: Any) -> Any:
    """The matrix of distances, with like regions together."""
    result = view.result[["distance", "mean_distance"]]
    scale = pyplot().Normalize(0, float(result["distance"].fillna(0).max()) or 1)

    def draw(one: xr.Dataset, ax: Any) -> Any:
        rows, table = _order_regions(one, view.space)
        ax.set_xticks([])
        label_axes(ax, "regions, in the same order", _name_rows(ax, one, view.space, rows))
        return ax.imshow(table, cmap=SEQUENTIAL, norm=scale, interpolation="nearest")

    def key(image: Any, axes: Any) -> None:
        color_bar(axes, image, "distance between sequences")

    return panels(result, (*view.space, "other_region"), draw, ax, (8, 6.8), key)


def _order_regions(one: xr.Dataset, space: Dims) -> tuple[Array, Array]:
    """The positions of the regions to show, ordered by average linkage, and their distances."""
    from scipy.cluster.hierarchy import leaves_list, linkage
    from scipy.spatial.distance import squareform

    size = one.sizes["other_region"]
    if size != one["mean_distance"].size:
        raise ValueError("The figure needs the same regions along both dims. Select none, or both.")
    distance = one["distance"].transpose(*space, "other_region").values.reshape(size, size)
    rows = np.flatnonzero(~np.isnan(np.diag(distance)))
    rows = rows[spread_positions(rows.size, _MOST_ROWS)]
    if rows.size > 2:
        among = np.nan_to_num(distance[np.ix_(rows, rows)], nan=np.nanmax(distance))
        optimal = rows.size < _MOST_OPTIMALLY_ORDERED
        tree = linkage(squareform(among, checks=False), "average", optimal_ordering=optimal)
        rows = rows[leaves_list(tree)]
    return rows, distance[np.ix_(rows, rows)]


def _name_rows(ax: Any, one: xr.Dataset, space: Dims, rows: Array) -> str:
    """Name the rows if there is room, and return the label for their axis."""
    height = ax.bbox.height * 72 / ax.figure.dpi
    names = []
    if len(space) == 1 and rows.size * _LINE_HEIGHT <= height:
        names = [short_label(name, 28) for name in region_names(one, space, rows)]
    size = min(8, height / max(rows.size, 1))
    ax.set_yticks(range(len(names)), names, fontsize=size, **LITERAL)
    total = int(one["mean_distance"].count())
    shown = f"{rows.size:,} of {total:,} " if rows.size < total else ""
    return f"{shown}regions, like ones together"
