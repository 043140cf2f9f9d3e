"""A raster's results as one GeoTIFF, with a band for each variable and period."""

import errno
import itertools
import math
import warnings
import zlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..core import _limits
from ..core._errors import quote_all, require
from ..core._files import replacing
from ..core._types import Array
from ..core.geo._grid import read_grid
from ..core.labels._classes import are_yes_or_no, class_names
from ..core.labels._names import label_text, period_names
from ._colors import class_colors
from ._significance import level_text
from ._view import View

# GDAL keeps in these what the image cannot hold, such as an unusual CRS, and its own notes.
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
    grid = read_grid(next(iter(values.values())), space)
    layers = [
        layer.transpose(*(dim for dim in view.batch if dim in layer.dims), *grid.dims)
        for layer in values.values()
    ]
    _limits.BANDS.check(sum(math.prod(v.shape[:-2]) for v in layers), "Select fewer periods.")
    dtype, nodata = _storage(layers)
    if dtype == "uint8":
        layers = [_without_negative_codes(layer) for layer in layers]
    transform, rows, columns = grid.image_layout()
    bands = [band for layer in layers for band in _bands(view, layer)]
    profile = {
        "driver": "GTiff",
        "height": int(rows.max()) + 1,
        "width": int(columns.max()) + 1,
        "count": len(bands),
        "dtype": dtype,
        "nodata": nodata,
        "crs": grid.crs,
        "transform": rasterio.Affine(*transform),
        "tiled": True,
        "interleave": "band",
        "photometric": "minisblack",
        "compress": "deflate",
        "num_threads": "all_cpus",
        "bigtiff": "if_safer",
    }
    with replacing(path, _SIDECARS) as draft, warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.open(draft, "w", **profile) as file:
            _describe(file, view, layers, bands)
            written = _store(file, layers, rows, columns)
        if not _reads_back(draft, written, has_crs=grid.crs is not None):
            raise OSError(errno.EIO, "The GeoTIFF did not read back as it was written")


class _Block(NamedTuple):
    """A part of one band that was written."""

    band: int
    window: tuple[tuple[int, int], ...]
    checksum: int


def _reads_back(path: Path, written: list[_Block], has_crs: bool) -> bool:
    """Whether the file holds all that was written.

    GDAL does much of its writing as it closes a file, and rasterio raises no error from that.
    """
    import rasterio

    try:
        with rasterio.open(path) as file:
            return (file.crs is not None or not has_crs) and all(
                zlib.crc32(file.read(band, window=window)) == checksum
                for band, window, checksum in written
            )
    except rasterio.errors.RasterioError:
        return False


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
    """The data type and the nodata value, which all the bands of a GeoTIFF share."""
    names = [class_names(layer) for layer in layers]
    # A user's codes may go beyond those that their attrs list. Booleans and verdicts cannot.
    known = (
        own and (are_yes_or_no(own) or "alpha" in v.attrs)
        for own, v in zip(names, layers, strict=True)
    )
    if all(known):
        return "uint8", 255
    return np.result_type(np.float32, *(layer.dtype for layer in layers)).name, np.nan


def _without_negative_codes(layer: xr.DataArray) -> xr.DataArray:
    """The classes with -1 as 101, -2 as 102 and so on. A color table has no negative entries."""
    codes = np.array(list(class_names(layer) or ()))
    if codes.min() >= 0:
        return layer
    stored = layer.copy(deep=False, data=np.where(layer.data < 0, 100 - layer.data, layer.data))
    return stored.assign_attrs(flag_values=np.where(codes < 0, 100 - codes, codes))


def _bands(view: View, layer: xr.DataArray) -> list[tuple[str, dict[str, Any]]]:
    """The description and the tags of each of the layer's bands."""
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
    """A target for ``dask.array.store``, which writes a layer's blocks into the file."""

    file: Any
    #: The layer's band numbers, and the file's row and column for each of its own.
    bands: Array
    rows: Array
    columns: Array
    written: list[_Block]

    def __setitem__(self, place: tuple[slice, ...], block: Array) -> None:
        file, rows, columns = self.file, self.rows[place[-2]], self.columns[place[-1]]
        window = tuple((int(own.min()), int(own.max()) + 1) for own in (rows, columns))
        cells = np.ix_(rows - rows.min(), columns - columns.min())
        for index, band in np.ndenumerate(self.bands[place[:-2]]):
            found = np.full([stop - start for start, stop in window], file.nodata, file.dtypes[0])
            found[cells] = np.where(np.isnan(block[index]), file.nodata, block[index])
            file.write(found, int(band), window=window)
            self.written.append(_Block(int(band), window, zlib.crc32(found.data)))


def _store(file: Any, layers: list[xr.DataArray], rows: Array, columns: Array) -> list[_Block]:
    """Write the layers' values, and return a checksum of each block."""
    import dask.array

    written: list[_Block] = []
    places, sources, targets, first = [rows, columns], [], [], 1
    for axis, own in enumerate(places):
        # Cells that are out of order are sorted, or the windows of two blocks would overlap.
        if abs(np.diff(order := np.argsort(own))).max(initial=1) > 1:
            layers = [layer.isel({layer.dims[axis - 2]: order}) for layer in layers]
            places[axis] = own[order]
    for layer in layers:
        bands = first + np.arange(math.prod(layer.shape[:-2])).reshape(layer.shape[:-2])
        target, first = _Target(file, bands, places[0], places[1], written), first + bands.size
        if layer.chunks is None:
            target[(slice(None),) * layer.ndim] = layer.to_numpy()
        else:
            sources.append(layer.data)
            targets.append(target)
    if sources:
        # An open file cannot travel to a cluster's workers.
        dask.array.store(sources, targets, lock=True, scheduler="threads")  # type: ignore[arg-type]
    return written
