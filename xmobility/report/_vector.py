"""A result's values by region as a GeoDataFrame."""

import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core import _limits
from ..core._errors import require
from ..core.geo._crs import export_crs, scale_to_crs
from ..core.geo._extent import NOWHERE
from ..core.geo._grid import read_grid
from ..core.labels._dims import Dims
from ..core.labels._locations import find_places
from ..core.labels._names import label_text
from ._tables import check_size, to_frame
from ._view import View


def to_geodataframe(view: View) -> Any:
    geopandas = require("geopandas", "geo", "to_geodataframe")
    space = view.space
    if len(space) == 2:
        n_rows = math.prod(view.result.sizes[dim] for dim in (*space, *view.batch))
        _limits.SHAPES.check(n_rows, "Select a part, or use to_raster().")
    values = view.loaded().by_region("to_geodataframe")
    check_size(values)
    first = next(iter(values.data_vars.values()))
    shapes, crs = _shapes(first.isel({d: 0 for d in first.dims if d not in space}), space)
    frame = to_frame(values, (*space, *(dim for dim in view.batch if dim in values.dims)))
    names = _column_names(frame, own=[*values.data_vars, *values.dims])
    columns = {names[name]: _storable(column) for name, column in frame.items()}
    geometry = np.repeat(np.asarray(shapes), len(frame) // len(shapes))
    return geopandas.GeoDataFrame(columns, geometry=geometry, crs=crs)


def _shapes(one: xr.DataArray, space: Dims) -> tuple[Any, Any]:
    """Each region's polygon, point or cell, and their CRS."""
    shapely = require("shapely", "geo", "to_geodataframe")
    if len(space) == 2:
        grid = read_grid(one, space)
        return shapely.polygons(grid.outlines(space)), grid.crs
    if (places := find_places(one)) is None:
        raise ValueError(NOWHERE.format("to_geodataframe()"))
    if places.geometry is not None:
        return places.geometry, places.geometry.crs
    crs = export_crs(one, places.coords[0], places.geographic)
    xy = places.xy * scale_to_crs(one, places.coords, crs)
    return np.where(np.isnan(xy).any(axis=1), np.array(None), shapely.points(xy)), crs


def _column_names(frame: pd.DataFrame, own: list[Any]) -> dict[Any, str]:
    """A name for each column that a GeoPackage accepts, made by adding underscores where needed.

    A GeoPackage ignores case, and keeps some names for itself. Of two columns whose names clash,
    the one that is among the result's ``own`` variables and dims keeps its name.
    """
    taken, names = {"geometry", "geom"}, {}
    for column in sorted(frame.columns, key=lambda column: column not in own):
        name = str(column)
        if name.lower() == "fid" and not _can_identify_rows(frame[column]):
            name += "_"
        while name.lower() in taken:
            name += "_"
        taken.add(name.lower())
        names[column] = name
    return names


def _can_identify_rows(column: pd.Series) -> bool:
    return column.dtype.kind in "iu" and column.is_unique and column.min() >= 0


def _storable(column: pd.Series) -> pd.Series:
    """The column in a type that GIS files hold: numbers, dates or text."""
    if column.dtype.kind in "biufM":
        return column
    codes, labels = pd.factorize(column)
    return pd.Series(np.array([*map(label_text, labels), None], object)[codes])
