"""Draws one map: of cells, polygons or points."""

from typing import Any

import numpy as np
import xarray as xr

from ..core._types import Array
from ..core.geo._extent import NOWHERE, Places, aspect
from ..core.geo._grid import read_grid
from ..core.labels._names import name_of, region_names, short_label
from ..report._colors import FADED, MISSING
from ._canvas import GRAY, LITERAL, label_axes, pyplot

_MOST_LISTED = 80
# A polygon narrower than this share of the frame gets a ring around it, and no outline.
_SMALL = 0.025


def draw_cells(
    ax: Any, values: xr.DataArray, colors: Any, marked: Array, fade: bool, extent: Any
) -> None:
    grid = read_grid(values, values.dims)
    if grid.dims != values.dims:
        values, marked = values.T, marked.T
    mesh = grid.mesh()
    data = np.ma.masked_invalid(mesh.fill(values.to_numpy()))
    style = {"cmap": colors.cmap.with_extremes(bad=MISSING), "norm": colors.norm}
    ax.pcolormesh(mesh.x, mesh.y, data, rasterized=True, **style)
    if fade:
        veil = pyplot().matplotlib.colors.ListedColormap([(1, 1, 1, 1 - FADED)])
        unveiled = (mesh.fill(marked) == 1) | data.mask
        plain = np.ma.masked_where(unveiled, np.zeros(data.shape, np.float32))
        ax.pcolormesh(mesh.x, mesh.y, plain, cmap=veil, rasterized=True)
    elif marked.any():
        x, y = (np.broadcast_to(axis, marked.shape)[marked] for axis in (grid.x, grid.y))
        ax.scatter(x, y, s=45, facecolors="none", edgecolors="black", linewidths=0.8)
    if isinstance(extent, np.ndarray):
        ax.axis(extent)
    if grid.rows_run_down:
        ax.yaxis.set_inverted(True)
    _frame(ax, grid.geographic, (str(grid.dims[1]), str(grid.dims[0])))


def draw_regions(
    ax: Any,
    values: xr.DataArray,
    places: Places | None,
    extent: Any,
    colors: Any,
    marked: Array,
    fade: bool,
) -> None:
    data = values.to_numpy().astype(float)
    faces, missing = colors.to_rgba(np.ma.masked_invalid(data)), np.isnan(data)
    if fade:
        faces[~marked, :3] = 1 - FADED * (1 - faces[~marked, :3])
    faces[missing] = pyplot().matplotlib.colors.to_rgba(MISSING)
    marked, thin = marked & (not fade), float(np.clip(60 / data.size, 0.05, 0.3))
    edges = {
        "edgecolors": np.where(marked, "black", GRAY),
        "linewidths": np.where(marked, 1.6 if data.size < 500 else 0.6, thin),
    }
    if places is None:
        if data.size > _MOST_LISTED:
            raise ValueError(NOWHERE.format("A map"))
        ax.scatter(np.arange(data.size), data, c=faces, **edges)
        names = [
            short_label(name) for name in region_names(values, values.dims, np.arange(data.size))
        ]
        ax.set_xticks(range(data.size), names, rotation=90, fontsize="x-small", **LITERAL)
        return label_axes(ax, str(values.dims[0]), name_of(values))
    if places.are_polygons:
        _draw_polygons(ax, places, extent, faces, marked, thin)
    else:
        room = np.prod(ax.bbox.size * 72 / ax.figure.dpi)
        ax.scatter(*places.xy.T, c=faces, s=np.clip(room / 6 / data.size, 1.5, 90), **edges)
    ax.axis(extent)
    return _frame(ax, places.geographic, ("x", "y"))


def _draw_polygons(
    ax: Any, places: Places, extent: Array, faces: Array, marked: Array, thin: float
) -> None:
    import shapely
    from shapely.plotting import patch_from_polygon

    shapes, collection = (
        np.asarray(places.geometry),
        pyplot().matplotlib.collections.PatchCollection,
    )
    sizes = np.sqrt(np.nan_to_num(shapely.area(shapes)))
    small = sizes < _SMALL * max(np.diff(extent)[::2])
    for rows, style in (
        (sizes > 0, {"facecolors": faces[sizes > 0], "edgecolors": GRAY, "linewidths": thin}),
        (marked & ~small, {"facecolors": "none", "edgecolors": "black", "linewidths": 1.4}),
    ):
        patches = [patch_from_polygon(_polygons_of(shape)) for shape in shapes[rows]]
        ax.add_collection(collection(patches, **style), autolim=False)
    if (ringed := marked & small).any():
        ax.scatter(
            *places.xy[ringed].T, s=90, facecolors="none", edgecolors="black", linewidths=0.8
        )


def _polygons_of(shape: Any) -> Any:
    """A collection may hold lines and points too."""
    import shapely

    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.multipolygons(parts[shapely.area(parts) > 0]).normalize()


def name_places(ax: Any, xy: Array, names: list[str]) -> None:
    """In a column on each side of the frame's middle, spaced so that none overlaps."""
    inside = (ax.transData + ax.transAxes.inverted()).transform(xy)
    shown = ((inside >= 0) & (inside <= 1)).all(axis=1)
    for left in (True, False):
        own = np.flatnonzero(shown & ((inside[:, 0] < 0.5) == left))
        own = own[np.argsort(inside[own, 1])]
        steps = 0.06 * np.arange(own.size)
        heights = np.maximum.accumulate(np.maximum(inside[own, 1] + 0.05, 0.04) - steps) + steps
        heights = np.minimum(heights, 0.96 - steps[::-1])
        for i, height in zip(own, heights, strict=True):
            ax.annotate(
                short_label(names[i], 30),
                xy[i],
                (0.015 if left else 0.985, height),
                textcoords="axes fraction",
                ha="left" if left else "right",
                va="center",
                fontsize=7,
                bbox={"facecolor": "white", "alpha": 0.75, "pad": 1, "linewidth": 0},
                arrowprops={
                    "arrowstyle": "-",
                    "linewidth": 0.5,
                    "relpos": (left, 0.5),
                    "shrinkB": 0,
                },
                **LITERAL,
            )


def _frame(ax: Any, geographic: bool, names: tuple[str, str]) -> None:
    label_axes(ax, *(("longitude", "latitude") if geographic else names))
    ax.set_aspect(aspect(np.array(ax.get_ylim()), geographic))
    for axis in (ax.xaxis, ax.yaxis):
        long = abs(axis.get_view_interval()).max() >= 1e4 or np.ptp(axis.get_view_interval()) < 1
        axis.set_major_locator(pyplot().MaxNLocator(3 if long else 5, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    ax.tick_params(labelsize="small")
