"""Reads the regions' locations, geometry or distances from whatever holds them."""

from collections.abc import Hashable
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import check_choice, quote, quote_all, warn
from .._types import Array
from ..geo._axes import LATITUDES, LONGITUDES, find_lon_lat, is_map_axis
from ..geo._crs import in_degrees, is_longitude
from ..geo._extent import Places
from ..geo._grid import read_grid
from ..geo._polygons import centroids, looks_like_degrees, read_geometry
from ..space._points import Distances, Points
from ._dims import is_time, labels_of, likely_space
from ._panel import Panel
from ._regions import Regions, check_unique

Metric: TypeAlias = Literal["haversine", "euclidean"] | None


class _Located(NamedTuple):
    xy: Array
    #: Whether the source says that these are degrees.
    geographic: bool
    labels: pd.Index | None
    #: Whether this is geometry that has no CRS but looks like degrees.
    doubtful: bool = False
    #: The names of the coords that x and y were read from, if any.
    coords: tuple[Any, Any] = (None, None)


def read_points(
    source: Any, names: Any = None, metric: Metric = None
) -> tuple[Points, pd.Index | None]:
    """The points and their labels. ``names`` picks two coords or columns of the source."""
    check_choice("metric", metric, ("haversine", "euclidean", None))
    xy, geographic, labels, doubtful, _ = _locate(source, names, metric)
    if doubtful and metric is None:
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
    if metric == "euclidean" or not (metric or geographic):
        return Points(xy, False), labels
    if (abs(xy).max(axis=0) > (360, 90)).any():
        raise ValueError(
            f"Great-circle distances need (lon, lat) in degrees, but the values reach "
            f"{quote(tuple(abs(xy).max(axis=0)))}. Put longitude first, or pass "
            "metric='euclidean' for projected coordinates."
        )
    return Points.on_earth(xy), labels


def find_places(values: xr.DataArray) -> Places | None:
    """Where the regions are, or None if nothing says. ``values`` has the dim of regions alone."""
    try:
        located = _locate(values, None)
        return Places(located.xy, located.geographic, read_geometry(values), located.coords)
    except ValueError:
        return None


def is_pair_of_arrays(source: Any) -> bool:
    """Whether the locations are given as two DataArrays, such as ``(da.lon, da.lat)``."""
    return isinstance(source, tuple | list) and list(map(type, source)) == [xr.DataArray] * 2


def _locate(source: Any, names: Any, metric: Metric = None) -> _Located:
    """Each region's x and y, from any of the sources that ``points`` may be."""
    if is_pair_of_arrays(source):
        return _from_pair(*xr.align(*source, join="exact"))
    if isinstance(source, xr.DataArray) and names is None and _holds_positions(source):
        dims = sorted(source.dims, key=lambda d: (source.sizes[d] == 2, d != "region"))
        axes = (labels_of(source, dim) for dim in dims)
        source = pd.DataFrame(source.transpose(*dims).to_numpy(), *axes)
    if names is None and (geometry := read_geometry(source)) is not None:
        geographic = bool(geometry.crs and geometry.crs.is_geographic)
        doubtful = not geometry.crs and looks_like_degrees(geometry)
        xy = centroids(geometry, geographic or (doubtful and metric == "haversine"))
        return _Located(xy, geographic, geometry.index, doubtful)
    if isinstance(source, xr.DataArray):
        return _from_coords(source, names)
    if isinstance(source, pd.DataFrame):
        columns = list(source.columns)
        picked = _pick(columns, names, fallback=columns if len(columns) == 2 else None)
        return _Located(_numbers(source[picked]), _named(picked[0], LONGITUDES), source.index)
    if names is not None:
        raise TypeError(f"coords={quote(names)} needs a DataArray or DataFrame to pick from.")
    return _Located(_numbers(source), False, None)


def _from_coords(data: xr.DataArray, names: Any) -> _Located:
    """From the coords that are named, or else lon and lat, a grid's geometry, or x and y."""
    available, space = list(data.coords), likely_space(data)
    if names is None:
        names = _find_pair(available, LONGITUDES, LATITUDES)
    if names is None and len(space) == 2 and (grid := read_grid(data, space)).is_placed:
        return _Located(grid.centers(), grid.geographic, Regions.of(data, grid.dims).labels)
    if names is None:
        names = _find_pair(available, {"x"}, {"y"}) or find_lon_lat(data, space)
    x, y = _pick(available, names)
    located = _from_pair(data.coords[x], data.coords[y])
    return located._replace(geographic=located.geographic or in_degrees(data, x), coords=(x, y))


def _holds_positions(data: xr.DataArray) -> bool:
    """Whether the array is a (regions, 2) table of x and y, and not a panel of two periods."""
    described = (is_time(data, d) or is_map_axis(data, d, "X") for d in data.dims)
    return data.ndim == 2 and 2 in data.shape and not any(described)


def _from_pair(x: xr.DataArray, y: xr.DataArray) -> _Located:
    """From an array of x and one of y, which are broadcast against each other."""
    if _named(x.name, LATITUDES):
        x, y = y, x
    geographic = is_longitude(x.name, x.attrs) or in_degrees(x, x.name)
    y, x = xr.broadcast(y, x)
    dims = likely_space(y)
    if set(dims) != set(y.dims) or y.ndim not in (1, 2):
        raise ValueError(f"Locations must vary along the regions only, not along {quote(y.dims)}.")
    xy = np.stack([_numbers(axis.transpose(*dims)).ravel() for axis in (x, y)], axis=1)
    return _Located(xy, geographic, Regions.of(y, dims).labels)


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
