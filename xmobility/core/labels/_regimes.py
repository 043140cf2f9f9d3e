"""Reads a companion as a partition of the regions into regimes or clusters."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import quote_all
from .._types import Array, Regimes
from ._aligner import Companion, align, read_companion
from ._classes import class_names
from ._regions import Regions


class Partition(NamedTuple):
    """``codes`` index into the sorted ``names``; a region with no regime has -1."""

    codes: Array
    names: Array
    #: CF's ``flag_values`` and ``flag_meanings``, if the regimes are codes that have names.
    flags: Mapping[str, Any] | None = None

    def coord(self, dim: str) -> xr.Variable:
        """The labels of a dim over the regimes."""
        return xr.Variable(dim, self.names, self.flags)


def align_regimes(
    regimes: Regimes | str, data: xr.DataArray, regions: Regions, argument: str
) -> Partition:
    """The regimes of the data's regions, in the data's order."""
    companion = align(regimes, argument, data, regions)
    found = partition(_one_for_each_region(companion), argument)
    return found._replace(flags=_flags(companion.attrs, found.names))


def _flags(attrs: Mapping[Hashable, Any], codes: Array) -> dict[str, Any]:
    """The attrs that name these codes, if there are any that make sense."""
    if codes.dtype.kind not in "iuf":
        return {}
    try:
        names = class_names(xr.DataArray(codes, attrs=attrs))
    except ValueError:
        return {}
    if not names:
        return {}
    meanings = " ".join(name.replace(" ", "_") for name in names.values())
    return {"flag_values": np.array(list(names)), "flag_meanings": meanings}


def read_regimes(regimes: Regimes) -> tuple[Any, pd.Index | None]:
    """Each region's regime in one flat array, and the regions' labels if there are any."""
    companion = read_companion(regimes, "regimes")
    return _one_for_each_region(companion), companion.labels


def partition(values: Any, argument: str = "regimes") -> Partition:
    """Number the distinct values in sorted order. Categoricals keep their categories' order."""
    try:
        codes, names = pd.factorize(pd.Series(values, copy=False), sort=True)
    except TypeError as error:
        raise TypeError(
            f"{argument} must hold one name or number for each region ({error}). "
            "Pass a grid of zones as a DataArray or NumPy array."
        ) from None
    if not len(names):
        raise ValueError(f"{argument} holds only missing values. Give each region its group.")
    return Partition(codes.astype(np.int32), np.asarray(names))


def _one_for_each_region(companion: Companion) -> Any:
    sizes = zip(companion.further, companion.values.shape, strict=False)
    if varying := [dim for dim, size in sizes if size != 1]:
        raise ValueError(
            f"{companion.argument} must give one regime for each region, but it also varies along "
            f"{quote_all(varying)}. Select one with .isel({varying[0]}=0)."
        )
    return companion.decoded()
