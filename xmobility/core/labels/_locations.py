"""Reads the regions' locations, geometry or distances from whatever holds them."""

from collections.abc import Hashable
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import check_choice, quote, quote_all, warn
from .._types import Array
from ..geo._axes import LATITUDES, LONGITUDES, find_lon_lat, is_map_axis
from ..geo._crs import crs_degrees, in_degrees, is_longitude, unit_of_angles
from ..geo._extent import Places
from ..geo._grid import read_grid
from ..geo._polygons import centroids, looks_like_degrees, read_geometry
from ..space._points import Distances, Points
from ._dims import is_time, labels_of, likely_space
from ._panel import Panel
from ._regions import Regions, check_unique

Metric: TypeAlias = Literal["haversine", "euclidean"] | None
# A pole in radians may lie a rounding error beyond 90 degrees.
_MOST_DEGREES = np.array([360, 90]) + 1e-4


class _Located(NamedTuple):
    xy: Array
    #: Whether the source says that these are longitudes and latitudes.
    geographic: bool
    labels: pd.Index | None
    #: Whether this is geometry that has no CRS but looks like degrees.
    doubtful: bool = False
    #: The names of the coords that x and y were read from, if any.
    coords: tuple[Any, Any] = (None, None)
    #: What radians or grads were multiplied by, so that ``xy`` is in degrees.
    to_degrees: float = 1.0
    #: Whether x or y was stored in single precision.
    is_single: bool = False


def read_points(
    source: Any, names: Any = None, metric: Metric = None
) -> tuple[Points, pd.Index | None]:
    """The points and their labels. ``names`` picks two coords or columns of the source."""
    check_choice("metric", metric, ("haversine", "euclidean", None))
    located = _locate(source, names, metric)
    xy, labels = located.xy, located.labels
    if located.doubtful and metric is None:
        warn(
            "The geometry has no CRS, and its coordinates look like degrees, but distances are "
            "taken as straight lines in its own units. Pass metric='haversine' for kilometers, or "
            "metric='euclidean' to accept that. da.mobility.with_geometry(frame) keeps the CRS."
        )
    if xy.ndim != 2 or xy.shape[1] != 2 or not len(xy):
        raise ValueError(
            f"Locations need the shape (regions, 2), but these have {xy.shape}. "
            "Pass one row of (x, y) or (lon, lat) for each region."
        )
    check_unique(labels, "The locations' index")
    if (bad := np.flatnonzero(~np.isfinite(xy).all(axis=1))).size:
        raise ValueError(
            f"These regions have no location: {quote_all(bad if labels is None else labels[bad])}. "
            "Give them one, or drop them."
        )
    as_stored = xy / located.to_degrees
    rounding = _rounding(as_stored, located.is_single)
    if metric == "euclidean" or not (metric or located.geographic):
        return Points(as_stored, False, rounding), labels
    if (abs(xy).max(axis=0) > _MOST_DEGREES).any():
        raise ValueError(
            f"Great-circle distances need (lon, lat) in degrees, but the values reach "
            f"{quote(tuple(abs(xy).max(axis=0)))}. Put longitude first, or pass "
            "metric='euclidean' for projected coordinates."
        )
    return Points.on_earth(xy, rounding * located.to_degrees), labels


def _rounding(xy: Array, is_single: bool) -> float:
    """How far off a distance between these points may be, from the precision of their dtype."""
    errors = np.spacing(abs(xy).max(axis=0).astype(np.float32 if is_single else np.float64))
    if is_single:
        for axis, values in enumerate(xy.T):
            steps = np.diff(np.unique(values))
            # Cells of a whole number of units lose nothing, and that shows in their even steps.
            if not steps.size or (steps.min() % 1 == 0 and not (steps % steps.min()).any()):
                errors[axis] = 0
    return float(np.hypot(*errors.astype(np.float64)))


def _has_singles(*values: Any) -> bool:
    """Whether any of these arrays, or any column of these tables, is in single precision."""
    dtypes = (np.atleast_1d(getattr(own, "dtypes", getattr(own, "dtype", ""))) for own in values)
    return any(str(dtype).lower() == "float32" for own in dtypes for dtype in own)


def find_places(values: xr.DataArray) -> Places | None:
    """Where the regions are, or None if nothing says. ``values`` has the dim of regions alone."""
    try:
        located = _locate(values, None)
        geometry = read_geometry(values)
        # Geometry is drawn in its own units, and so are its centroids.
        xy = located.xy if geometry is None else located.xy / located.to_degrees
        return Places(xy, located.geographic, geometry, located.coords)
    except ValueError:
        return None


def is_pair_of_arrays(source: Any) -> bool:
    """Whether the locations are given as two DataArrays, such as ``(da.lon, da.lat)``."""
    return isinstance(source, tuple | list) and list(map(type, source)) == [xr.DataArray] * 2


def _locate(source: Any, names: Any, metric: Metric = None) -> _Located:
    """Each region's x and y, from any of the sources that ``points`` may be."""
    if is_pair_of_arrays(source):
        x, y = xr.align(*source, join="exact")
        return _from_pair(x, y, metric)
    if isinstance(source, xr.DataArray) and names is None and _holds_positions(source):
        dims = sorted(source.dims, key=lambda d: (source.sizes[d] == 2, d != "region"))
        axes = (labels_of(source, dim) for dim in dims)
        source = pd.DataFrame(source.transpose(*dims).to_numpy(), *axes)
    if names is None and (geometry := read_geometry(source)) is not None:
        geographic = bool(geometry.crs and geometry.crs.is_geographic)
        doubtful = not geometry.crs and looks_like_degrees(geometry)
        to_degrees = crs_degrees(geometry.crs)
        xy = centroids(geometry, geographic or (doubtful and metric == "haversine"), to_degrees)
        return _Located(xy, geographic, geometry.index, doubtful, to_degrees=to_degrees)
    if isinstance(source, xr.DataArray):
        return _from_coords(source, names, metric)
    if isinstance(source, pd.DataFrame):
        columns = list(source.columns)
        picked = _pick(columns, names, fallback=columns if len(columns) == 2 else None)
        table, geographic = source[picked], _named(picked[0], LONGITUDES)
        return _Located(_numbers(table), geographic, source.index, is_single=_has_singles(table))
    if names is not None:
        raise TypeError(f"coords={quote(names)} needs a DataArray or DataFrame to pick from.")
    return _Located(_numbers(source), False, None, is_single=_has_singles(source))


def _from_coords(data: xr.DataArray, names: Any, metric: Metric) -> _Located:
    """From the coords that are named, or else lon and lat, a grid's geometry, or x and y."""
    available, space = list(data.coords), likely_space(data)
    if names is None:
        names = _find_pair(available, LONGITUDES, LATITUDES)
    if names is None and len(space) == 2 and (grid := read_grid(data, space)).is_placed:
        located = _Located(grid.centers(), grid.geographic, Regions.of(data, grid.dims).labels)
        is_single = _has_singles(*(data[name] for name in grid.coords if name in data.coords))
        return located._replace(to_degrees=grid.to_degrees, is_single=is_single)
    if names is None:
        names = _find_pair(available, {"x"}, {"y"}) or find_lon_lat(data, space)
    x, y = _pick(available, names)
    return _from_pair(data.coords[x], data.coords[y], metric, data)._replace(coords=(x, y))


def _holds_positions(data: xr.DataArray) -> bool:
    """Whether the array is a (regions, 2) table of x and y, and not a panel of two periods."""
    described = (is_time(data, d) or is_map_axis(data, d, "X") for d in data.dims)
    return data.ndim == 2 and 2 in data.shape and not any(described)


def _from_pair(
    x: xr.DataArray, y: xr.DataArray, metric: Metric, owner: xr.DataArray | None = None
) -> _Located:
    """From an array of x and one of y, which are broadcast against each other.

    ``owner`` is the array whose coords they are, if any. Its attrs may hold their CRS.
    """
    if _named(x.name, LATITUDES):
        x, y = y, x
    owner = x if owner is None else owner
    geographic = is_longitude(x.name, x.attrs) or in_degrees(owner, x.name)
    y, x = xr.broadcast(y, x)
    dims = likely_space(y)
    if set(dims) != set(y.dims) or y.ndim not in (1, 2):
        raise ValueError(f"Locations must vary along the regions only, not along {quote(y.dims)}.")
    xy = np.stack([_numbers(axis.transpose(*dims)).ravel() for axis in (x, y)], axis=1)
    to_degrees = 1.0
    if geographic or metric == "haversine":
        to_degrees = unit_of_angles(owner, x, y)
    located = _Located(to_degrees * xy, geographic, Regions.of(y, dims).labels)
    return located._replace(to_degrees=to_degrees, is_single=_has_singles(x, y))


def _pick(available: list[Hashable], names: Any, fallback: Any = None) -> list[Hashable]:
    """The names of x and y. A latitude goes second, in whichever order it was given."""
    if names is None:
        lon_lat = _find_pair(available, LONGITUDES, LATITUDES)
        names = lon_lat or _find_pair(available, {"x"}, {"y"}) or fallback
    if not isinstance(names, tuple | list) or len(names) != 2 or not set(names) <= set(available):
        problem = (
            "No lon and lat, or x and y, were found"
            if names is None
            else f"coords={quote(names)} does not name two"
        )
        raise ValueError(f"{problem} among {quote_all(available)}. Name two: coords=(x, y).")
    return list(names)[::-1] if _named(names[0], LATITUDES) else list(names)


def _find_pair(available: list[Hashable], xs: set[str], ys: set[str]) -> list[Hashable] | None:
    """The one name among ``xs`` and the one among ``ys``, if there is exactly one of each."""
    x, y = ([name for name in available if _named(name, kind)] for kind in (xs, ys))
    return x + y if len(x) == len(y) == 1 else None


def _named(name: Hashable, names: set[str]) -> bool:
    return str(name).lower() in names


def _numbers(values: Any) -> Array:
    try:
        return np.array(values, np.float64)
    except (TypeError, ValueError):
        raise TypeError(
            f"Locations must be numbers, but this {type(values).__name__} holds something else. "
            "Pass a (regions, 2) array, a table or DataArray with lon and lat, or geometry."
        ) from None


def align_distances(coords: Any, metric: Metric, panel: Panel) -> Distances:
    """The distances between the data's regions, in their order, from a method's ``coords``."""
    check_choice("metric", metric, ("haversine", "euclidean", None))
    regions = panel.regions
    named = isinstance(coords, tuple | list) and all(isinstance(name, str) for name in coords)
    if coords is None or named or isinstance(coords, str):
        # One period's shape, so that a panel of two periods is not taken for the locations.
        frame = panel.data.isel({dim: 0 for dim in panel.data.dims if dim not in regions.dims})
        points, labels = read_points(frame, coords, metric)
    elif _is_distance_matrix(coords):
        return Distances(None, _align_matrix(coords, panel))
    else:
        points, labels = read_points(coords, None, metric)
    rows = regions.locate(labels, len(points.positions), "coords")
    positions = points.positions if rows is None else points.positions[rows]
    return Distances(Points(positions, points.spherical), np.empty((0, 0)))


def _is_distance_matrix(coords: Any) -> bool:
    shape = np.shape(coords)
    return len(shape) == 2 and shape[0] == shape[1] > 2 and not hasattr(coords, "geometry")


def _align_matrix(matrix: Any, panel: Panel) -> Array:
    """A square matrix of distances, checked and put in the order of the data's regions."""
    labels: list[Any] = [None, None]
    if isinstance(matrix, xr.DataArray):
        labels = [labels_of(matrix, dim) for dim in matrix.dims]
    elif isinstance(matrix, pd.DataFrame):
        labels = [matrix.index, matrix.columns]
    values = np.array(matrix, np.float64)
    for axis, index in enumerate(labels):
        if (places := panel.regions.locate(index, values.shape[axis], "coords")) is not None:
            values = values.take(places, axis)
    proper = np.isfinite(values).all() and values.min() >= 0
    if (
        not proper
        or not np.allclose(values, values.T, atol=0)
        or np.trace(values) > 1e-6 * values.max()
    ):
        raise ValueError(
            "coords is square, so it is read as distances, but it is not finite, symmetric and "
            "non-negative with a diagonal of zeros. Pass such a matrix, or (regions, 2) locations."
        )
    return values
