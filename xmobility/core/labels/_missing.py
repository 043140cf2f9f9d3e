"""Which values are missing: NaN, and the nodata marks of rasters that were read unmasked."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from .._errors import quote

# CF's two names, and that of GDAL-based readers. Once a reader has masked the data, it moves the
# mark to ``encoding``, where it no longer describes the values.
_NODATA_ATTRS = ("_FillValue", "missing_value", "nodata")


def nodata_marks(attrs: Mapping[Any, Any], dtype: np.dtype[Any]) -> tuple[Any, ...]:
    marks: list[Any] = []
    for name in _NODATA_ATTRS:
        if attrs.get(name) is None or dtype.kind not in "biuf":
            continue
        values = np.ravel(attrs[name])
        if values.dtype.kind not in "biuf":
            try:
                values = values.astype(np.float64)
            except (TypeError, ValueError):
                raise ValueError(
                    f"attrs[{name!r}] is {quote(attrs[name])}, which cannot mark missing numbers. "
                    "Set it to the nodata value, or delete it."
                ) from None
        if dtype.kind == "f":
            # A float64 mark such as 1e20 equals its float32 copies only once rounded like them.
            with np.errstate(over="ignore"):
                values = values.astype(dtype)
        marks.extend(values[~np.isnan(values)])
    return tuple(marks)


def masked(data: xr.DataArray) -> xr.DataArray:
    """With NaN in place of its nodata marks."""
    for mark in nodata_marks(data.attrs, data.dtype):
        data = data.where(data != mark)
    return data


def without_nodata(attrs: Mapping[Any, Any]) -> dict[Any, Any]:
    """The attrs of data whose marks have become NaN."""
    return {name: value for name, value in attrs.items() if name not in _NODATA_ATTRS}
