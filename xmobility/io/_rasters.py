"""Reads raster files as a panel: one file for each period, or one band for each."""

import glob
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core import _limits
from ..core._errors import quote, quote_all, reading_file, require
from ..core._types import Array
from ..core.geo._grid import is_rotated, stored_transform
from ..core.labels._missing import masked
from ._raster_periods import periods_of_bands, periods_of_files

# Grids whose corners are within this share of a cell are one grid.
_ROUNDING = 0.01


def read_rasters(
    paths: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    *,
    time: Sequence[Any] | Mapping[Any, Any] | Callable[[Path], Any] | None = None,
    chunks: Any = None,
) -> xr.DataArray:
    """Stack one GeoTIFF, or other raster file, for each period. Needs the ``geo`` extra.

    A lone file may hold a band for each period instead. Values are masked and scaled.
    Grids that differ only by rounding are taken as one.

    Parameters
    ----------
    paths : path, pattern or sequence of paths
        A folder of ``.tif`` files, a pattern such as ``"lights_*.tif"``, or the files.
    time : sequence, mapping or function, optional
        Each file's period, in the order given or else of their names; a mapping from file names
        to periods; or a function of the path. By default, the year, quarter, month or date in
        each name. For a lone file, each band's period, which by default is in its description.
    chunks : dict, int, "auto" or True, optional
        Read lazily with dask: in these chunks of ``y`` and ``x``, or for True in whole periods.

    Returns
    -------
    DataArray
        Dims ``(time, y, x)``, and ``band`` if each period has several, with their CRS.

    See Also
    --------
    read_panel : Reads a table from a file.

    Examples
    --------
    >>> import rioxarray
    >>> for t, layer in enumerate(xm.datasets.simulate((4, 5), 2, rng=0)):
    ...     layer.rio.to_raster(f"lights_{2019 + t}.tif")
    >>> xm.read_rasters("lights_*.tif").time.values
    array([2019, 2020])
    """
    require("rioxarray", "geo", "read_rasters")
    files = _list_files(paths)
    if isinstance(time, Iterator):
        time = list(time)
    if isinstance(chunks, bool):
        chunks = -1 if chunks else None
    elif isinstance(chunks, dict):
        chunks = {"y": -1, "x": -1} | {dim: size for dim, size in chunks.items() if dim != "time"}
    stack = _stack_bands(files[0], time, chunks) if len(files) == 1 else None
    if stack is None:
        stack = _stack_files(files, periods_of_files(files, time), chunks)
    stack.attrs = {k: v for k, v in stack.attrs.items() if not k.startswith("STATISTICS_")}
    return stack


def _stack_files(files: list[Path], periods: pd.Index, chunks: Any) -> xr.DataArray:
    files = [files[i] for i in periods.argsort()]
    layers: list[xr.DataArray] = []
    for file in files:
        with _open(file, chunks) as layer:
            if layers:
                _check_grid(file, layer, files[0], layers[0])
            elif chunks is None:
                _limits.VALUES.check(layer.size * len(files), "Pass chunks=True.")
            layers.append(_values(layer, file))
    stack = xr.concat(
        layers,
        "time",
        coords="minimal",
        compat="override",
        join="override",
        combine_attrs="drop_conflicts",
    ).assign_coords(time=periods.sort_values())
    stack.encoding = layers[0].encoding
    return stack.squeeze("band", drop=True) if stack.sizes["band"] == 1 else stack


def _stack_bands(file: Path, time: Any, chunks: Any) -> xr.DataArray | None:
    """The file's bands as periods, or None if that is not what they are."""
    with _open(file, chunks) as layer:
        dim, names = layer.dims[0], layer.attrs.get("long_name")
        if dim == "time" and time is None:  # GDAL keeps the time axis of a netCDF file in tags
            periods = layer.indexes["time"]
        else:
            unnamed = [None] * layer.sizes[dim]
            periods = periods_of_bands(names if isinstance(names, tuple) else unnamed, time)
        if periods is None:
            return None
        if chunks is None:
            _limits.VALUES.check(layer.size, "Pass chunks=True.")
        stack = _values(layer, file)
    stack = stack.drop_vars([dim]).rename({dim: "time"} if dim != "time" else {})
    if isinstance(names, tuple):
        stack.attrs.pop("long_name", None)
    stack = stack.assign_coords(time=periods)
    if not periods.is_monotonic_increasing and periods.inferred_type != "string":
        stack = stack.sortby("time")
    return stack if chunks is None else stack.chunk(time=1)


def _open(file: Path, chunks: Any) -> xr.DataArray:
    import rasterio
    import rioxarray

    # It is opened by itself first, so that a fault in ``chunks`` is not blamed on the file.
    with reading_file(file):
        rasterio.open(file).close()
    layer = rioxarray.open_rasterio(file, mask_and_scale=True, chunks=chunks)
    if not isinstance(layer, xr.DataArray):
        raise ValueError(f"{file.name} holds several rasters. Open it with xarray.")
    return layer


def _values(layer: xr.DataArray, file: Path) -> xr.DataArray:
    """The layer masked and scaled, and in memory unless it is lazy."""
    with reading_file(file):
        layer = layer if layer.chunks is not None else layer.load()
    layer = masked(layer)
    if is_rotated(stored_transform(layer)):
        # For a quarter turn, rioxarray gives 1-D coords whose labels are all the same.
        layer = layer.drop_vars(["x", "y"], errors="ignore")
    if {"scales", "offsets"} & set(layer.attrs):
        # rioxarray applies neither of these where it differs between the bands.
        attrs = dict(layer.attrs)
        scales = np.reshape(attrs.pop("scales", 1.0), (-1, 1, 1))
        offsets = np.reshape(attrs.pop("offsets", 0.0), (-1, 1, 1))
        applied = layer.encoding.get("add_offset", 0.0)
        layer = layer.copy(data=(layer.data - applied) * scales + applied + offsets)
        layer.attrs = attrs
    return layer


def _list_files(paths: Any) -> list[Path]:
    if not isinstance(paths, str | os.PathLike):
        files = [Path(path).expanduser() for path in paths]
    elif (path := Path(paths).expanduser()).is_dir():
        files = sorted(
            p for p in path.iterdir() if p.suffix.lower() in (".tif", ".tiff") and p.name[0] != "."
        )
    else:
        files = [path] if path.exists() else _matching(path)
    if not files:
        raise FileNotFoundError(f"No raster file matches {quote(str(paths))}. Check the path.")
    if lacking := [str(file) for file in files if not file.exists()]:
        raise FileNotFoundError(f"There is no file {quote_all(lacking)}. Check the paths.")
    return files


def _matching(pattern: Path) -> list[Path]:
    """The files that match. Brackets are plain text in folders that exist, or if none match."""
    folder = next(parent for parent in pattern.parents if parent.is_dir())
    rest = str(pattern.relative_to(folder))
    for own in (rest, rest.replace("[", "[[]")):
        if found := glob.glob(own, root_dir=folder, recursive=True):
            return sorted(folder / name for name in found)
    return []


def _transform_of(layer: xr.DataArray) -> Array:
    """The file's affine transform, as a (3, 3) matrix."""
    stored = stored_transform(layer)
    return np.eye(3) if stored is None else np.vstack([stored, [0, 0, 1]])


def _check_grid(file: Path, layer: xr.DataArray, first_file: Path, first: xr.DataArray) -> None:
    problem = None
    if layer.rio.crs != first.rio.crs:
        problem = f"the CRS {layer.rio.crs} against {first.rio.crs}"
    elif layer.shape != first.shape:
        problem = f"{quote(layer.shape)} bands, rows and columns against {quote(first.shape)}"
    else:
        rows, columns = layer.shape[1:]
        corners = np.array([[0, columns, 0, columns], [0, 0, rows, rows], [1, 1, 1, 1]])
        own, base = _transform_of(layer), _transform_of(first)
        if (shift := abs(np.linalg.solve(base, own @ corners) - corners).max()) > _ROUNDING:
            problem = f"cells that lie up to {shift:.3g} cells away"
    if problem:
        raise ValueError(
            f"{file.name} is not on the grid of {first_file.name}: it has {problem}. Regrid it "
            "first, as with rioxarray's reproject_match."
        )
