"""The coordinate reference system that an array carries, read without needing pyproj."""

import re
from typing import Any

import xarray as xr

from ._axes import LONGITUDES, is_map_axis

_DEGREES = re.compile(
    r"^\s*(GEOGCS|GEOGCRS|GEODCRS)\b|proj=(longlat|latlong)|(epsg:+4326|crs84)$", re.I
)


def grid_mapping(data: xr.DataArray) -> dict[Any, Any]:
    """The attrs of the scalar coord that CF and rioxarray hang the CRS on."""
    named = data.encoding.get("grid_mapping", data.attrs.get("grid_mapping"))
    for _, coord in sorted(data.coords.variables.items(), key=lambda item: item[0] != named):
        if {"crs_wkt", "spatial_ref", "grid_mapping_name"} & set(coord.attrs):
            return dict(coord.attrs)
    return {}


def raster_crs(data: xr.DataArray) -> Any:
    """As text that pyproj takes, or None."""
    mapping = grid_mapping(data)
    return mapping.get("crs_wkt") or mapping.get("spatial_ref") or data.attrs.get("crs")


def in_degrees(data: xr.DataArray, x: Any) -> bool:
    """Whether the coord ``x`` holds longitudes: by the CRS, or else by its name and attrs."""
    attrs = data.coords.variables[x].attrs if x in data.coords else {}
    named = str(x).lower() in LONGITUDES or str(attrs.get("units")).startswith("degree")
    if named or attrs.get("standard_name") in ("longitude", "grid_longitude"):
        return True
    if not is_map_axis(data, x, "X"):
        return False
    if kind := grid_mapping(data).get("grid_mapping_name"):
        return str(kind).endswith("latitude_longitude")
    if (crs := raster_crs(data)) is None:
        return False
    try:
        from pyproj import CRS
        from pyproj.exceptions import CRSError
    except ImportError:
        return bool(_DEGREES.search(str(crs)))
    try:
        return bool(CRS.from_user_input(str(crs).removeprefix("+init=")).is_geographic)
    except CRSError:
        return False
