"""The figures of sequences of classes."""

from typing import Any

import numpy as np
import xarray as xr

from ...core._types import Array
from ...core.labels._classes import class_names
from ...core.labels._names import (
    label_text,
    period_names,
    region_names,
    short_label,
)
from ...core.numeric._running_summary import spread_positions
from ...plot._canvas import (
    LITERAL,
    color_bar,
    footnote,
    label_axes,
    legend,
    panels,
    pyplot,
)
from ...plot._style import COLORS, SEQUENTIAL
from ...report._colors import MISSING, class_colors, class_label
from ...report._view import View

_MOST_ROWS, _MOST_NAMED, _MOST_IN_LEGEND = 1_000, 60, 20


def _ordered(one: xr.Dataset, space: Any) -> tuple[Array, Array]:
    """Some regions, with like ones side by side by average linkage; and their distances."""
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
        tree = linkage(squareform(among, checks=False), "average", optimal_ordering=rows.size < 400)
        rows = rows[leaves_list(tree)]
    return rows, distance[np.ix_(rows, rows)]


def _name_rows(ax: Any, one: xr.Dataset, space: Any, rows: Array, note: list[str]) -> None:
    named = rows.size <= _MOST_NAMED and len(space) == 1
    names = [short_label(name, 28) for name in region_names(one, space, rows)] if named else []
    ax.set_yticks(range(len(names)), names, fontsize="x-small", **LITERAL)
    if rows.size < (total := int(one["mean_distance"].count())):
        note[:] = [f"{rows.size:,} of {total:,} sequences are shown."]


def index_plot(view: View, ax: Any) -> Any:
    result = view.result
    plt, space, note = pyplot(), view.space, list[str]()
    time = view.time
    codes = np.unique(result["sequence"].values)
    codes, known = codes[~np.isnan(codes)], class_names(result["sequence"]) or {}
    names = {code: class_label(known.get(code) or label_text(code)) for code in codes.tolist()}
    ordered = result.attrs["classes"] != "categorical"
    palette = (
        plt.get_cmap(SEQUENTIAL)(np.linspace(0.08, 0.92, codes.size))
        if ordered
        else class_colors(names)
    )
    colors = plt.matplotlib.colors.ListedColormap(
        palette if codes.size else [MISSING]
    ).with_extremes(bad=MISSING)

    def draw(one: xr.Dataset, ax: Any) -> None:
        rows, periods = _ordered(one, space)[0], period_names(one, time)
        values = one["sequence"].transpose(*space, time).values.reshape(-1, len(periods))[rows]
        places = np.where(np.isnan(values), np.nan, np.searchsorted(codes, values))
        ax.imshow(
            places,
            cmap=colors,
            vmin=-0.5,
            vmax=codes.size - 0.5,
            aspect="auto",
            interpolation="nearest",
        )
        ticks = range(0, len(periods), -(-len(periods) // 6))
        ax.set_xticks(ticks, [short_label(periods[t], 12) for t in ticks], **LITERAL)
        _name_rows(ax, one, space, rows, note)
        label_axes(ax, str(time), "regions, with like ones together")

    def key(handle: None, axes: Any) -> None:
        swatches = [
            plt.matplotlib.patches.Patch(facecolor=c, edgecolor=COLORS.muted) for c in palette
        ]
        if codes.size <= _MOST_IN_LEGEND:
            legend(axes, swatches, list(names.values()), "class")
        if result["sequence"].isnull().any():
            note.append("Dark gray is missing.")
        footnote(axes, " ".join(note))

    return panels(result, (*space, time, "other_region"), draw, ax, (7, 7.5), key)


def distances(view: View, ax: Any) -> Any:
    result = view.result
    space, note = view.space, list[str]()
    scale = pyplot().Normalize(0, float(result["distance"].fillna(0).max()) or 1)

    def draw(one: xr.Dataset, ax: Any) -> Any:
        rows, table = _ordered(one, space)
        _name_rows(ax, one, space, rows, note)
        ax.set_xticks([])
        label_axes(ax, "regions, in the same order", "regions, with like ones together")
        return ax.imshow(table, cmap=SEQUENTIAL, norm=scale, interpolation="nearest")

    def key(image: Any, axes: Any) -> None:
        color_bar(axes, image, "distance between sequences")
        footnote(axes, " ".join(note))

    return panels(
        result[["distance", "mean_distance"]], (*space, "other_region"), draw, ax, (8, 6.8), key
    )
