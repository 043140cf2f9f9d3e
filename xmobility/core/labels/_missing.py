"""What a raster's attrs say of its stored values: which are missing, and how they are packed.

These are CF's conventions (sections 2.5.1 and 8.1), and those of GDAL's readers. Once a reader has
applied a mark or a scale, it moves that to ``encoding``, where it no longer describes the values.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from .._errors import quote
from .._types import Array
from ..engine._samples import Coding

_MARKS = ("_FillValue", "missing_value", "nodata", "nodatavals")
_RANGE = ("valid_range", "valid_min", "valid_max")
_PACKING = ("scale_factor", "add_offset", "scales", "offsets", "_Unsigned")


def coding_of(data: xr.DataArray) -> Coding:
    """Which stored values the array's attrs mark as missing, and how to unpack the others."""
    attrs, dtype = data.attrs, data.dtype
    if dtype.kind not in "biuf" or attrs.keys().isdisjoint((*_MARKS, *_RANGE, *_PACKING)):
        return Coding()
    unsigned = dtype.kind == "i" and str(attrs.get("_Unsigned")).lower() == "true"
    marks = [mark for name in _MARKS for mark in _as_stored(_numbers(attrs, name), dtype, unsigned)]
    scale, offset = _packing(attrs)
    bounds = [-np.inf, np.inf]
    for name, places in zip(_RANGE, ([0, 1], [0], [1]), strict=True):
        if (given := _numbers(attrs, name)).size not in (0, len(places)):
            raise ValueError(
                f"attrs[{name!r}] is {quote(attrs[name])}, but must hold {len(places)} numbers. "
                "Correct it, or delete it."
            )
        for place, bound in zip(places, _as_stored(given, dtype, unsigned), strict=False):
            bounds[place] = bound
    if any(name in attrs for name in _RANGE):
        bounds = _in_present_units(bounds, data, scale, offset)
    return Coding(tuple(marks), bounds[0], bounds[1], scale, offset, unsigned)


def _numbers(attrs: Mapping[Any, Any], name: str) -> Array:
    """The numbers in an attr, without NaN. There are none if it is absent."""
    given: Any = attrs.get(name)
    # GDAL hands a list on as text, such as "0, 100" or "{0,100}".
    parts = re.findall(r"[^\s,;{}()\[\]]+", given) if isinstance(given, str) else np.ravel(given)
    values = np.array([part for part in parts if part is not None])
    if values.dtype.kind not in "biuf":
        try:
            values = values.astype(np.float64)
        except (TypeError, ValueError):
            raise ValueError(
                f"attrs[{name!r}] is {quote(given)}, which cannot mark missing numbers or scale "
                "them. Set it to the right number, or delete it."
            ) from None
    return values[~np.isnan(values)]


def _as_stored(values: Array, dtype: np.dtype[Any], unsigned: bool) -> Array:
    """Marks or bounds in a form that compares exactly with stored values of this dtype."""
    if unsigned:
        return np.where(values < 0, values + 2.0 ** (8 * dtype.itemsize), values)
    # A float64 mark such as 1e20 equals its float32 copies only once rounded like them.
    with np.errstate(over="ignore"):
        return values.astype(dtype) if dtype.kind == "f" else values


def _packing(attrs: Mapping[Any, Any]) -> tuple[float, float]:
    """The scale and the offset, under CF's names or GDAL's."""
    found = []
    for names, neutral in ((("scale_factor", "scales"), 1.0), (("add_offset", "offsets"), 0.0)):
        name = names[1] if names[1] in attrs else names[0]
        if (values := np.unique(_numbers(attrs, name))).size > 1:
            raise ValueError(
                f"Each band is packed in its own way: attrs[{name!r}] is {quote(attrs[name])}. "
                "Apply the scales and offsets band by band, and delete those attrs."
            )
        found.append(float(values[0]) if values.size else neutral)
    return found[0], found[1]


def _in_present_units(
    bounds: list[Any], data: xr.DataArray, scale: float, offset: float
) -> list[Any]:
    """The valid range in the units of the array's values, whether or not they are still packed.

    The attrs give it in packed units, unless it is floating and the packed values are not.
    """
    stored = np.dtype(data.encoding.get("rasterio_dtype", data.encoding.get("dtype", data.dtype)))
    given = [data.attrs[name] for name in _RANGE if name in data.attrs]
    floating = any(np.asarray(value).dtype.kind == "f" for value in given)
    # GDAL keeps no types, so there only a fraction shows that a bound is unpacked.
    typed = "rasterio_dtype" not in data.encoding or any(b % 1 for b in bounds if np.isfinite(b))
    unpacked = floating and typed and stored.kind in "iu"
    if (scale, offset) != (1, 0):
        return sorted((b - offset) / scale for b in bounds) if unpacked else bounds
    scale, offset = _packing(data.encoding)
    if (scale, offset) == (1, 0) or unpacked:
        return bounds
    # Half a step of room, for how the values were rounded when they were unpacked.
    room = 0.5 if stored.kind in "iu" else 0.0
    return sorted(
        [(float(bounds[0]) - room) * scale + offset, (float(bounds[1]) + room) * scale + offset]
    )


def masked(data: xr.DataArray) -> xr.DataArray:
    """The array unpacked, with NaN for what is missing, and without the attrs that said so."""
    coding = coding_of(data)
    attrs = {k: v for k, v in data.attrs.items() if k not in (*_MARKS, *_RANGE, *_PACKING)}
    if coding == Coding():
        values = data.data
    else:
        values = xr.apply_ufunc(coding.masked, data.variable, dask="parallelized").data
    decoded = data.copy(deep=False, data=values)
    decoded.attrs = attrs
    decoded.encoding = {k: v for k, v in data.encoding.items() if k == "grid_mapping"}
    return decoded
