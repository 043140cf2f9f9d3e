"""Draws one map: of cells, of polygons or points, or of regions that have no place."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..core._types import Array
from ..core.geo._extent import NOWHERE, Places, aspect
from ..core.geo._grid import read_grid
from ..core.labels._locations import find_places
from ..core.labels._names import name_of, region_names, short_label
from ..report._colors import EDGE, FADED, MISSING, OUTLINE
from ._canvas import LITERAL, label_axes, pyplot

# Without places, more regions than this cannot be listed along an axis.
_MOST_LISTED = 80
# A polygon narrower than this share of the frame gets a ring around it, and no outline.
_SMALL = 0.025
_RING = {"facecolors": "none", "edgecolors": OUTLINE, "linewidths": 0.8, "zorder": 3}


class Paint(NamedTuple):
    """What one panel shows. The arrays have the shape of the regions."""

    values: Array
    #: The position of each region's class, or NaN.
    classes: Array
    #: Each class's color.
    colors: list[str]
    #: The regions that must stand out.
    marked: Array
    #: Whether they do so because the others fade, and not by an outline.
    fade: bool

    def faces(self) -> Array:
        """Each region's RGBA color."""
        palette = pyplot().matplotlib.colors.to_rgba_array([*self.colors, MISSING])
        faces = palette[np.nan_to_num(self.classes, nan=-1).astype(int)]
        faces[self.faded, :3] = 1 - FADED * (1 - faces[self.faded, :3])
        return faces

    @property
    def faded(self) -> Array:
        return ~self.marked & ~np.isnan(self.classes) & self.fade

    @property
    def outlined(self) -> Array:
        return self.marked & (not self.fade)


class Ground(ABC):
    """Where a map's regions are. It is worked out once, and then draws each panel."""

    #: West, east, south and north.
    extent: Array
    geographic = False
    #: The positions of the regions that lie wholly outside the extent.
    outside: Array = np.empty(0, int)
    #: Each region's (x, y), where regions can be named on the map.
    xy: Array | None = None

    @property
    def shape(self) -> float:
        """The map's height over its width."""
        west, east, south, north = self.extent
        return float(abs(north - south) / (east - west) * aspect(self.extent[2:], self.geographic))

    @abstractmethod
    def draw(self, ax: Any, paint: Paint) -> None: ...

    def _frame(self, ax: Any) -> None:
        ax.axis(self.extent)
        ax.set_aspect(aspect(self.extent[2:], self.geographic))
        ax.set_axis_off()


def ground_of(one: xr.DataArray, extent: Any) -> Ground:
    """The ground for these regions or cells. ``one`` has their dims alone."""
    if one.ndim == 2:
        return _Cells(one, extent)
    places = find_places(one)
    if places is None:
        return _Listed(one)
    return (_Polygons if places.are_polygons else _Points)(places, extent)


class _Cells(Ground):
    def __init__(self, one: xr.DataArray, extent: Any) -> None:
        self.grid = read_grid(one, one.dims)
        self.is_transposed, self.geographic = self.grid.dims != one.dims, self.grid.geographic
        self.mesh = mesh = self.grid.mesh()
        if not isinstance(extent, np.ndarray):
            extent = np.array([mesh.x.min(), mesh.x.max(), mesh.y.min(), mesh.y.max()])
        self.extent = extent[[0, 1, 3, 2]] if self.grid.rows_run_down else extent

    def draw(self, ax: Any, paint: Paint) -> None:
        if self.is_transposed:
            paint = paint._replace(classes=paint.classes.T, marked=paint.marked.T)
        mesh, listed = self.mesh, pyplot().matplotlib.colors.ListedColormap
        colors = listed(paint.colors).with_extremes(bad=MISSING)
        classes = np.ma.masked_invalid(mesh.fill(paint.classes))
        scale = {"cmap": colors, "vmin": -0.5, "vmax": len(paint.colors) - 0.5}
        ax.pcolormesh(mesh.x, mesh.y, classes, rasterized=True, **scale)
        if paint.fade:
            veiled = np.ma.masked_where(mesh.fill(paint.faded) != 1, np.zeros(classes.shape))
            veil = listed([(1, 1, 1, 1 - FADED)])
            ax.pcolormesh(mesh.x, mesh.y, veiled, cmap=veil, rasterized=True)
        elif paint.marked.any():
            x, y = np.broadcast_arrays(self.grid.x, self.grid.y)
            ax.scatter(x[paint.marked], y[paint.marked], s=_ring_size(ax), **_RING)
        self._frame(ax)


class _Points(Ground):
    def __init__(self, places: Places, extent: Any) -> None:
        self.places, self.xy, self.geographic = places, places.xy, places.geographic
        self.extent, self.outside = places.frame(extent)

    def draw(self, ax: Any, paint: Paint) -> None:
        room = np.prod(ax.bbox.size * 72 / ax.figure.dpi)
        size = np.clip(room / 6 / paint.classes.size, 1.5, 90)
        ax.scatter(*self.places.xy.T, c=paint.faces(), s=size, **_dot_edges(paint))
        self._frame(ax)


class _Polygons(_Points):
    @cached_property
    def sizes(self) -> Array:
        """The side of a square with each region's area."""
        import shapely

        return np.sqrt(np.nan_to_num(shapely.area(np.asarray(self.places.geometry))))

    @cached_property
    def paths(self) -> dict[int, Any]:
        """matplotlib's path for each region that has an area, by its position."""
        import shapely
        from shapely.plotting import patch_from_polygon

        shapes, paths = np.asarray(self.places.geometry), {}
        for position in np.flatnonzero(self.sizes > 0).tolist():
            # A collection may hold lines and points too.
            parts = shapely.get_parts(shapely.get_parts(shapes[position]))
            polygons = shapely.multipolygons(parts[shapely.area(parts) > 0]).normalize()
            paths[position] = patch_from_polygon(polygons).get_path()
        return paths

    def draw(self, ax: Any, paint: Paint) -> None:
        collection, scale = pyplot().matplotlib.collections.PathCollection, _line_scale(ax)
        edges = {"edgecolors": EDGE, "linewidths": scale * _thin(paint.classes.size)}
        faces = paint.faces()[self.sizes > 0]
        fills = collection(list(self.paths.values()), facecolors=faces, **edges)
        ax.add_collection(fills, autolim=False)
        is_small = self.sizes < _SMALL * max(np.diff(self.extent)[::2])
        outlined = [self.paths[int(i)] for i in np.flatnonzero(paint.outlined & ~is_small)]
        ax.add_collection(collection(outlined, **_RING | {"linewidths": 1.5 * scale}), False)
        if (ringed := paint.outlined & is_small).any():
            ax.scatter(*self.places.xy[ringed].T, s=_ring_size(ax), **_RING)
        self._frame(ax)


class _Listed(Ground):
    """Regions that have no place stand side by side, each at the height of its value."""

    extent = np.array([0, 1, 0, 0.7])

    def __init__(self, one: xr.DataArray) -> None:
        if one.size > _MOST_LISTED:
            raise ValueError(NOWHERE.format("A map"))
        self.one = one

    def draw(self, ax: Any, paint: Paint) -> None:
        positions = np.arange(self.one.size)
        ax.scatter(positions, paint.values, c=paint.faces(), **_dot_edges(paint))
        names = [short_label(name, 24) for name in region_names(self.one, self.one.dims, positions)]
        ax.set_xticks(positions, names, rotation=90, fontsize="x-small", **LITERAL)
        label_axes(ax, str(self.one.dims[0]), name_of(self.one))


def _thin(n_regions: int) -> float:
    """The width of the regions' edges, which must not gray a map of many."""
    return float(np.clip(45 / n_regions, 0.05, 0.3))


def _dot_edges(paint: Paint) -> dict[str, Array]:
    n_regions = paint.classes.size
    return {
        "edgecolors": np.where(paint.outlined, OUTLINE, EDGE),
        "linewidths": np.where(paint.outlined, 1.6 if n_regions < 500 else 0.6, _thin(n_regions)),
    }


def _line_scale(ax: Any) -> float:
    """Lines are thinner in a small panel."""
    return float(np.clip(ax.bbox.width / ax.figure.dpi / 5, 0.55, 1))


def _ring_size(ax: Any) -> float:
    return 70 * _line_scale(ax) ** 2


def draw_borders(ax: Any, lines: list[Array]) -> None:
    style = {"colors": OUTLINE, "linewidths": 0.65 * _line_scale(ax), "capstyle": "round"}
    borders = pyplot().matplotlib.collections.LineCollection(lines, zorder=2, **style)
    ax.add_collection(borders, autolim=False)


def number_places(ax: Any, xy: Array, numbers: list[int]) -> None:
    """Write a number on each place. Those outside the frame are not drawn."""
    from matplotlib.patheffects import withStroke

    halo = [withStroke(linewidth=2, foreground="white")]
    style = {"ha": "center", "va": "center", "fontsize": "x-small", "fontweight": "bold"}
    for place, number in zip(xy, numbers, strict=True):
        ax.annotate(str(number), place, color=OUTLINE, path_effects=halo, zorder=4, **style)
