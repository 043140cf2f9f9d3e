"""Reads a partition of the regions into regimes."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import quote, quote_all
from .._types import Array, Regimes
from ..engine._samples import Coding
from ._dims import Dims, likely_space
from ._missing import coding_of
from ._regions import Regions, check_unique


class Partition(NamedTuple):
    """``codes`` index into the sorted ``names``; a region with no regime has -1."""

    codes: Array
    names: Array


def read_regimes(regimes: Regimes, dims: Dims = ()) -> tuple[Any, pd.Index | None]:
    """Each region's regime in one flat array, and the regions' labels if there are any."""
    if isinstance(regimes, xr.DataArray):
        return _read_dataarray(regimes, dims)
    if isinstance(regimes, Mapping):
        regimes = pd.Series(dict(regimes))
    if isinstance(regimes, pd.Series):
        check_unique(regimes.index, "regimes")
        return regimes.array, regimes.index
    if isinstance(regimes, np.ma.MaskedArray):
        regimes = np.where(np.ma.getmaskarray(regimes), np.array(None), regimes.data)
    if isinstance(regimes, np.ndarray) and regimes.ndim in (1, 2):
        return regimes.ravel(), None
    if isinstance(regimes, list | tuple | pd.Index | pd.api.extensions.ExtensionArray):
        return pd.Series(regimes).array, None
    raise TypeError(
        f"regimes must give each region's regime, as a DataArray, Series, mapping or array, not "
        f"{type(regimes).__name__}. For a coordinate of the data, pass da['name']."
    )


def _read_dataarray(regimes: xr.DataArray, dims: Dims) -> tuple[Any, pd.Index | None]:
    if not dims or not set(dims) <= set(regimes.dims):
        dims = regimes.dims if regimes.ndim == 1 else _own_space(regimes)
    varying = [dim for dim in regimes.dims if dim not in dims and regimes.sizes[dim] != 1]
    if varying:
        raise ValueError(
            f"regimes must give one regime for each region, but it also varies along "
            f"{quote_all(varying)}. Select one: regimes.isel({varying[0]}=0)."
        )
    labels = Regions.of(regimes, dims).labels
    if isinstance(regimes.dtype, pd.CategoricalDtype):
        return regimes.to_series().array, labels
    values = regimes.transpose(..., *dims).to_numpy().ravel()
    if (coding := coding_of(regimes)) != Coding():
        values, present = coding.decode(values)
        return pd.Series(pd.array(values)).where(present).array, labels
    return values, labels


def _own_space(regimes: xr.DataArray) -> Dims:
    if len(dims := likely_space(regimes)) not in (1, 2):
        raise ValueError(
            f"regimes must have one dim of regions, or the two dims of a raster, but its dims are "
            f"{quote(regimes.dims)}. Pass one regime for each region."
        )
    return dims


def partition(values: Any) -> Partition:
    try:
        codes, names = pd.factorize(pd.Series(values, copy=False), sort=True)
    except TypeError as error:
        raise TypeError(
            f"regimes must hold one name or number for each region ({error}). "
            "Pass a grid of zones as a DataArray or NumPy array."
        ) from None
    if not len(names):
        raise ValueError("regimes holds only missing values. Give the regions their regimes.")
    return Partition(codes.astype(np.int32), np.asarray(names))


def align_regimes(
    regimes: Regimes | str, data: xr.DataArray, regions: Regions, argument: str
) -> Partition:
    """The regimes of the data's regions, in the data's order."""
    if isinstance(regimes, str):
        if regimes not in data.coords:
            raise ValueError(
                f"{argument}={quote(regimes)} is not a coordinate of the array. Use one of "
                f"{quote_all(data.coords)}, or pass the regimes themselves."
            )
        regimes = data.coords[regimes]
    if isinstance(regimes, np.ndarray) and regimes.ndim > 1 and regimes.shape != regions.shape:
        raise ValueError(
            f"{argument} has shape {regimes.shape}, but the data's {quote(regions.dims)} has "
            f"{regions.shape}. Pass an array of that shape, or a labeled DataArray."
        )
    values, labels = read_regimes(regimes, regions.dims)
    positions = regions.locate(labels, len(values), argument)
    return partition(values if positions is None else values[positions])
