"""Where a raster's cells lie on the earth, from its coords and attrs."""

from typing import Any

import numpy as np
import xarray as xr

from ..core._errors import quote, require
from ..core._types import Array
from ..core.geo._crs import grid_mapping, in_degrees, raster_crs
from ..core.labels._dims import Dims

# A center may be this share of a cell off its place, by rounding.
_JITTER = 0.05


def crs_of(values: xr.DataArray, space: Dims) -> Any:
    if (crs := raster_crs(values)) is not None:
        return str(crs).removeprefix("+init=")
    if "grid_mapping_name" in (mapping := grid_mapping(values)):
        return require("pyproj", "geo", "Reading a CRS").CRS.from_cf(mapping).to_wkt()
    return "EPSG:4326" if len(space) == 2 and in_degrees(values, space[1]) else None


def centers(values: xr.DataArray, dim: Any) -> Array:
    """Labels that are not numbers count as positions."""
    numeric = values[dim].dtype.kind in "iuf"
    return (values[dim].to_numpy() if numeric else np.arange(values.sizes[dim])).astype(np.float64)


def cell_size(values: xr.DataArray, space: Dims, axis: int) -> float:
    """Rows or columns may have been dropped, or put out of order."""
    steps = np.diff(np.sort(centers(values, space[axis])))
    if steps.size:
        return float(
            steps.sum() / np.round(steps / np.median(steps[steps < 1.5 * steps.min()])).sum()
        )
    if transform := grid_mapping(values).get("GeoTransform"):
        return abs(float(transform.split()[(5, 1)[axis]]))
    return cell_size(values, space, 1 - axis) if values.sizes[space[1 - axis]] > 1 else 1.0


def _places(values: xr.DataArray, space: Dims, axis: int) -> Array:
    points = centers(values, space[axis])
    return (points - points.min()) / cell_size(values, space, axis)


def _is_even(places: Array) -> bool:
    return bool(abs(places - places.round()).max() <= _JITTER)


def cell_numbers(values: xr.DataArray, space: Dims, axis: int) -> Array:
    """On an even grid, from the least coordinate up."""
    if not _is_even(places := _places(values, space, axis)):
        raise ValueError(
            f"A GeoTIFF needs evenly spaced cells, and {quote(space[axis])} is not. Use "
            "to_geodataframe(), or to_netcdf()."
        )
    return places.round().astype(np.int64)


def cell_edges(values: xr.DataArray, space: Dims, axis: int) -> tuple[Array, Array]:
    points, size = centers(values, space[axis]), cell_size(values, space, axis)
    if _is_even(places := _places(values, space, axis)):
        return points.min() + size * (places.round() - 0.5), points.min() + size * (
            places.round() + 0.5
        )
    ordered = np.sort(points)
    padded = np.r_[2 * ordered[0] - ordered[1], ordered, 2 * ordered[-1] - ordered[-2]]
    edges, ranks = (padded[1:] + padded[:-1]) / 2, np.searchsorted(ordered, points)
    return edges[ranks], edges[ranks + 1]
