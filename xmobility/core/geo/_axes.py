"""Recognizes which dims and coords are a map's x and y, by their names and CF attrs."""

from collections.abc import Hashable
from typing import Any, Literal

import numpy as np
import xarray as xr

from .._types import Array

LONGITUDES = {"lon", "long", "lng", "longitude"}
LATITUDES = {"lat", "latitude"}
_NAMES = {
    "Y": {"y", "lat", "latitude", "northing"},
    "X": {"x", "lon", "long", "longitude", "easting"},
}
_STANDARD_NAMES = {
    "Y": {"latitude", "grid_latitude", "projection_y_coordinate"},
    "X": {"longitude", "grid_longitude", "projection_x_coordinate"},
}
# The spellings that the CF conventions allow.
_UNITS = {
    "Y": {"degrees_north", "degree_north", "degrees_N", "degree_N", "degreesN", "degreeN"},
    "X": {"degrees_east", "degree_east", "degrees_E", "degree_E", "degreesE", "degreeE"},
}


def coord_attrs(data: xr.DataArray, name: Hashable) -> dict[Any, Any]:
    """The attrs of a coord. A dim without a coord has none."""
    return data.coords.variables[name].attrs if name in data.coords else {}


def is_map_axis(data: xr.DataArray, name: Hashable, axis: Literal["X", "Y"]) -> bool:
    """Whether the dim or coord of this name runs along the map's x, or along its y."""
    attrs = coord_attrs(data, name)
    return (
        str(name).lower() in _NAMES[axis]
        or str(attrs.get("axis")).upper() == axis
        or str(attrs.get("standard_name")) in _STANDARD_NAMES[axis]
        or str(attrs.get("units")) in _UNITS[axis]
    )


def y_then_x(data: xr.DataArray, dims: tuple[Hashable, ...]) -> tuple[Hashable, Hashable]:
    """A grid's two dims, with the one along y first. If nothing says, they keep their order."""
    first, second = dims
    in_order = is_map_axis(data, first, "Y") or is_map_axis(data, second, "X")
    reverse = is_map_axis(data, first, "X") or is_map_axis(data, second, "Y")
    return (second, first) if reverse and not in_order else (first, second)


def coord_on_grid(data: xr.DataArray, name: Hashable, dims: tuple[Hashable, ...]) -> Array:
    """A new array of the coord's value at each cell, with these dims in this order."""
    sizes = {dim: data.sizes[dim] for dim in dims}
    return data[name].variable.to_base_variable().set_dims(sizes).to_numpy().astype(np.float64)


def find_lon_lat(data: xr.DataArray, dims: tuple[Hashable, ...]) -> list[Hashable] | None:
    """The auxiliary coords of longitude and latitude along these dims, if there is one of each.

    They are known by name, or else by their CF attrs.
    """
    spanning = [
        name
        for name, coord in data.coords.variables.items()
        if name not in dims and coord.ndim and set(coord.dims) <= set(dims)
    ]
    found = []
    for axis, names, standard in (("X", LONGITUDES, "longitude"), ("Y", LATITUDES, "latitude")):
        named = [name for name in spanning if str(name).lower() in names]
        marked = [
            name
            for name in spanning
            if str(coord_attrs(data, name).get("standard_name")) == standard
            or str(coord_attrs(data, name).get("units")) in _UNITS[axis]
        ]
        if len(named or marked) != 1:
            return None
        found += named or marked
    return found
