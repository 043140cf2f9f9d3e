"""The coordinate reference system (CRS) that an array carries, and the units of its coords.

Whether coords are degrees can be told without pyproj, which only the exports need.
"""

import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from .._errors import quote, require, warn
from ._axes import LONGITUDES, coord_attrs, is_map_axis

_MAPPING_ATTRS = {"crs_wkt", "spatial_ref", "grid_mapping_name", "GeoTransform"}
_GEOGRAPHIC = re.compile(
    r"^\s*(GEOGCS|GEOGCRS|GEODCRS)\b|proj=(longlat|latlong)|(epsg:+4326|crs84)$", re.I
)
_METERS = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("km", "kilometer", "kilometers", "kilometre", "kilometres"), 1000.0),
    **dict.fromkeys(("ft", "foot", "feet"), 0.3048),
    **dict.fromkeys(("us_survey_foot", "us_survey_feet", "us-ft"), 1200 / 3937),
    **dict.fromkeys(("mi", "mile", "miles"), 1609.344),
}
_DEGREES = {
    **dict.fromkeys(("rad", "radian", "radians"), 180 / np.pi),
    **dict.fromkeys(("grad", "grads", "gradian", "gradians", "gon", "gons"), 0.9),
}
# No projection puts a place this many meters from its origin.
_OFF_THE_EARTH = 1e8
# The two kinds of foot differ by less than this share, and files call both "feet".
_SAME_UNIT = 1e-5


def grid_mapping(data: xr.DataArray) -> dict[Any, Any]:
    """The attrs of the scalar coord in which CF and rioxarray keep the CRS."""
    named = data.encoding.get("grid_mapping", data.attrs.get("grid_mapping"))
    for _, coord in sorted(data.coords.variables.items(), key=lambda item: item[0] != named):
        if _MAPPING_ATTRS & set(coord.attrs):
            return dict(coord.attrs)
    return {}


def with_crs_as_coord(dataset: xr.Dataset) -> xr.Dataset:
    """The dataset with its grid mapping as a coord, so that every variable carries the CRS.

    Plain ``xr.open_dataset`` makes a grid mapping a data variable.
    """
    if names := _grid_mapping_names(dataset.variables):
        dataset = dataset.set_coords(names).copy()
        keep_crs_when_saved(dataset.variables)
    return dataset


def keep_crs_when_saved(variables: Mapping[Any, xr.Variable]) -> None:
    """Mark any grid mapping, in place, so that plain ``xr.open_dataset`` makes it a coord again.

    xarray does so for whatever a variable lists under ``coordinates``, so it lists itself.
    """
    for name in _grid_mapping_names(variables):
        variables[name].attrs.pop("coordinates", None)
        variables[name].encoding["coordinates"] = str(name)


def _grid_mapping_names(variables: Mapping[Any, xr.Variable]) -> list[Hashable]:
    return [name for name, v in variables.items() if not v.ndim and _MAPPING_ATTRS & set(v.attrs)]


def is_longitude(name: Hashable, attrs: dict[Any, Any]) -> bool:
    """Whether the name or the attrs of an x coord say that it holds longitudes."""
    return (
        str(name).lower() in LONGITUDES
        or ("lon" in str(name).lower() and _stated_angle(attrs) is not None)
        or str(attrs.get("units")).startswith("degree")
        or attrs.get("standard_name") in ("longitude", "grid_longitude")
    )


def in_degrees(data: xr.DataArray, x: Hashable) -> bool:
    """Whether the coord ``x`` holds longitudes: by its name and attrs, or else by the CRS."""
    if is_longitude(x, coord_attrs(data, x)):
        return True
    return is_map_axis(data, x, "X") and has_geographic_crs(data)


def degrees_per_unit(data: xr.DataArray, x: Hashable, y: Hashable) -> float:
    """What coords of longitude and latitude must be multiplied by to be in degrees."""
    return unit_of_angles(data, *(data[name] for name in (x, y) if name in data.coords))


def unit_of_angles(data: xr.DataArray, *lon_lat: xr.DataArray) -> float:
    """The degrees in one unit of these arrays: by their attrs, or else by the data's CRS."""
    degrees = next(filter(None, (_stated_angle(angles.attrs) for angles in lon_lat)), None)
    # rioxarray labels a grid's own axes as degrees in any geographic CRS, so there the CRS decides.
    is_auxiliary = any(
        angles.name not in data.dims and str(angles.attrs.get("units")).startswith("degree")
        for angles in lon_lat
    )
    if degrees is None and not is_auxiliary:
        degrees = crs_degrees(_crs_text(data))
    if degrees is None or degrees == 1:
        return 1.0
    # Coords that the user has converted by arithmetic may still carry their old attrs.
    for angles, most in zip(lon_lat, (720, 91), strict=False):
        if degrees * float(abs(angles).max()) > most:
            return 1.0
    return degrees


def _stated_angle(attrs: dict[Any, Any]) -> float | None:
    return _DEGREES.get(str(attrs.get("units")).strip().lower())


def crs_degrees(crs: Any) -> float:
    """The degrees in the unit of a geographic CRS: 0.9 for grads. It is 1 for any other CRS."""
    if (system := parse_crs(crs)) is None:
        # Without pyproj, only well-known text can name the unit. It gives that of the axes last.
        units = re.findall(r'UNIT\["(\w+)"', str(crs)) if _GEOGRAPHIC.search(str(crs)) else []
        return _DEGREES.get(units[-1].lower(), 1.0) if units else 1.0
    if not system.is_geographic:
        return 1.0
    degrees = float(np.degrees(system.axis_info[0].unit_conversion_factor))
    return 1.0 if abs(degrees - 1) < _SAME_UNIT else degrees


def parse_crs(crs: Any) -> Any:
    """pyproj's reading of a CRS, or None if there is no CRS, no pyproj or no such reading."""
    if not crs:
        return None
    try:
        from pyproj import CRS
        from pyproj.exceptions import CRSError
    except ImportError:
        return None
    try:
        return CRS.from_user_input(crs)
    except CRSError:
        return None


def unproject(data: xr.DataArray, x: Any, y: Any) -> Any:
    """The longitudes in degrees of points in the array's projected CRS, or None if it has none."""
    if (system := parse_crs(_crs_text(data))) is None or not system.is_projected:
        return None
    from pyproj import Transformer

    to_angles = Transformer.from_crs(system, system.geodetic_crs, always_xy=True)
    return to_angles.transform(x, y)[0] * crs_degrees(system.geodetic_crs)


def has_geographic_crs(data: xr.DataArray) -> bool:
    """Whether the array has a CRS, and one of longitudes and latitudes."""
    if kind := grid_mapping(data).get("grid_mapping_name"):
        return str(kind).endswith("latitude_longitude")
    if (crs := _crs_text(data)) is None:
        return False
    system = parse_crs(crs)
    return bool(_GEOGRAPHIC.search(crs) if system is None else system.is_geographic)


def _crs_text(data: xr.DataArray) -> str | None:
    mapping = grid_mapping(data)
    crs = mapping.get("spatial_ref") or mapping.get("crs_wkt") or data.attrs.get("crs")
    return None if crs is None else str(crs).removeprefix("+init=")


def export_crs(data: xr.DataArray, x: Hashable, geographic: bool) -> str | None:
    """The CRS in which to export the coord ``x``, as text that pyproj takes, or None.

    Longitudes are taken to be in WGS 84 unless the array has a CRS that fits them.
    """
    mapping, crs = grid_mapping(data), _crs_text(data)
    if crs is None and "grid_mapping_name" in mapping:
        crs = require("pyproj", "geo", "Reading a CRS").CRS.from_cf(mapping).to_wkt()
    if crs is None and "grid_mapping" in data.attrs:
        warn(
            f"The array's CRS was in the variable {quote(data.attrs['grid_mapping'])}, which it no "
            "longer has. Open the file with decode_coords='all', or set it with rio.write_crs."
        )
    if not geographic:
        return crs
    if coord_attrs(data, x).get("standard_name") == "grid_longitude":  # around a rotated pole
        return crs
    # Beside a projected or rotated grid, longitudes are auxiliary coords that its CRS is not about.
    auxiliary = x not in data.dims and (
        not has_geographic_crs(data)
        or mapping.get("grid_mapping_name") == "rotated_latitude_longitude"
    )
    return "EPSG:4326" if crs is None or auxiliary else crs


def meters_per_unit(data: xr.DataArray, name: Hashable) -> float | None:
    """The length of one unit of a coord, if its ``units`` attr gives one."""
    units = str(coord_attrs(data, name).get("units")).strip().lower()
    # A multiple may come first, as in "100 km".
    multiple, _, unit = units.rpartition(" ")
    if unit in ("rad", "radian", "radians"):  # the scan angles of a geostationary satellite
        meters = grid_mapping(data).get("perspective_point_height")
    else:
        meters = _METERS.get(unit)
    if meters is None or not re.fullmatch(r"(\d+\.?\d*(e[-+]?\d+)?)?", multiple):
        return None
    meters = float(meters) * float(multiple or 1)
    # A coord that the user has converted by arithmetic may still carry its old attrs.
    if np.nanmax(abs(data[name].to_numpy())) * meters > _OFF_THE_EARTH:
        return None
    return meters


def scale_to_crs(data: xr.DataArray, names: tuple[Hashable, Hashable], crs: str | None) -> float:
    """What a map's x and y must be multiplied by to be in the units of the CRS.

    They are in degrees if they are angles, and otherwise in the units of the coord x.
    """
    if (degrees := crs_degrees(crs)) != 1:
        return 1 / degrees
    lengths = [meters_per_unit(data, name) for name in names]
    if crs is None or lengths[0] is None:
        return 1.0
    # If only y is off the earth in its stated units, x was converted along with it.
    if lengths[1] is None and "units" in coord_attrs(data, names[1]):
        return 1.0
    system = require("pyproj", "geo", "Reading a CRS").CRS.from_user_input(crs)
    if not system.is_projected:
        return 1.0
    scale = lengths[0] / system.axis_info[0].unit_conversion_factor
    return 1.0 if abs(scale - 1) < _SAME_UNIT else scale
