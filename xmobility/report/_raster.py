"""A raster's results as one GeoTIFF, with a band for each variable and period."""

import itertools
import math
import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..core import _limits
from ..core._errors import quote_all, require
from ..core._files import replacing
from ..core._significance import level_text
from ..core._types import Array
from ..core.labels._classes import are_yes_or_no, class_names
from ..core.labels._names import label_text, period_names
from ._colors import class_colors
from ._grid import cell_numbers, cell_size, centers, crs_of
from ._view import View

_SIDECARS = (".aux.xml", ".ovr", ".msk")


def write_raster(view: View, path: Path, variables: Hashable | Sequence[Hashable]) -> None:
    rasterio = require("rasterio", "geo", "to_raster")
    if len(space := view.space) == 1:
        raise ValueError(
            "to_raster() needs a raster, and these are regions. Use to_geodataframe()."
        )
    if path.suffix.lower() not in (".tif", ".tiff"):
        raise ValueError(f"to_raster() writes a GeoTIFF. End {path.name!r} in .tif.")
    values = _chosen(view.loaded().by_region("to_raster"), variables)
    layers = [v.transpose(*(d for d in view.batch if d in v.dims), *space) for v in values.values()]
    _limits.BANDS.check(sum(math.prod(v.shape[:-2]) for v in layers), "Select fewer periods.")
    first, (dtype, nodata) = layers[0], _storage(layers)
    rows, columns = (cell_numbers(first, space, axis) for axis in (0, 1))
    height, width = (cell_size(first, space, axis) for axis in (0, 1))
    y, x = (centers(first, dim) for dim in space)
    # North is up. Rows without coordinates stay in their order.
    rows = rows.max() - rows if space[0] in first.coords else rows
    corner = x.min() - width / 2, y.max() + height / 2
    bands = [band for layer in layers for band in _bands(view, layer)]
    profile = {
        "driver": "GTiff",
        "height": int(rows.max()) + 1,
        "width": int(columns.max()) + 1,
        "count": len(bands),
        "dtype": dtype,
        "nodata": nodata,
        "crs": crs_of(first, space),
        "transform": rasterio.Affine(width, 0, corner[0], 0, -height, corner[1]),
        "tiled": True,
        "interleave": "band",
        "photometric": "minisblack",
        "compress": "deflate",
        "bigtiff": "if_safer",
    }
    with replacing(path) as draft, warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.open(draft, "w", **profile) as file:
            _describe(file, view, layers, bands)
            _store(file, layers, rows, columns)
    # GDAL would take what it noted of an older file for this one's.
    for ending in _SIDECARS:
        path.with_name(path.name + ending).unlink(missing_ok=True)


def _chosen(values: xr.Dataset, variables: Hashable | Sequence[Hashable]) -> xr.Dataset:
    if variables is None:
        return values
    names = list(variables) if isinstance(variables, list | tuple) else [variables]
    if not names or not set(names) <= set(values.data_vars):
        raise ValueError(
            f"variables must be among {quote_all(values.data_vars, 20)}, not {quote_all(names)}."
        )
    return values[names]


def _storage(layers: list[xr.DataArray]) -> tuple[str, float]:
    """A GeoTIFF has one type, and one mark of what is missing."""
    names = [class_names(layer) for layer in layers]
    # A user's codes may go beyond those that their attrs list. Booleans and verdicts cannot.
    known = (
        own and (are_yes_or_no(own) or "alpha" in v.attrs)
        for own, v in zip(names, layers, strict=True)
    )
    if all(known):
        return "uint8", 255
    return np.result_type(np.float32, *(layer.dtype for layer in layers)).name, np.nan


def _bands(view: View, layer: xr.DataArray) -> list[tuple[str, dict[str, Any]]]:
    """The description and the tags of each."""
    axes = [
        period_names(layer, dim)
        if dim == view.time
        else [f"{dim}={label_text(v)}" for v in layer[dim].values]
        for dim in layer.dims[:-2]
    ]
    if view.time in layer.coords and not layer[view.time].ndim:
        axes.append(period_names(layer, view.time))
    tags = {key: layer.attrs[key] for key in ("long_name", "units") if key in layer.attrs}
    if "alpha" in layer.attrs and "correction" in layer.attrs:
        tags["test"] = level_text(layer)
    if names := class_names(layer):
        tags |= {
            "flag_values": " ".join(map(str, names)),
            "flag_meanings": " ".join(names.values()),
        }
    return [(", ".join([str(layer.name), *labels]), tags) for labels in itertools.product(*axes)]


def _describe(file: Any, view: View, layers: list[xr.DataArray], bands: list[Any]) -> None:
    file.update_tags(**{k: v for k, v in view.result.attrs.items() if k != "region_dims"})
    for number, (description, tags) in enumerate(bands, 1):
        file.set_band_description(number, description)
        file.update_tags(number, **tags)
    if len(bands) == 1 and file.dtypes[0] == "uint8" and (names := class_names(layers[0])):
        colors = [(*bytes.fromhex(color[1:]), 255) for color in class_colors(names)]
        file.write_colormap(1, dict(zip(names, colors, strict=True)))


@dataclass
class _Target:
    """Takes blocks of a layer, as dask stores them."""

    file: Any
    #: The layer's band numbers, and the file's row and column for each of its own.
    bands: Array
    rows: Array
    columns: Array

    def __setitem__(self, place: tuple[slice, ...], block: Array) -> None:
        file, rows, columns = self.file, self.rows[place[-2]], self.columns[place[-1]]
        window = tuple((int(own.min()), int(own.max()) + 1) for own in (rows, columns))
        cells = np.ix_(rows - rows.min(), columns - columns.min())
        for index, band in np.ndenumerate(self.bands[place[:-2]]):
            found = np.full([stop - start for start, stop in window], file.nodata, file.dtypes[0])
            found[cells] = np.where(np.isnan(block[index]), file.nodata, block[index])
            file.write(found, int(band), window=window)


def _store(file: Any, layers: list[xr.DataArray], rows: Array, columns: Array) -> None:
    import dask.array

    places, sources, targets, first = [rows, columns], [], [], 1
    for axis, own in enumerate(places):
        # Cells that are out of order are sorted, or the windows of two blocks would overlap.
        if abs(np.diff(order := np.argsort(own))).max(initial=1) > 1:
            layers = [layer.isel({layer.dims[axis - 2]: order}) for layer in layers]
            places[axis] = own[order]
    for layer in layers:
        bands = first + np.arange(math.prod(layer.shape[:-2])).reshape(layer.shape[:-2])
        target, first = _Target(file, bands, *places), first + bands.size
        if layer.chunks is None:
            target[(slice(None),) * layer.ndim] = layer.to_numpy()
        else:
            sources.append(layer.data)
            targets.append(target)
    if sources:
        # An open file cannot travel to a cluster's workers.
        dask.array.store(sources, targets, lock=True, scheduler="threads")  # type: ignore[arg-type]
