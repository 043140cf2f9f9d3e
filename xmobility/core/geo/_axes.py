"""Recognizes which dims and coords are a map's x and y, by their names and CF attrs."""

from collections.abc import Hashable
from typing import Literal

import xarray as xr

LONGITUDES = {"lon", "long", "lng", "longitude"}
LATITUDES = {"lat", "latitude"}
_NAMES = {"Y": {"y", "lat", "latitude"}, "X": {"x", "lon", "long", "longitude"}}
_STANDARD_NAMES = {
    "Y": {"latitude", "grid_latitude", "projection_y_coordinate"},
    "X": {"longitude", "grid_longitude", "projection_x_coordinate"},
}
_UNITS = {"Y": {"degrees_north", "degree_north"}, "X": {"degrees_east", "degree_east"}}


def is_map_axis(data: xr.DataArray, name: Hashable, axis: Literal["X", "Y"]) -> bool:
    """Whether the dim or coord of this name runs along the map's x, or along its y."""
    attrs = data.coords.variables[name].attrs if name in data.coords else {}
    return (
        str(name).lower() in _NAMES[axis]
        or str(attrs.get("axis")).upper() == axis
        or str(attrs.get("standard_name")) in _STANDARD_NAMES[axis]
        or str(attrs.get("units")) in _UNITS[axis]
    )
