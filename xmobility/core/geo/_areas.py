"""The area of each cell of a raster: as the array states it, or from its bounds and its CRS."""

import re
from collections.abc import Hashable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from .._errors import collected_warnings, quote, require
from .._types import Array
from ._axes import LATITUDES, coord_attrs
from ._cells import GridGeometry, StraightGrid
from ._crs import grid_mapping, meters_per_unit, scale_to_crs
from ._grid import read_grid
from ._spacing import cell_edges

_EARTH_RADIUS = 6371.0088
_SQUARE_KM = {"m": 1e-6, "meter": 1e-6, "metre": 1e-6, "km": 1.0, "ha": 0.01, "hectare": 0.01}
#: Cells differ in area if the largest is this many times the smallest.
UNEQUAL = 1.25
# A projection's distortion changes slowly, so it is found at so many points along each axis.
_LATTICE = 65


class Areas(NamedTuple):
    """The areas of a grid's cells in km², as the matrix product ``rows @ columns``.

    The two factors are small for any straight grid. A curved one has all its areas in ``rows``.
    """

    dims: tuple[Hashable, Hashable]
    rows: Array
    columns: Array | None

    def variable(self, chunks: dict[Hashable, Any]) -> xr.Variable:
        """All the areas, in a dask array if there are any chunks."""
        if not chunks:
            whole = self.rows if self.columns is None else self.rows @ self.columns
            return xr.Variable(self.dims, whole)
        import dask.array

        down, across = (chunks[dim] for dim in self.dims)
        if self.columns is None:
            return xr.Variable(self.dims, dask.array.from_array(self.rows, (down, across)))
        rows = dask.array.from_array(self.rows, (down, -1))
        columns = dask.array.from_array(self.columns, (-1, across))
        product = dask.array.blockwise(
            np.matmul, "yx", rows, "yk", columns, "kx", concatenate=True, dtype=np.float64
        )
        return xr.Variable(self.dims, product)

    def ratio(self) -> float:
        """The largest area over the smallest, among a lattice of cells."""
        rows = self.rows[_lattice(len(self.rows))]
        if self.columns is not None:
            rows = rows @ self.columns[:, _lattice(self.columns.shape[1])]
        return _ratio(rows)


def cell_measures(data: xr.DataArray) -> str | None:
    """The name of the variable of areas that CF's ``cell_measures`` gives, if any."""
    text = data.attrs.get("cell_measures", data.encoding.get("cell_measures"))
    named = re.search(r"\barea:\s*(\S+)", text) if isinstance(text, str) else None
    return named[1] if named else None


def stated_areas(
    data: xr.DataArray, dims: tuple[Hashable, ...], source: xr.Dataset | None = None
) -> xr.Variable | None:
    """The areas that ``cell_measures`` names: in km² if their units are known, or else as given."""
    name = cell_measures(data)
    if name in data.coords:
        areas = data.coords.variables[name]
    elif source is not None and name in source.variables:
        areas = _at_cells(source[name], data, dims)
    else:
        return None
    if not set(areas.dims) <= set(dims):
        return None
    units = re.sub(r"[\s^*2²_]|sq(uare)?|s\b", "", str(areas.attrs.get("units")).lower())
    found = areas.to_base_variable().astype(np.float64) * _SQUARE_KM.get(units, 1.0)
    found = found.set_dims({dim: data.sizes[dim] for dim in dims})
    stated = "km2" if units in _SQUARE_KM else areas.attrs.get("units")
    return xr.Variable(found.dims, found.data, {"units": stated} if stated else {})


def _at_cells(values: xr.DataArray, data: xr.DataArray, dims: tuple[Hashable, ...]) -> xr.Variable:
    """A variable of the Dataset that the array came from, at the cells that the array still has."""
    labels = {d: data.indexes[d] for d in dims if d in values.indexes and d in data.indexes}
    try:
        found = values.sel(labels).variable
    except KeyError:
        found = None
    if found is None or any(found.sizes.get(d, data.sizes[d]) != data.sizes[d] for d in dims):
        raise ValueError(
            f"{quote(values.name)} is not given for this array's cells. If the array was coarsened "
            "or regridded, leave the Dataset out, and the areas will come from its coords."
        )
    return found


def measured_areas(
    data: xr.DataArray, dims: tuple[Hashable, ...], source: xr.Dataset | None = None
) -> Areas | None:
    """The areas that follow from the cells' edges, or None if nothing says how large those are.

    On longitudes and latitudes they are those of a sphere. A projection's distortion is undone.
    """
    grid = read_grid(data, dims)
    if not grid.is_placed:
        return None
    if isinstance(grid, StraightGrid):
        y, x = (
            _edges(data, dim, source, cell_edges(*axis), grid.to_degrees)
            for dim, axis in zip(grid.dims, (grid.along_y, grid.along_x), strict=True)
        )
        return _straight(grid, x, y)
    shape = grid.x.shape
    corners = grid.corners(grid.dims).reshape(*shape, 4, 2)
    if grid.geographic:
        return Areas(grid.dims, _on_sphere(corners), None)
    if (unit := _kilometers(grid)) is None:
        return None
    first, second = corners[:, :, 2] - corners[:, :, 0], corners[:, :, 3] - corners[:, :, 1]
    areas = abs(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]) / 2 * unit**2
    return Areas(grid.dims, areas / _distortion(grid, grid.x, grid.y), None)


def _edges(
    data: xr.DataArray,
    dim: Hashable,
    source: xr.Dataset | None,
    halfway: tuple[Array, Array],
    scale: float,
) -> Array:
    """Each cell's two edges along an axis, as two rows: its bounds, or else halfway to the next."""
    if dim in data.coords and source is not None:
        name = coord_attrs(data, dim).get("bounds", data[dim].encoding.get("bounds"))
        if name in source.variables:
            bounds = _at_cells(source[name], data, (dim,)).transpose(..., dim)
            # Some files repeat the bounds for each period.
            edges = bounds.to_numpy().astype(np.float64).reshape(-1, 2, data.sizes[dim])[0]
            return np.asarray(edges * scale)
    return np.array(halfway)


def _straight(grid: StraightGrid, x: Array, y: Array) -> Areas | None:
    widths = abs(x[1] - x[0])
    if grid.geographic:
        if widths.size > 1:
            # The bounds of a cell across the seam may read from 359 to 1.
            widths = np.where(widths > 180, 360 - widths, widths)
        sines = np.sin(np.deg2rad(np.clip(y, -90, 90)))
        heights = _EARTH_RADIUS**2 * abs(sines[1] - sines[0])
        return Areas(grid.dims, heights[:, None], np.deg2rad(widths)[None])
    if (unit := _kilometers(grid)) is None:
        return None
    down, across = (np.unique(own)[_lattice(np.unique(own).size)] for own in (grid.y, grid.x))
    true_share = 1 / _distortion(grid, *np.meshgrid(across, down))
    rows = abs(y[1] - y[0])[:, None] * unit**2 * _interpolation(grid.y.ravel(), down)
    columns = widths * _interpolation(grid.x.ravel(), across).T
    return Areas(grid.dims, rows @ true_share, columns)


def _lattice(size: int) -> Array:
    return np.linspace(0, size - 1, min(size, _LATTICE)).round().astype(np.intp)


def _interpolation(points: Array, knots: Array) -> Array:
    """The matrix that takes values at the knots to values at the points, along straight lines."""
    return np.stack([np.interp(points, knots, row) for row in np.eye(knots.size)], axis=1)


def _kilometers(grid: GridGeometry) -> float | None:
    """The length of one unit of a projected grid's x."""
    if meters := meters_per_unit(grid.data, grid.coords[0]):
        return meters / 1000
    if grid.crs is None:
        return None
    return float(_projection(grid.crs).crs.axis_info[0].unit_conversion_factor / 1000)


@lru_cache(maxsize=8)
def _projection(crs: str) -> Any:
    return require("pyproj", "geo", "Finding the areas of projected cells").Proj(crs)


def _distortion(grid: GridGeometry, x: Array, y: Array) -> Array:
    """The area on the map over that on the ground at these points. It is 1 without a CRS."""
    if grid.crs is None or not (projection := _projection(grid.crs)).crs.is_projected:
        return np.ones(x.shape)
    scale = scale_to_crs(grid.data, grid.coords, grid.crs)
    factors = projection.get_factors(*projection(x * scale, y * scale, inverse=True)).areal_scale
    # The corners of a world map lie off the earth, and take the typical value.
    is_known = np.isfinite(factors) & (factors > 0)
    return np.where(is_known, factors, np.median(factors[is_known]) if is_known.any() else 1.0)


def _on_sphere(corners: Array) -> Array:
    """The areas within four corners of (longitude, latitude), as two spherical triangles."""
    lon, lat = np.deg2rad(corners[..., 0]), np.deg2rad(np.clip(corners[..., 1], -90, 90))
    points = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
    a, b, c, d = np.moveaxis(points, -2, 0)

    def excess(p: Array, q: Array, r: Array) -> Array:
        volume = abs((p * np.cross(q - p, r - p)).sum(axis=-1))
        return np.asarray(2 * np.arctan2(volume, 1 + (p * q + q * r + r * p).sum(axis=-1)))

    return _EARTH_RADIUS**2 * (excess(a, b, c) + excess(a, c, d))


def _ratio(areas: Array) -> float:
    areas = areas[areas > 0]
    return float(areas.max() / areas.min()) if areas.size else np.nan


def area_ratio(data: xr.DataArray, dims: tuple[Hashable, ...]) -> float:
    """The largest cell's area over the smallest one's, or NaN if the labels do not tell.

    It computes nothing lazy, and never fails or warns, since nobody asked for the areas.
    """
    if len(dims) != 2:
        return np.nan
    stated = stated_areas(data, dims)
    if stated is not None and stated.chunks is None:
        return _ratio(stated.to_numpy())
    if not _is_on_earth(data):
        return np.nan
    try:
        with collected_warnings():
            areas = measured_areas(data, dims)
    except (ImportError, RuntimeError, ValueError):
        return np.nan
    return np.nan if areas is None else areas.ratio()


def _is_on_earth(data: xr.DataArray) -> bool:
    """A quick look for a CRS or latitudes, without which all cells count as alike."""
    if "crs" in data.attrs or grid_mapping(data):
        return True
    return any(
        str(name).lower() in LATITUDES
        or str(coord.attrs.get("units")).startswith("degree")
        or coord.attrs.get("standard_name") == "latitude"
        for name, coord in data.coords.variables.items()
    )


def unequal_areas(data: xr.DataArray, dims: tuple[Hashable, ...]) -> xr.Variable | None:
    """The cells' areas if they differ enough for a share of cells to mislead, and else None."""
    if not area_ratio(data, dims) >= UNEQUAL:
        return None
    if (stated := stated_areas(data, dims)) is not None:
        return stated
    with collected_warnings():
        areas = measured_areas(data, dims)
    return None if areas is None else areas.variable(dict(data.variable.chunksizes))
