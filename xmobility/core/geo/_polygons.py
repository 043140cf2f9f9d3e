"""Polygons and other shapes: finding them on an array, and their centroids."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from .._errors import is_instance, quote, quote_all, require
from .._types import Array


def holds_geometry(values: Any) -> bool:
    """Whether an array or index holds shapely objects, by its first value that is not missing."""
    if values.dtype.kind != "O" or getattr(values, "nlevels", 1) > 1:
        return False
    first = next((v for v in np.asarray(values).flat if v is not None and v == v), None)
    return hasattr(first, "geom_type")


def read_geometry(source: Any) -> Any | None:
    """The source's geometry as a GeoSeries under its regions' labels, if it has any."""
    if any(is_instance(source, "geopandas", name) for name in ("GeoDataFrame", "GeoSeries")):
        return source.geometry
    if not isinstance(source, xr.DataArray):
        return None
    found = [source] if source.ndim == 1 and holds_geometry(source) else []
    found = found or [c for c in source.coords.values() if c.ndim == 1 and holds_geometry(c)]
    if not found:
        return None
    if len(found) > 1:
        raise ValueError(
            f"The array has several geometries: {quote_all([coord.name for coord in found])}. "
            f"Pass one of them: da[{quote(found[0].name)}]."
        )
    (coord,) = found
    crs = getattr(source.xindexes.get(coord.name), "crs", None) or coord.attrs.get("crs")
    crs = crs or getattr(coord.variable.data, "crs", None)
    geopandas = require("geopandas", "geo", "Reading geometry")
    (dim,) = coord.dims
    labels = coord[dim].to_index() if dim in coord.coords else None
    return geopandas.GeoSeries(coord.to_numpy(), labels, crs=crs)


def looks_like_degrees(geometry: Any) -> bool:
    """Whether the shapes lie within the globe's bounds without starting at the origin."""
    west, south, east, north = geometry.total_bounds
    on_globe = west >= -180.001 and east <= 360.001 and max(-south, north) <= 90.001
    return bool(on_globe and max(abs(west), abs(south)) > 1)


def centroids(geometry: Any, geographic: bool, to_degrees: float = 1.0) -> Array:
    """Each shape's centroid, as (x, y). One that the antimeridian cuts is made whole first.

    Angles come back in degrees, given the factor that converts them.
    """
    shapely = require("shapely", "geo", "Reading geometry")
    shapes = np.where(geometry.is_empty, np.array(None), geometry.values)
    if to_degrees != 1:
        shapes = shapely.transform(shapes, lambda xy: to_degrees * xy)
    west, _, east, _ = shapely.bounds(shapes).T
    wide = np.flatnonzero(geographic & (east - west > 180))
    # Longitudes from 0 to 360 are cut at Greenwich, and the others at the antimeridian.
    seam = np.where(east[wide] > 180.001, 180.0, 0.0)
    for i, edge in zip(wide, seam, strict=True):
        whole = shapely.transform(shapes[i], partial(_shift_east, below=edge))
        # One that goes round a pole, or over the other meridian too, is no narrower that way.
        if 0 < whole.bounds[2] - whole.bounds[0] < min(east[i] - west[i], 270):
            shapes[i] = whole
    centers = shapely.centroid(shapes)
    x = shapely.get_x(centers)
    x[wide[x[wide] > seam + 180]] -= 360
    return np.stack([x, shapely.get_y(centers)], axis=1)


def _shift_east(xy: Array, below: float) -> Array:
    """The points, with a full turn added to the longitudes below this one."""
    return np.where(xy[:, :1] < below, xy + np.array([360, 0]), xy)
