"""Maps of polygons, points and rasters."""

from typing import Any

import numpy as np
import xarray as xr

from ..core._errors import quote
from ..core._types import Array
from ..core.labels._crs import in_degrees
from ..core.labels._dims import Dims
from ..core.labels._geometry import read_geometry
from ..core.labels._locations import locate_flat
from ..core.labels._quadrants import QUADRANTS
from ._canvas import (
    GRAY,
    LITERAL,
    RED,
    SEQUENTIAL,
    color_bar,
    diverging_colors,
    label_axes,
    legend,
    name_of,
    panels,
    pyplot,
    text,
)
from ._marks import CLUSTERS, level_text, space_of, with_marks

_SIZE, _MOST_LISTED = (6.8, 4.8), 80


def draw_map(ax: Any, values: xr.DataArray, colors: Any, marked: Array) -> None:
    """``values`` has only the space dims, in order. The ``marked`` regions are outlined."""
    plt, data = pyplot(), values.to_numpy().astype(float)
    if values.ndim == 2:
        y, x = (values[dim] for dim in values.dims)
        ax.pcolormesh(
            x, y, data, cmap=colors.cmap, norm=colors.norm, shading="nearest", rasterized=True
        )
        if marked.any() and min(marked.shape) > 1:
            ax.contour(x, y, marked, [0.5], colors="black", linewidths=0.8)
        if y.name not in values.coords:
            ax.yaxis.set_inverted(True)
        return _frame(ax, y.values, in_degrees(values, x.name), (str(x.name), str(y.name)))
    faces = colors.to_rgba(np.ma.masked_invalid(data))
    if (geometry := read_geometry(values)) is not None and geometry.geom_type.str.contains(
        "Polygon"
    ).any():
        import shapely
        from shapely.plotting import patch_from_polygon

        shown = np.flatnonzero(shapely.area(geometry.values) > 0)
        for rows, style in (
            (shown, {"facecolors": faces[shown], "edgecolors": GRAY, "linewidths": 0.25}),
            (
                shown[marked[shown]],
                {"facecolors": "none", "edgecolors": "black", "linewidths": 1.4},
            ),
        ):
            patches = [patch_from_polygon(shape.normalize()) for shape in geometry.values[rows]]
            ax.add_collection(
                plt.matplotlib.collections.PatchCollection(patches, **style), autolim=rows.size > 0
            )
        ax.autoscale_view()
        return _frame(
            ax, geometry.total_bounds[1::2], bool(geometry.crs and geometry.crs.is_geographic)
        )
    edges = {
        "edgecolors": np.where(marked, "black", GRAY),
        "linewidths": np.where(marked, 1.6, 0.3),
    }
    try:
        xy, geographic = locate_flat(values)
    except ValueError:
        if data.size > _MOST_LISTED:
            raise ValueError(
                "A map needs to know where the regions are. Give the data lon and lat coords, or "
                "a coord of polygons, as from_frame does for a GeoDataFrame."
            ) from None
        ax.scatter(np.arange(data.size), data, c=faces, **edges)
        names = [text(label) for label in values[values.dims[0]].values]
        ax.set_xticks(range(data.size), names, rotation=90, fontsize="x-small", **LITERAL)
        return label_axes(ax, str(values.dims[0]), name_of(values))
    ax.scatter(*xy.T, c=faces, s=np.clip(6000 / data.size, 3, 90), **edges)
    return _frame(ax, xy[:, 1], geographic)


def _frame(ax: Any, ys: Array, geographic: bool, names: tuple[str, str] = ("x", "y")) -> None:
    label_axes(ax, *(("longitude", "latitude") if geographic else names))
    ax.set_aspect(1 / max(0.2, np.cos(np.radians(np.nanmean(ys)))) if geographic else 1)


def _maps(
    values: xr.DataArray, space: Dims, colors: Any, key: Any, ax: Any, marked: Any = None
) -> Any:
    layers = with_marks(values.to_dataset(name="_values"), values, marked)

    def draw(one: xr.Dataset, ax: Any) -> None:
        one = one.transpose(*space)
        draw_map(ax, one["_values"], colors, one["_marked"].to_numpy())

    return panels(layers, space, draw, ax, _SIZE, key)


def diverging_map(
    values: xr.DataArray, space: Dims, label: str, ax: Any, marked: Any = None
) -> Any:
    """About zero, which is the null."""
    plt, colors = pyplot(), diverging_colors(values)

    def key(handle: None, axes: Any) -> None:
        color_bar(axes, colors, label)
        if marked is not None:
            outline = plt.matplotlib.patches.Patch(facecolor="none", edgecolor="black")
            legend(axes, [outline], [level_text(marked)])

    return _maps(values.assign_attrs(long_name=label), space, colors, key, ax, marked)


def class_map(
    codes: xr.DataArray, space: Dims, classes: dict[str, Any], title: str, ax: Any
) -> Any:
    plt = pyplot()
    palette = plt.matplotlib.colors.ListedColormap(list(classes.values()))
    colors = plt.cm.ScalarMappable(plt.Normalize(-0.5, len(classes) - 0.5), palette)
    swatches = [plt.matplotlib.patches.Patch(facecolor=c, edgecolor=GRAY) for c in classes.values()]
    return _maps(
        codes, space, colors, lambda _, axes: legend(axes, swatches, list(classes), title), ax
    )


def flag_map(values: xr.DataArray, space: Dims, ax: Any) -> Any:
    """For booleans, or codes that CF's ``flag_values`` list."""
    title = level_text(values) if {"alpha", "correction"} <= set(values.attrs) else name_of(values)
    if values.dtype == bool:
        return class_map(values, space, {"no": CLUSTERS["not significant"], "yes": RED}, title, ax)
    flags = np.ravel(values.attrs["flag_values"])
    names = values.attrs["flag_meanings"].split()
    if not flags.size == len(names) == len(set(names)):
        raise ValueError(
            f"attrs['flag_meanings'] must name each of the {flags.size} flag_values once, but it "
            f"is {quote(values.attrs['flag_meanings'])}. Correct it, or call plot.maps()."
        )
    codes = xr.full_like(values, np.nan, float)
    for code, flag in enumerate(flags):
        codes = codes.where(values.variable != flag, code)
    if tuple(names[1:]) == QUADRANTS:
        names = [names[0].replace("_", " "), *list(CLUSTERS)[1:]]
        colors = CLUSTERS.values()
    else:
        colors = pyplot().get_cmap("viridis")(np.linspace(0, 1, flags.size))
    return class_map(codes, space, dict(zip(names, colors, strict=True)), title, ax)


def quantile_maps(ranks: xr.DataArray, space: Dims, k: int, subject: str, ax: Any) -> Any:
    codes = k * (ranks - 0.5) / ranks.count(space) // 1
    names = [f"{100 * i / k:.0f} to {100 * (i + 1) / k:.0f}%" for i in range(k)]
    palette = pyplot().get_cmap(SEQUENTIAL)(np.linspace(0.08, 0.92, k))
    return class_map(
        codes, space, dict(zip(names, palette, strict=True)), f"percentile of {subject}", ax
    )


def lima(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    given = " given the start" if result.attrs.get("null") == "moves" else ""
    label = f"LIMA less its expectation{given}\n(below zero: more swaps)"
    return diverging_map(
        result["lima"] - result["expected"], space_of(result, "lima"), label, ax, flags()
    )


def local_tau(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    space = space_of(result, "tau")
    return diverging_map(
        result["tau"] - result["tau"].mean(space), space, "local tau less the overall tau", ax
    )


def rank_change(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    return diverging_map(result["change"], space_of(result, "change"), "ranks climbed", ax)


def lisa(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    marked = flags()
    codes = result["quadrant"].where(result["local_i"].notnull())
    title = "quadrant, not tested" if marked is None else level_text(marked)
    return class_map(
        codes if marked is None else codes * marked,
        space_of(result, "quadrant"),
        CLUSTERS,
        title,
        ax,
    )
