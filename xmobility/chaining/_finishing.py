"""The last steps of every method that gives a result. ``accessor.py`` wraps each one in them."""

import functools
import inspect
import json
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import pandas as pd
import xarray as xr

from ..core._methods import PanelMethods, ResultMethods
from ..core.labels._dims import Dims, are_cells, find_dims, is_time
from ..core.labels._joins import join
from ..core.labels._results import prevent_fusion
from ..core.labels._settings import (
    is_uneven,
    marked_dims,
    markers_of,
    with_marker,
    without_markers,
    without_padding,
)
from ..report._groups import with_group_dim
from ..report._record import RECORDS

_Method = Callable[..., Any]
_NO_NEW_RESULT = ("with_geometry", "by_group")
# The variables and coords that are in the data's units, unless a method made the values relative.
_LEVELS = {
    *("level", "latest_level", "spatial_lag", "lowest", "highest", "y", "wy", "dy", "dwy"),
    *("initial", "final", "value", "conditional_mean", "fitted", "residual"),
    *("mean_value", "iqr", "mode", "first_quartile", "third_quartile", "cutoffs", "lag_cutoffs"),
}


def finish_methods(accessor: type, wrap: Callable[[_Method], _Method]) -> None:
    """Wrap each public method of the class that is declared to return a Dataset."""
    for name, method in inspect.getmembers(accessor, inspect.isfunction):
        returns = inspect.signature(method).return_annotation
        if not name.startswith("_") and name not in _NO_NEW_RESULT and returns is xr.Dataset:
            setattr(accessor, name, wrap(method))


def on_data(method: _Method) -> _Method:
    """A method of data, whose result also says what it was made from."""
    signature = inspect.signature(method)

    @functools.wraps(method)
    def finished(self: PanelMethods, *args: Any, **kwargs: Any) -> xr.Dataset:
        result, data = method(self, *args, **kwargs), self._data
        space, _ = find_dims(data, self._region, self._time, need_time=False)
        if are_cells(data, space):
            result.attrs["region_noun"] = "cell"
        if self._time in result.dims and not is_time(data, self._time):
            result.attrs["time_dim"] = str(self._time)
        regimes = signature.bind(self, *args, **kwargs).arguments.get("regimes")
        if name := _name_of_regimes(regimes):
            result.attrs["regimes"] = name
        units = data.attrs.get("units")
        if isinstance(units, str) and result.attrs.get("relative") == 0:
            _add_units(result, units, [name for name in data.coords if name not in space])
        return _finish(result, tuple(dim for dim in data.dims if dim not in space), data.dims)

    return finished


def _name_of_regimes(regimes: Any) -> str | None:
    """The name of the user's coord or column, unless it says no more than "regime" does."""
    name = regimes.name if isinstance(regimes, xr.DataArray | pd.Series) else regimes
    return name if isinstance(name, str) and name not in ("regime", "regimes") else None


def _add_units(result: xr.Dataset, units: str, users_own: Iterable[Hashable]) -> None:
    """Give the data's units to what is measured in them. A long name says what is a logarithm."""
    space = json.loads(result.attrs.get("region_dims", "[]"))
    for name in _LEVELS & set(result.variables) - {*space, *users_own}:
        attrs = result.variables[name].attrs
        if "log" not in attrs.get("long_name", ""):
            attrs.setdefault("units", units)


def _finish(result: xr.Dataset, further: Dims, given: Dims) -> xr.Dataset:
    """Give the result its marker and one set of chunks.

    ``given`` are the dims of the method's input, and ``further`` those that may be batch dims.
    """
    result = _with_one_chunking(without_markers(result))
    counts = [result["n_regions"]] if "n_regions" in result else list(result.values())
    batch = tuple(dim for dim in further if all(dim in values.dims for values in counts))
    space = json.loads(result.attrs.get("region_dims", "[]"))
    own = tuple(dim for dim in result.dims if dim not in batch and dim not in space)
    # xarray can join dims of different sizes only if they have labels.
    if unlabeled := [dim for dim in own if dim not in result.coords and dim not in given]:
        result = result.assign_coords({dim: range(result.sizes[dim]) for dim in unlabeled})
    return with_marker(result, batch, own)


def _with_one_chunking(result: xr.Dataset) -> xr.Dataset:
    """``chunks`` and ``map_blocks`` need the variables to agree on their chunks along each dim."""
    try:
        result.chunksizes  # noqa: B018
    except ValueError:
        return prevent_fusion(result.unify_chunks())
    return result


def on_results(method: _Method) -> _Method:
    """A method of results, which also works on several that xarray has joined."""

    @functools.wraps(method)
    def finished(self: ResultMethods, *args: Any, **kwargs: Any) -> xr.Dataset:
        stored = self._whole
        if record := RECORDS.get(stored.attrs.get("method", "")):
            stored = with_group_dim(stored, record)
        if dim := _uneven_dim(stored):
            parts = [
                finished(
                    type(self)(stored.isel({dim: position})),
                    *(_member(given, stored, dim, position) for given in args),
                    **{key: _member(given, stored, dim, position) for key, given in kwargs.items()},
                )
                for position in range(stored.sizes[dim])
            ]
            return join(parts, dim)
        result = method(
            type(self)(without_padding(stored)),
            *map(_unpadded, args),
            **{key: _unpadded(given) for key, given in kwargs.items()},
        )
        _pass_on_units(stored, result)
        further = marked_dims(stored) or getattr(stored.get("n_regions"), "dims", ())
        return _finish(result, further, tuple(stored.dims))

    return finished


def _uneven_dim(stored: xr.Dataset) -> Hashable:
    """A dim along which results lie that differ in settings or grids, and so need a call each."""
    if not is_uneven(stored):
        return None
    taken = {dim for own in markers_of(stored).values() for dim in own.sizes}
    taken |= set(json.loads(stored.attrs.get("region_dims", "[]")))
    return next((dim for dim in marked_dims(stored) if dim not in taken), None)


def _member(given: Any, stored: xr.Dataset, dim: Hashable, position: int) -> Any:
    """An argument for one member. A result or an array may have a value for each."""
    if not isinstance(given, xr.Dataset | xr.DataArray) or dim not in given.dims:
        return given
    if dim in given.coords and dim in stored.coords:
        return given.sel({dim: stored.get_index(dim)[position]})
    return given.isel({dim: position})


def _unpadded(given: Any) -> Any:
    if not isinstance(given, xr.Dataset):
        return given
    return ResultMethods(without_padding(given))._result


def _pass_on_units(source: xr.Dataset, result: xr.Dataset) -> None:
    grid = source.variables.get("initial")
    if grid is not None and "units" in grid.attrs:
        _add_units(result, grid.attrs["units"], source.coords)
