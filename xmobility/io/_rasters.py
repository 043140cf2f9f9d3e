"""Stacks one raster file for each period."""

import glob
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core import _limits
from ..core._errors import quote, quote_all, require
from ..core.labels._missing import masked

_YEAR = r"(?:1[89]|2[01])\d\d"
# From the most precise down. Each has what to look for, and its format once separators are gone.
_SPELLINGS = [
    (rf"(?<!\d){_YEAR}[-_.]?[01]\d[-_.]?[0-3]\d(?!\d)", "%Y%m%d"),
    (rf"(?<!\d){_YEAR}[0-3]\d\d(?!\d)", "%Y%j"),
    (rf"(?<!\d){_YEAR}[-_.]?[Qq][1-4](?!\d)", "quarter"),
    # In "F182010", a satellite's number comes before the year.
    (rf"(?<!\d)(?!(?<=F)\d\d{_YEAR}){_YEAR}[-_.Mm]?[01]\d(?![\dA-Za-z])", "%Y%m"),
    (rf"(?<!\d){_YEAR}(?!\d)", "year"),
    (rf"{_YEAR}(?!\d)", "year"),
]
# Grids whose corners are within this share of a cell are one grid.
_ROUNDING = 0.01


def read_rasters(
    paths: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    *,
    time: Sequence[Any] | Callable[[Path], Any] | None = None,
    chunks: Any = None,
) -> xr.DataArray:
    """Stack one GeoTIFF, or other raster file, for each period. Needs the ``geo`` extra.

    Values are masked and scaled. Grids that differ only by rounding are taken as one.

    Parameters
    ----------
    paths : path, pattern or sequence of paths
        A folder of ``.tif`` files, a pattern such as ``"lights_*.tif"``, or the files.
    time : sequence or function, optional
        Each file's period, in the order given or else of their names; or a function of its path.
        By default, the year, quarter, month or date in each name.
    chunks : dict, int, "auto" or True, optional
        Read lazily with dask: in these chunks of ``y`` and ``x``, or for True in whole periods.

    Returns
    -------
    DataArray
        Dims ``(time, y, x)``, and ``band`` if the files have several, with their CRS.

    Examples
    --------
    >>> import rioxarray
    >>> for t, layer in enumerate(xm.datasets.simulate((4, 5), 2, rng=0)):
    ...     layer.rio.to_raster(f"lights_{2019 + t}.tif")
    >>> xm.read_rasters("lights_*.tif").time.values
    array([2019, 2020])
    """
    rioxarray = require("rioxarray", "geo", "read_rasters")
    files = _list_files(paths)
    periods = _periods(files, time)
    chunks = -1 if chunks is True else None if chunks is False else chunks
    if isinstance(chunks, dict):
        chunks = {"y": -1, "x": -1} | {dim: size for dim, size in chunks.items() if dim != "time"}
    layers: list[xr.DataArray] = []
    for i in periods.argsort():
        with rioxarray.open_rasterio(files[i], mask_and_scale=True, chunks=chunks) as layer:
            if not isinstance(layer, xr.DataArray):
                raise ValueError(f"{files[i].name} holds several rasters. Open it with xarray.")
            if not layers:
                first = files[i], layer
                _limits.VALUES.check(
                    layer.size * len(files) * (chunks is None), "Pass chunks=True."
                )
            _check_grid(files[i], layer, *first)
            layers.append(masked(layer if chunks is not None else layer.load()))
    stack = xr.concat(
        layers,
        "time",
        coords="minimal",
        compat="override",
        join="override",
        combine_attrs="drop_conflicts",
    ).assign_coords(time=periods.sort_values())
    stack.attrs = {k: v for k, v in stack.attrs.items() if not k.startswith("STATISTICS_")}
    stack.encoding = layers[0].encoding
    return stack.squeeze("band", drop=True) if stack.sizes["band"] == 1 else stack


def _list_files(paths: Any) -> list[Path]:
    if not isinstance(paths, str | os.PathLike):
        files = [Path(path).expanduser() for path in paths]
    elif (path := Path(paths).expanduser()).is_dir():
        files = sorted(
            p for p in path.iterdir() if p.suffix.lower() in (".tif", ".tiff") and p.name[0] != "."
        )
    else:
        files = [path] if path.exists() else sorted(map(Path, glob.glob(str(path), recursive=True)))
    if not files:
        raise FileNotFoundError(f"No raster file matches {quote(str(paths))}. Check the path.")
    if lacking := [str(file) for file in files if not file.exists()]:
        raise FileNotFoundError(f"There is no file {quote_all(lacking)}. Check the paths.")
    return files


def _periods(files: list[Path], time: Any) -> pd.Index:
    if time is None:
        # Files of one name may lie in a folder for each period.
        alike = len({file.stem for file in files}) < len(files)
        return _from_names([file.parent.name if alike else file.stem for file in files])
    periods = pd.Index([time(file) for file in files] if callable(time) else list(time))
    if len(periods) != len(files) or not periods.is_unique:
        raise ValueError(
            f"time must give each of the {len(files)} files a period of its own, but it gives "
            f"{quote_all(periods)}."
        )
    return periods


def _from_names(names: list[str]) -> pd.Index:
    for pattern, form in _SPELLINGS:
        matches = zip(*(re.findall(pattern, name) for name in names), strict=False)
        found = {
            tuple(p): p
            for texts in matches
            if (p := _parse(texts, form)) is not None and p.is_unique
        }
        if len(found) == 1:
            return next(iter(found.values()))
        if found:
            break
    raise ValueError(
        f"The names {quote_all(names, 3)} do not give each file one period of its own. Select one "
        "file for each period with a pattern, or list the periods: time=[2000, 2001, ...]."
    )


def _parse(texts: Sequence[str], form: str) -> pd.Index | None:
    digits = [re.sub(r"\D", "", text) for text in texts]
    if form == "year":
        return pd.Index(np.array(digits, np.int64))
    if form == "quarter":
        return pd.PeriodIndex([f"{text[:4]}Q{text[4]}" for text in digits], freq="Q").to_timestamp()
    dates = pd.to_datetime(digits, format=form, errors="coerce")
    return None if dates.hasnans else dates


def _check_grid(file: Path, layer: xr.DataArray, first_file: Path, first: xr.DataArray) -> None:
    problem = None
    if layer.rio.crs != first.rio.crs:
        problem = f"the CRS {layer.rio.crs} against {first.rio.crs}"
    elif layer.shape != first.shape:
        problem = f"{quote(layer.shape)} bands, rows and columns against {quote(first.shape)}"
    else:
        rows, columns = layer.shape[1:]
        corners = np.array([[0, columns, 0, columns], [0, 0, rows, rows], [1, 1, 1, 1]])
        own, base = (np.reshape(tuple(one.rio.transform()), (3, 3)) for one in (layer, first))
        if (shift := abs(np.linalg.solve(base, own @ corners) - corners).max()) > _ROUNDING:
            problem = f"cells that lie up to {shift:.3g} cells away"
    if problem:
        raise ValueError(
            f"{file.name} is not on the grid of {first_file.name}: it has {problem}. Regrid it "
            "first, as with rioxarray's reproject_match."
        )
