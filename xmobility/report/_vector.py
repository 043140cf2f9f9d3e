"""A result's values by region as a GeoDataFrame."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core import _limits
from ..core._errors import require
from ..core.geo._extent import NOWHERE
from ..core.labels._dims import Dims
from ..core.labels._locations import find_places
from ..core.labels._names import label_text
from ._grid import cell_edges, crs_of
from ._tables import check_size, to_frame
from ._view import View


def to_geodataframe(view: View) -> Any:
    geopandas = require("geopandas", "geo", "to_geodataframe")
    space = view.space
    rows = (view.result.sizes[dim] for dim in (*space, *view.batch) if len(space) == 2)
    _limits.SHAPES.check(np.prod(list(rows), dtype=float), "Select a part, or use to_raster().")
    values = view.loaded().by_region("to_geodataframe")
    check_size(values)
    first = next(iter(values.data_vars.values()))
    shapes, crs = _shapes(first.isel({d: 0 for d in first.dims if d not in space}), space)
    frame = to_frame(values, (*space, *(dim for dim in view.batch if dim in values.dims)))
    columns = {str(name): _storable(column) for name, column in frame.items()}
    geometry = np.repeat(np.asarray(shapes), len(frame) // len(shapes))
    if "geometry" in columns:
        columns["geometry_"] = columns.pop("geometry")
    return geopandas.GeoDataFrame(columns, geometry=geometry, crs=crs)


def _shapes(one: xr.DataArray, space: Dims) -> tuple[Any, Any]:
    shapely = require("shapely", "geo", "to_geodataframe")
    if len(space) == 2:
        (south, north), (west, east) = (cell_edges(one, space, axis) for axis in (0, 1))
        return shapely.box(west, south[:, None], east, north[:, None]).ravel(), crs_of(one, space)
    if (places := find_places(one)) is None:
        raise ValueError(NOWHERE.format("to_geodataframe()"))
    if places.geometry is not None:
        return places.geometry, places.geometry.crs
    points = np.where(np.isnan(places.xy).any(axis=1), np.array(None), shapely.points(places.xy))
    return points, crs_of(one, space) or ("EPSG:4326" if places.geographic else None)


def _storable(column: pd.Series) -> pd.Series:
    """GIS files hold numbers, dates and text, but no periods, categories or durations."""
    if column.dtype.kind in "biufM":
        return column
    codes, labels = pd.factorize(column)
    return pd.Series(np.array([*map(label_text, labels), None], object)[codes])
