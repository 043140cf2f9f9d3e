"""Where each cell of a raster is: the one reading of a grid's coords, transform, units and CRS.

Coords are trusted before a stored transform, because ``isel`` and ``coarsen`` update the coords
and leave rioxarray's ``GeoTransform`` as it was.
"""

from collections.abc import Hashable, Sequence

import numpy as np
import xarray as xr

from .._types import Array
from ._axes import coord_attrs, coord_on_grid, find_lon_lat, is_map_axis, y_then_x
from ._cells import CurvedGrid, GridAxis, GridGeometry, StraightGrid
from ._crs import (
    degrees_per_unit,
    grid_mapping,
    has_geographic_crs,
    in_degrees,
    meters_per_unit,
    unit_of_angles,
    unproject,
)
from ._spacing import cell_size, closes_circle, coarsening, join_across_seam, with_whole_end_cells

# The 2-D coords that rioxarray gives a rotated or sheared raster.
_ROTATED_COORDS = ("xc", "yc")
_MOST_CELL_NUMBERS = 100_000
# A projected map of all longitudes is wider than this many meters.
_WIDTH_OF_THE_WORLD = 2e7


def read_grid(data: xr.DataArray, dims: tuple[Hashable, ...]) -> GridGeometry:
    """The geometry of the grid that these two dims span, in whichever order they are given."""
    dims = y_then_x(data, dims)
    stored = stored_transform(data)
    rotated = is_rotated(stored)
    numbered = all(_counts_cells(data, dim) for dim in dims)
    if (rotated or numbered) and _spans(data, _ROTATED_COORDS, dims):
        geographic = in_degrees(data, "xc") or has_geographic_crs(data)
        return _from_2d_coords(data, dims, _ROTATED_COORDS, geographic, stored)
    if stored is not None and rotated:
        stored = stored * unit_of_angles(data)
        rows, columns = np.indices([data.sizes[dim] for dim in dims]) + 0.5
        x, y = (a * columns + b * rows + offset for a, b, offset in stored)
        return CurvedGrid(data, dims, (None, None), x, y, has_geographic_crs(data), stored)
    if numbered and stored is None:
        if (names := find_lon_lat(data, dims)) and _spans(data, names, dims):
            return _from_2d_coords(data, dims, (names[0], names[1]), True, None)
        if _spans(data, ("x", "y"), dims):
            return _from_2d_coords(data, dims, ("x", "y"), in_degrees(data, "x"), None)
    return _from_1d_coords(data, dims, stored)


def column_longitudes(data: xr.DataArray, dims: tuple[Hashable, ...]) -> Array | None:
    """Each column's longitude in degrees, or None if that is unknown.

    A curvilinear grid gives those of its middle row, and the rest of its coords are not read. A
    projected grid gives them only if it may span the globe, and its columns follow meridians.
    """
    y_dim, x_dim = dims = y_then_x(data, dims)
    stored = stored_transform(data)
    if is_rotated(stored):
        return None
    stored_x, stored_y = _stored_axes(stored)
    x = _centers(data, x_dim, stored_x)
    if in_degrees(data, x_dim) and (stored is not None or _has_numbers(data, x_dim)):
        return x * degrees_per_unit(data, x_dim, y_dim)
    if stored is None and all(_counts_cells(data, dim) for dim in dims):
        if not ((names := find_lon_lat(data, dims)) and _spans(data, names, dims)):
            return None
        middle = data.isel({y_dim: data.sizes[y_dim] // 2})
        return coord_on_grid(middle, names[0], (x_dim,)) * degrees_per_unit(middle, *names)
    meters = meters_per_unit(data, x_dim) or 1.0
    if np.ptp(x) * meters < _WIDTH_OF_THE_WORLD:
        return None
    y = _centers(data, y_dim, stored_y)
    found = unproject(data, *np.meshgrid(x * meters, y[[0, y.size // 2]] * meters))
    return found[0] if found is not None and np.allclose(*found) else None


def circles_globe(data: xr.DataArray, dims: tuple[Hashable, ...]) -> bool:
    """Whether the grid's last column lies beside its first, all the way round the Earth."""
    longitudes = column_longitudes(data, dims)
    return longitudes is not None and closes_circle(y_then_x(data, dims)[1], longitudes)


def stored_transform(data: xr.DataArray) -> Array | None:
    """The affine transform in the attrs: a (2, 3) matrix from (column, row, 1) to (x, y)."""
    try:
        if (text := grid_mapping(data).get("GeoTransform")) is not None:
            numbers = np.array(text.split() if isinstance(text, str) else text, np.float64)
            matrix = numbers.reshape(2, 3)[:, [1, 2, 0]]  # GDAL lists each offset first
        else:
            matrix = np.array(data.attrs["transform"][:6], np.float64).reshape(2, 3)
    except (KeyError, IndexError, TypeError, ValueError):
        return None
    # GDAL gives the identity for a file that has no transform.
    return None if np.array_equal(matrix, np.eye(2, 3)) else matrix


def is_rotated(transform: Array | None) -> bool:
    """Whether the transform turns or shears the grid, so that its rows do not follow x."""
    return transform is not None and bool(transform[0, 1] or transform[1, 0])


def _spans(data: xr.DataArray, names: Sequence[Hashable], dims: tuple[Hashable, ...]) -> bool:
    """Whether these are auxiliary coords of numbers that together run along both dims."""
    if not all(name not in dims and _has_numbers(data, name) for name in names):
        return False
    return {dim for name in names for dim in data[name].dims} == set(dims)


def _has_numbers(data: xr.DataArray, name: Hashable) -> bool:
    return name in data.coords and data[name].dtype.kind in "iuf"


def _counts_cells(data: xr.DataArray, dim: Hashable) -> bool:
    """Whether the dim's labels are mere cell numbers, or their means after ``coarsen``."""
    if not _has_numbers(data, dim):
        return True
    if str(coord_attrs(data, dim).get("units")).startswith("degree") or meters_per_unit(data, dim):
        return False
    labels = data[dim].to_numpy()
    return bool(((labels >= 0) & (labels < _MOST_CELL_NUMBERS) & (labels % 0.5 == 0)).all())


def _from_2d_coords(
    data: xr.DataArray,
    dims: tuple[Hashable, Hashable],
    names: tuple[Hashable, Hashable],
    geographic: bool,
    stored: Array | None,
) -> CurvedGrid:
    to_degrees = degrees_per_unit(data, *names) if geographic else 1.0
    x, y = (to_degrees * coord_on_grid(data, name, dims) for name in names)
    stored = None if stored is None else to_degrees * stored
    if geographic and np.isfinite(x).all():
        x[:, 0] = np.unwrap(x[:, 0], period=360)
        x = np.unwrap(x, period=360, axis=1)
    return CurvedGrid(data, dims, names, x, y, geographic, stored, to_degrees=to_degrees)


def _from_1d_coords(
    data: xr.DataArray, dims: tuple[Hashable, Hashable], stored: Array | None
) -> StraightGrid:
    y_dim, x_dim = dims
    geographic = in_degrees(data, x_dim)
    to_degrees = degrees_per_unit(data, x_dim, y_dim) if geographic else 1.0
    x, y = (
        to_degrees * _centers(data, dim, own)
        for dim, own in zip((x_dim, y_dim), _stored_axes(stored), strict=True)
    )
    stored = None if stored is None else to_degrees * stored
    stored_x, stored_y = _stored_axes(stored)
    x_unit, y_unit = meters_per_unit(data, x_dim), meters_per_unit(data, y_dim)
    if x_unit and y_unit:
        y = y * (y_unit / x_unit)
    is_map = is_map_axis(data, x_dim, "X") and is_map_axis(data, y_dim, "Y")
    joined = join_across_seam(x) if geographic else x
    whole_x, whole_y = with_whole_end_cells(joined), with_whole_end_cells(y)
    return StraightGrid(
        data,
        dims,
        (x_dim, y_dim),
        joined[None, :],
        y[:, None],
        geographic,
        stored,
        along_x=GridAxis(whole_x, _cell_size(whole_x, stored_x, whole_y, stored_y)),
        along_y=GridAxis(whole_y, _cell_size(whole_y, stored_y, whole_x, stored_x)),
        seam_shift=joined - x,
        is_placed=is_map and (stored is not None or all(_has_numbers(data, dim) for dim in dims)),
        rows_run_down=stored is None and y_dim not in data.coords,
        to_degrees=to_degrees,
    )


def _stored_axes(stored: Array | None) -> tuple[Array | None, Array | None]:
    """The step and the origin of x, and those of y, according to the stored transform."""
    return (None, None) if stored is None else (stored[0, ::2], stored[1, 1:])


def _centers(data: xr.DataArray, dim: Hashable, stored: Array | None) -> Array:
    """The cells' centers along one axis: from its labels, the transform, or else by position."""
    if _has_numbers(data, dim):
        return data[dim].to_numpy().astype(np.float64)
    positions = np.arange(data.sizes[dim], dtype=np.float64)
    if stored is None:
        return positions
    step, origin = stored
    return origin + step * (positions + 0.5)


def _cell_size(
    centers: Array, stored: Array | None, across: Array, stored_across: Array | None
) -> float:
    """The cells' size along one axis. A single row or column borrows from the axis across it."""
    if centers.size > 1:
        return cell_size(centers)
    if stored is None or stored_across is None:
        return cell_size(across) if across.size > 1 else 1.0
    step, origin = stored
    factor = cell_size(across) / abs(stored_across[0]) if across.size > 1 else 1.0
    return float(abs(step) * coarsening((centers[0] - origin) / step, factor))
