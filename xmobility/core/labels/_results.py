"""Puts the labels back on results, in a form that netCDF and Zarr can store."""

import json
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from .._errors import quote_all
from .._internals import with_own_last_step
from .._types import Array
from .._version import __version__
from ..engine._statistic import REGION, Output
from ..geo._areas import cell_measures
from ..geo._crs import keep_crs_when_saved, with_crs_as_coord
from ..geo._grid import stored_transform
from ._dims import Dims

# Raise it, and migrate in ``ResultMethods``, if a stored variable or attr changes its meaning.
FORMAT_VERSION = 1
_Result = TypeVar("_Result", xr.Dataset, xr.DataArray)
#: What a pooled result rests on.
COVERAGE = {
    "n_regions": Output("regions with values", dtype="int64", fill=0),
    "n_weighted": Output("regions with values and a population", dtype="int64", fill=0),
    "n_transitions": Output("transitions with values", dtype="int64"),
}
#: What a result stores if passing moves overstate its speed. Results made from it keep them.
HALF_LIVES = {
    "apparent_half_life": "half-life that the transitions imply, if passing moves shorten it",
    "lasting_half_life": "half-life of lasting differences, if passing moves hide it",
}
#: The attr in which a result keeps what the checks of its data found, with a line for each.
DOUBTS = "doubts"
DRAW_DIMS = ("draw", "permutation", "replication")


def label_results(
    arrays: Mapping[str, Any],
    outputs: Mapping[str, Output],
    batch: Dims,
    roles: Mapping[str, Dims],
    own: Mapping[str, Any],
    attrs: Mapping[str, Any],
    data: xr.DataArray,
    coords: xr.Dataset,
) -> xr.Dataset:
    """Make a result's Dataset from bare arrays, each with the ``batch`` dims and then its output's.

    ``roles`` gives the data's dims for REGION and TIME, and ``own`` the labels of all others.
    ``data`` is the user's array, and ``coords`` are its coords for the samples measured.
    """

    def expand(dims: tuple[str, ...]) -> Dims:
        return tuple(dim for role in dims for dim in roles.get(role, (role,)))

    used = {dim for output in outputs.values() for dim in output.dims}
    coords = coords.drop_dims(expand(tuple(set(roles) - used)), errors="ignore")
    own = {dim: labels for dim, labels in own.items() if dim in used}
    check_names_are_free([*outputs, *own], [*coords.variables, *coords.dims, *batch])
    variables = {}
    for name, output in outputs.items():
        dims = (*batch, *expand(output.dims))
        variable = xr.Variable(dims, arrays[name], output.labels)
        if REGION in output.dims:
            _keep_crs(variable, data)
        if name.startswith("pvalue"):
            family = output.dims if output.family is None else output.family
            variable.attrs["family"] = json.dumps(expand(family), default=str)
        # The user's dims keep their order, and draws come last.
        order = [dim for dim in data.dims if dim in dims and dim not in own]
        variables[name] = variable.transpose(
            *order, ..., *(d for d in dims if d in DRAW_DIMS and d in own)
        )
    result = with_coords(with_crs_as_coord(coords), own).assign(variables)
    result.attrs = {name: _storable(value) for name, value in attrs.items()}
    result.attrs["xmobility_format"] = FORMAT_VERSION
    result.attrs["xmobility_version"] = __version__
    if REGION in used:
        result.attrs["region_dims"] = json.dumps(roles[REGION], default=str)
    if all(isinstance(array, np.ndarray) for array in arrays.values()):
        return result
    return prevent_fusion(result)


def prevent_fusion(result: _Result) -> _Result:
    """Give each lazy variable a last task of its own, on which none of the others builds.

    Otherwise ``dask.compute(result)`` fuses a variable into one made from it, and then misses it.
    """
    if isinstance(result, xr.DataArray):
        variables: dict[Hashable, xr.Variable] = {None: result.variable, **result.coords.variables}
    else:
        variables = dict(result.variables)
    lazy = {name: v for name, v in variables.items() if v.chunks is not None}
    ends = dict(
        zip(lazy, with_own_last_step([variable.data for variable in lazy.values()]), strict=True)
    )
    if all(ends[name] is variable.data for name, variable in lazy.items()):
        return result
    result = result.copy(deep=False)
    for name, end in ends.items():
        (result if name is None else result[name]).variable.data = end
    return result


def _storable(value: Any) -> Any:
    """An attr in a form that netCDF can store: it has neither None nor booleans."""
    if value is None:
        return "none"
    return int(value) if isinstance(value, bool) else value


def derive_result(
    source: xr.Dataset,
    method: str,
    found: Mapping[str, tuple[xr.Variable, str]],
    own: Mapping[str, Any],
) -> xr.Dataset:
    """A result made from another. ``found`` has each variable, and its long name."""
    variables = {
        name: xr.Variable(v.dims, v.data, {"long_name": text}) for name, (v, text) in found.items()
    }
    variables |= {
        name: source[name].variable for name in (*COVERAGE, *HALF_LIVES) if name in source
    }
    dims = {dim for variable in variables.values() for dim in variable.dims}
    coords = source.coords.to_dataset()
    coords = coords.drop_dims([dim for dim in coords.dims if dim not in dims])
    check_names_are_free([*variables, *own], [*coords.variables, *coords.dims])
    if "level" in source:
        for variable in variables.values():
            if set(source["level"].dims) <= set(variable.dims):
                _keep_crs(variable, source["level"])
    result = coords.assign_coords(own).assign(variables)
    attrs = {**source.attrs, "method": method, "xmobility_version": __version__}
    return prevent_fusion(result.assign_attrs(attrs))


def long_name(data: xr.DataArray) -> str:
    """What to call an array: its ``long_name``, or else its name."""
    if isinstance(name := data.attrs.get("long_name"), str):  # rioxarray gives one for each band
        return name
    return "value" if data.name is None else str(data.name)


def with_coords(coords: xr.Dataset, new: Mapping[str, Any]) -> xr.Dataset:
    """Add to a Dataset of coords alone. ``assign_coords`` would spend milliseconds on aligning."""
    added = xr.Coordinates(new)
    variables = {**coords.variables, **added.variables}
    return xr.Coordinates(variables, {**coords.xindexes, **added.xindexes}).to_dataset()


def make_axis(dim: str, points: Array, title: str) -> xr.Variable:
    """The coordinate of one of a result's own dims."""
    return xr.Variable(dim, points, {"long_name": title})


def array_like(data: xr.DataArray, variable: xr.Variable, attrs: dict[str, Any]) -> xr.DataArray:
    """New values under the name, dim order, coords and CRS of ``data``, but not its packing."""
    result = data.copy(deep=False, data=variable.transpose(*data.dims).data)
    result.attrs, result.encoding = attrs, {}
    _keep_crs(result.variable, data)
    keep_crs_when_saved(result.coords.variables)
    return prevent_fusion(result)


def check_names_are_free(new: Iterable[Hashable], existing: Iterable[Hashable]) -> None:
    """Refuse to overwrite one of the user's dims or coords with a name that the result needs."""
    if clashes := sorted(set(new) & set(existing), key=str):
        raise ValueError(
            f"The result needs the name {quote_all(clashes)}, which the array uses for a dim or "
            f"coordinate. Rename that first: da.rename({clashes[0]}=...)."
        )


def _keep_crs(variable: xr.Variable, data: xr.DataArray) -> None:
    """rioxarray and CF find the CRS coord through ``grid_mapping``, wherever the input had it.

    A coord of cell areas is likewise found through ``cell_measures``.
    """
    if "grid_mapping" in data.encoding:
        variable.encoding["grid_mapping"] = data.encoding["grid_mapping"]
    elif "grid_mapping" in data.attrs:
        variable.attrs["grid_mapping"] = data.attrs["grid_mapping"]
    if (areas := cell_measures(data)) in data.coords:
        variable.attrs["cell_measures"] = f"area: {areas}"
    if "crs" in data.attrs:
        variable.attrs["crs"] = data.attrs["crs"]
    if "transform" in data.attrs and stored_transform(data) is not None:
        variable.attrs["transform"] = data.attrs["transform"]
