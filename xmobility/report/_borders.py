"""Shapes on a map, in its own coordinates: ``borders=``, and the outlines and blocks of cells."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core._errors import quote, quote_all, require
from ..core._types import Array
from ..core.geo._cells import GridGeometry, Mesh
from ..core.geo._crs import export_crs, scale_to_crs
from ..core.geo._extent import NOWHERE, Places
from ..core.geo._grid import read_grid
from ..core.labels._join_geometry import open_shapes
from ..core.labels._locations import find_places


def border_lines(borders: Any, one: xr.DataArray) -> list[Array]:
    """An array of (x, y) for each line. ``one`` has the map's regions or cells, in one period.

    ``borders`` names a coord that groups the regions, or else gives shapes or a file of them.
    """
    if borders is None:
        return []
    where = read_grid(one, one.dims) if one.ndim == 2 else find_places(one)
    if where is None:
        raise ValueError(NOWHERE.format("borders="))
    if not isinstance(borders, str) or (borders not in one.coords and _is_path(borders)):
        return _of_shapes(open_shapes(borders, "borders=").geometry, one, where)
    groups = [name for name, coord in one.coords.items() if set(coord.dims) == set(one.dims)]
    if borders not in groups:
        raise ValueError(
            f"borders={quote(borders)} is not among the regions' coords: {quote_all(groups)}. "
            "Bring it from the polygons with with_geometry(frame, columns=...), or pass a "
            "GeoDataFrame."
        )
    if isinstance(where, GridGeometry):
        return _between_cells(one[borders], where)
    return _around_groups(one[borders], where)


def _is_path(text: str) -> bool:
    return os.path.exists(os.path.expanduser(text)) or bool(Path(text).suffix)


def _around_groups(groups: xr.DataArray, places: Places) -> list[Array]:
    """The outline of each group's polygons, merged."""
    if not places.are_polygons:
        raise ValueError(
            f"borders={quote(groups.name)} needs the regions' polygons, and these are points. Join "
            "polygons with with_geometry(frame), or pass the borders as a GeoDataFrame."
        )
    shapely = require("shapely", "geo", "borders=")
    shapes = shapely.make_valid(np.asarray(places.geometry))
    codes, labels = pd.factorize(groups.to_numpy())
    return _lines([shapely.union_all(shapes[codes == code]) for code in range(len(labels))])


def _between_cells(groups: xr.DataArray, grid: GridGeometry) -> list[Array]:
    """The sides that cells of different groups share."""
    values, mesh = groups.transpose(*grid.dims).to_numpy(), grid.mesh()
    codes = mesh.fill(pd.factorize(values.ravel())[0].reshape(values.shape))
    return list(_sides(mesh, np.nan_to_num(codes, nan=-1), rim=False))


def cell_blocks(mesh: Mesh, flags: Array) -> Array:
    """The corners of blocks that cover the flagged cells, as (blocks, 4, 2)."""
    flags = mesh.fill(flags) == 1
    if mesh.x.ndim == 1:  # in a straight row, one block covers each run of cells
        rows, edges = np.nonzero(np.diff(flags, axis=1, prepend=False, append=False))
        rows, starts, stops = rows[::2], edges[::2], edges[1::2]
    else:
        rows, starts = np.nonzero(flags)
        stops = starts + 1
    return _nodes(mesh, np.c_[rows, rows, rows + 1, rows + 1], np.c_[starts, stops, stops, starts])


def cell_outline(mesh: Mesh, flags: Array) -> Array:
    """The line around the flagged cells, as `with_gaps` gives it."""
    return with_gaps(_sides(mesh, mesh.fill(flags) == 1, rim=True))


def with_gaps(shapes: Array) -> Array:
    """The (x, y) of shapes that have equally many points, with a row of NaN after each shape."""
    return np.concatenate([shapes, np.full_like(shapes[:, :1], np.nan)], axis=1).reshape(-1, 2)


def _sides(mesh: Mesh, codes: Array, rim: bool) -> Array:
    """The two ends of each side at which the code changes. Beyond the ``rim`` the code is 0."""
    padded = np.pad(codes, 1, "constant" if rim else "edge")
    across = np.nonzero(padded[1:, 1:-1] != padded[:-1, 1:-1])
    along = np.nonzero(padded[1:-1, 1:] != padded[1:-1, :-1])
    rows = np.concatenate([across[0][:, None] + [0, 0], along[0][:, None] + [0, 1]])
    columns = np.concatenate([across[1][:, None] + [0, 1], along[1][:, None] + [0, 0]])
    return _nodes(mesh, rows, columns)


def _nodes(mesh: Mesh, rows: Array, columns: Array) -> Array:
    """The (x, y) of the cells' corners at these positions, along a new last axis."""
    x, y = np.broadcast_arrays(mesh.x, mesh.y[:, None] if mesh.y.ndim == 1 else mesh.y)
    return np.stack([x[rows, columns], y[rows, columns]], axis=-1).astype(np.float64)


def _of_shapes(shapes: Any, one: xr.DataArray, where: GridGeometry | Places) -> list[Array]:
    """The outlines of the user's shapes, brought into the map's CRS and units."""
    crs, scale = None, 1.0
    if isinstance(where, Places) and where.geometry is not None:
        crs = where.geometry.crs
    else:
        crs = export_crs(one, where.coords[0], where.geographic)
        scale = scale_to_crs(one, where.coords, crs)
    if crs is not None and shapes.crs is not None:
        shapes = shapes.to_crs(crs)
    lines = [line / scale for line in _lines(shapes) if np.isfinite(line).all()]
    x = where.xy[:, 0] if isinstance(where, Places) else where.x
    if where.geographic and np.nanmax(x) > 180:  # the map goes on past the antimeridian
        lines += [line + np.array([360, 0]) for line in lines]
    return lines


def _lines(shapes: Any) -> list[Array]:
    """The rings of the polygons among the shapes, and any lines as they are."""
    shapely = require("shapely", "geo", "borders=")
    parts = shapely.get_parts(shapely.get_parts(np.asarray(shapes, object)))
    lines = [*shapely.get_rings(parts), *parts[shapely.get_dimensions(parts) == 1]]
    return [shapely.get_coordinates(line) for line in lines if not line.is_empty]
