"""Puts the labels back on results, in a form that netCDF and Zarr can store."""

import json
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import xarray as xr

from ._dims import Dims
from ._errors import quote_all
from ._job import Job
from ._statistic import REGION

# Raise it, and migrate in ``_result``, if the meaning of a stored variable or attr changes.
FORMAT_VERSION = 1


def label_results(
    job: Job, arrays: dict[str, Any], data: xr.DataArray, space: Dims, coords: xr.Dataset
) -> xr.Dataset:
    """``data`` is the user's array, and ``coords`` are its coords for the samples measured."""
    statistic, batch = job.statistic, tuple(job.batch_labels)
    own = dict(statistic.coords)
    if job.inference.keep_draws:
        own["draw"] = np.arange(job.inference.n_draws)
    if not any(output.dims == (REGION,) for output in job.outputs.values()):
        coords = coords.drop_dims(space, errors="ignore")
    check_names_are_free([*job.outputs, *own], [*coords.variables, *coords.dims, *batch])
    variables = {}
    for name, output in job.outputs.items():
        per_region = output.dims == (REGION,)
        dims = (*batch, *(space if per_region else output.dims), *(["draw"] * (name == "draws")))
        variable = xr.Variable(dims, arrays[name], output.labels)
        if per_region:
            _keep_crs(variable, data)
        if name.startswith("pvalue"):
            variable.attrs["family"] = json.dumps(space if per_region else output.dims, default=str)
        order = [dim for dim in data.dims if dim in dims and dim not in own]
        variables[name] = variable.transpose(*order, ...)
    result = coords.assign_coords(own).assign(variables)
    result.attrs = {
        "method": statistic.name,
        **statistic.attrs,
        **job.inference.attrs,
        "xmobility_format": FORMAT_VERSION,
    }
    return result


def like(data: xr.DataArray, variable: xr.Variable, attrs: dict[str, Any]) -> xr.DataArray:
    """New values under the name, dim order, coords and CRS of ``data``, but not its packing."""
    result = data.copy(deep=False, data=variable.transpose(*data.dims).data)
    result.attrs, result.encoding = attrs, {}
    _keep_crs(result.variable, data)
    return result


def check_names_are_free(new: Iterable[Hashable], existing: Iterable[Hashable]) -> None:
    if clashes := sorted(set(new) & set(existing), key=str):
        raise ValueError(
            f"The result needs the name {quote_all(clashes)}, which the array uses for a dim or "
            f"coordinate. Rename that first: da.rename({clashes[0]}=...)."
        )


def _keep_crs(variable: xr.Variable, data: xr.DataArray) -> None:
    """rioxarray and CF find the CRS coord through ``grid_mapping``, wherever the input had it."""
    if "grid_mapping" in data.encoding:
        variable.encoding["grid_mapping"] = data.encoding["grid_mapping"]
    elif "grid_mapping" in data.attrs:
        variable.attrs["grid_mapping"] = data.attrs["grid_mapping"]
    if "crs" in data.attrs:
        variable.attrs["crs"] = data.attrs["crs"]


class ResultMethods:
    """The base of the methods on results."""

    def __init__(self, result: xr.Dataset) -> None:
        self._stored = result

    @property
    def _result(self) -> xr.Dataset:
        version = self._stored.attrs.get("xmobility_format", FORMAT_VERSION)
        if version > FORMAT_VERSION:
            raise ValueError(
                f"This result is in format {version}, and this xmobility reads formats up to "
                f"{FORMAT_VERSION}. Upgrade xmobility."
            )
        return self._stored
