"""Figures of sequences of classes, and of their projected shares."""

from typing import Any

import numpy as np
import xarray as xr

from ..core._types import Array
from ..core.labels._classes import class_names
from ..core.labels._names import (
    class_labels,
    label_text,
    period_names,
    region_names,
    short_label,
    shown_name,
)
from ..core.labels._results import space_of
from ..core.numeric._running_summary import spread_positions
from ..report._colors import MISSING, class_colors
from ._canvas import (
    BLUE,
    GRAY,
    LITERAL,
    PALE,
    SEQUENTIAL,
    color_bar,
    footnote,
    label_axes,
    legend,
    panels,
    pyplot,
)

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
    ax.set_yticks(range(len(names)), names, fontsize=7, **LITERAL)
    if rows.size < (total := int(one["mean_distance"].count())):
        note[:] = [f"{rows.size:,} of {total:,} sequences are shown."]


def index_plot(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    plt, space, note = pyplot(), space_of(result, "mean_distance"), list[str]()
    (time,) = set(result["sequence"].dims) - set(result["mean_distance"].dims)
    codes = np.unique(result["sequence"].values)
    codes, known = codes[~np.isnan(codes)], class_names(result["sequence"]) or {}
    names = {code: shown_name(known.get(code) or label_text(code)) for code in codes.tolist()}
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
        swatches = [plt.matplotlib.patches.Patch(facecolor=c, edgecolor=GRAY) for c in palette]
        legend(axes, swatches * (codes.size <= _MOST_IN_LEGEND), list(names.values()), "class")
        footnote(
            axes,
            " ".join([*note, *["Dark gray is missing."] * bool(result["sequence"].isnull().any())]),
        )

    return panels(result, (*space, time, "other_region"), draw, ax, (7, 7.5), key)


def distances(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    space, note = space_of(result, "mean_distance"), list[str]()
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


def shares(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    result = result if "step" in result.dims else result.expand_dims("step")

    def draw(one: xr.Dataset, ax: Any) -> None:
        names, x = (
            [short_label(name, 24) for name in class_labels(one["origin"])],
            np.arange(one.sizes["origin"]),
        )
        ax.bar(x, one.isel(step=0)["observed"], color=PALE, label="start")
        steps = np.unique(np.linspace(0, one.sizes["step"] - 1, 4).astype(int))
        for place, shade in zip(steps, np.linspace(1, 0.35, steps.size)[::-1], strict=True):
            own, label = one.isel(step=place), f"after {one['step'].values[place]:,}"
            ax.plot(x, own["share"], "o", color=BLUE, alpha=shade, label=label)
            if "lower" in own:
                ax.vlines(x, own["lower"], own["upper"], color=BLUE, alpha=shade)
        every = -(-x.size // 25)
        slanted = {"rotation": 45, "ha": "right"} if sum(map(len, names[::every])) > 30 else {}
        ax.set_xticks(x[::every], names[::every], **slanted, **LITERAL)
        label_axes(ax, "class", "share")

    return panels(result, ("step", "origin"), draw, ax)
