"""Draws one map: of cells, of polygons or points, or of regions that have no place."""

import itertools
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
from ..report._borders import cell_blocks, cell_outline
from ..report._colors import BORDER, EDGE, MISSING, OUTLINE
from ._canvas import LITERAL, label_axes, pyplot
from ._marks import OUTLINED, hatchings

# Without places, more regions than this cannot be listed along an axis.
_MOST_LISTED = 80
# An outline would hide a polygon that is narrower than these shares of the frame and of the median
# polygon, as a city among provinces is. Its outline is a ring around it.
_SMALL_IN_FRAME, _SMALL_AMONG_OTHERS = 0.012, 0.3
# matplotlib refuses a very long path, so cells are marked by paths of so many sides or blocks.
_PATH_LENGTH = 5_000
# The marks of more cells than this would swell a PDF, and are drawn as an image.
_MOST_AS_VECTORS = 40_000
# Outlines cover at most this share of the outlined cells, plus this share of the whole map.
_INK_OF_OUTLINED, _INK_OF_MAP = 0.2, 0.005


class Paint(NamedTuple):
    """What one panel shows. The arrays have the shape of the regions."""

    values: Array
    #: The position of each region's class, or NaN.
    classes: Array
    #: Each class's color.
    colors: list[str]
    #: The significant regions, and those that were tested and are not significant.
    outlined: Array
    hatched: Array

    def faces(self) -> Array:
        """Each region's RGBA color."""
        palette = pyplot().matplotlib.colors.to_rgba_array([*self.colors, MISSING])
        return palette[np.nan_to_num(self.classes, nan=-1).astype(int)]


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

    def _outline_width(self, ax: Any, side: float) -> float:
        """The width of an outline, in points, that leaves the color of a region so wide in view."""
        widest = OUTLINED["linewidth"] * _line_scale(ax)
        return float(np.clip(self._in_points(ax, side) / 8, 0.6, widest))

    def _in_points(self, ax: Any, length: float) -> float:
        """About how long a distance on the map is on paper."""
        share = length / max(abs(np.diff(self.extent)[::2]))
        return share * min(ax.bbox.size) * 72 / ax.figure.dpi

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
        classes, outlined, hatched = (
            cells.T if self.is_transposed else cells
            for cells in (paint.classes, paint.outlined, paint.hatched)
        )
        mesh, matplotlib = self.mesh, pyplot().matplotlib
        colors = matplotlib.colors.ListedColormap(paint.colors).with_extremes(bad=MISSING)
        scale = {"cmap": colors, "vmin": -0.5, "vmax": len(paint.colors) - 0.5}
        shades = np.ma.masked_invalid(mesh.fill(classes))
        ax.pcolormesh(mesh.x, mesh.y, shades, rasterized=True, **scale)
        is_large = shades.size > _MOST_AS_VECTORS
        if hatched.any():
            palette = matplotlib.colors.to_rgba_array(paint.colors)
            for group, style in hatchings(palette, np.ones(len(palette), bool)):
                blocks = cell_blocks(mesh, hatched & np.isin(classes, np.flatnonzero(group)))
                paths = [
                    matplotlib.path.Path.make_compound_path_from_polys(part)
                    for part in np.split(blocks, range(_PATH_LENGTH, len(blocks), _PATH_LENGTH))
                ]
                _add_paths(ax, paths, style | {"rasterized": is_large})
        if outlined.any():
            line, length = cell_outline(mesh, outlined), 3 * _PATH_LENGTH
            parts = np.split(line, range(length, len(line), length))
            side = np.sqrt(np.ptp(mesh.x) * np.ptp(mesh.y) / shades.size)
            # Cells may be smaller than the thinnest line, and scattered ones must not turn black.
            area = _INK_OF_OUTLINED * outlined.sum() + _INK_OF_MAP * outlined.size
            width = min(
                self._outline_width(ax, side), self._in_points(ax, side) * area / (len(line) / 3)
            )
            style = _outline(width) | {"capstyle": "projecting", "rasterized": is_large}
            _add_paths(ax, [matplotlib.path.Path(part) for part in parts], style)
        self._frame(ax)


class _Points(Ground):
    def __init__(self, places: Places, extent: Any) -> None:
        self.places, self.xy, self.geographic = places, places.xy, places.geographic
        self.extent, self.outside = places.frame(extent)

    def draw(self, ax: Any, paint: Paint) -> None:
        room = np.prod(ax.bbox.size * 72 / ax.figure.dpi)
        size = np.clip(room / 6 / paint.classes.size, 1.5, 90)
        _dots(ax, self.places.xy, paint, size)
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
        for group, style in hatchings(faces, paint.hatched[self.sizes > 0]):
            _add_paths(ax, list(itertools.compress(self.paths.values(), group)), style)
        if paint.outlined.any():
            usual, frame = float(np.median(self.sizes)), max(np.diff(self.extent)[::2])
            is_small = self.sizes <= min(_SMALL_IN_FRAME * frame, _SMALL_AMONG_OTHERS * usual)
            paths = [self.paths[int(i)] for i in np.flatnonzero(paint.outlined & ~is_small)]
            width = self._outline_width(ax, usual)
            _add_paths(ax, paths, _outline(width))
            if (ringed := paint.outlined & is_small).any():
                ax.scatter(*self.places.xy[ringed].T, s=(7 * width) ** 2, **_outline(0.7 * width))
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
        _dots(ax, np.c_[positions, paint.values], paint, 60)
        names = [short_label(name, 24) for name in region_names(self.one, self.one.dims, positions)]
        ax.set_xticks(positions, names, rotation=90, fontsize="x-small", **LITERAL)
        label_axes(ax, str(self.one.dims[0]), name_of(self.one))


def _thin(n_regions: int) -> float:
    """The width of the regions' edges, which must not gray a map of many."""
    return float(np.clip(45 / n_regions, 0.05, 0.3))


def _dots(ax: Any, xy: Array, paint: Paint, size: float) -> None:
    """A dot of that area for each region."""
    width = np.clip(size**0.5 / 6, 0.15, OUTLINED["linewidth"])
    edges = {
        "edgecolors": np.where(paint.outlined, OUTLINE, EDGE),
        "linewidths": np.where(paint.outlined, width, _thin(len(xy))),
    }
    ax.scatter(*xy.T, c=paint.faces(), s=size, **edges)
    for group, style in hatchings(paint.faces(), paint.hatched):
        ax.scatter(*xy[group].T, s=size, **style)


def _outline(width: float) -> dict[str, Any]:
    return OUTLINED | {"linewidth": width, "facecolor": "none", "zorder": 3}


def _add_paths(ax: Any, paths: list[Any], style: dict[str, Any]) -> None:
    ax.add_collection(pyplot().matplotlib.collections.PathCollection(paths, **style), autolim=False)


def _line_scale(ax: Any) -> float:
    """Lines are thinner in a small panel."""
    return float(np.clip(ax.bbox.width / ax.figure.dpi / 5, 0.55, 1))


def draw_borders(ax: Any, lines: list[Array]) -> None:
    style = {"colors": BORDER, "linewidths": 0.8 * _line_scale(ax), "capstyle": "round"}
    borders = pyplot().matplotlib.collections.LineCollection(lines, zorder=2, **style)
    ax.add_collection(borders, autolim=False)


def number_places(ax: Any, xy: Array, numbers: list[int]) -> None:
    """Write a number on each place. Those outside the frame are not drawn."""
    from matplotlib.patheffects import withStroke

    halo = [withStroke(linewidth=2, foreground="white")]
    style = {"ha": "center", "va": "center", "fontsize": "x-small", "fontweight": "bold"}
    for place, number in zip(xy, numbers, strict=True):
        ax.annotate(str(number), place, color=OUTLINE, path_effects=halo, zorder=4, **style)
