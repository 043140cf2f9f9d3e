"""Runs a method of data on each variable of a Dataset."""

import functools
import inspect
from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import Any

import pandas as pd
import xarray as xr

from ..core._errors import check_choice, collected_warnings, quote_all, warn
from ..core.geo._crs import with_crs_as_coord
from ..core.labels._dims import find_dims
from ..core.labels._join_geometry import join_geometry
from ..core.labels._joins import VARIABLE, join_variables
from ..core.labels._missing import masked
from ..core.labels._regions import Regions
from ..core.labels._results import check_names_are_free
from ..core.labels._settings import without_markers

# The arguments that may name variables, which are then passed along and not analyzed themselves.
_COMPANIONS = ("population", "regimes", "cluster", "covariates", "other", "coords")
_CRS_ATTRS = {"crs_wkt", "spatial_ref", "grid_mapping_name"}


def on_each_variable(
    method: Callable[..., Any], dataset: xr.Dataset, region: Any, time: Hashable
) -> Callable[..., Any]:
    """The method of ``DataArray.mobility``, as one of this Dataset."""
    name, signature = method.__name__, inspect.signature(method)

    @functools.wraps(method)
    def run(*args: Any, **kwargs: Any) -> Any:
        call = signature.bind(None, *args, **kwargs)
        if not dataset.data_vars:
            # A DataTree maps over its empty nodes too.
            return xr.Dataset()
        data = _without_companions(without_markers(with_crs_as_coord(dataset)), call.arguments)
        names, left_out = _measurements(data, region, time)
        check_names_are_free([VARIABLE], [*data.coords, *data.dims])
        results, errors, warned = {}, [], defaultdict(list)
        for variable in names:
            methods = data[variable].mobility(region=region, time=time)
            try:
                with collected_warnings() as messages:
                    results[variable] = method(methods, *call.args[1:], **call.kwargs)
            except ValueError as error:
                errors.append(error)
                left_out[variable] = str(error).removesuffix(".")
                continue
            for message in dict.fromkeys(messages):
                warned[message].append(variable)
            if "rng" in signature.parameters and "seed" in results[variable].attrs:
                # One seed must repeat the whole result.
                call.arguments["rng"] = int(results[variable].attrs["seed"])
        if errors and not results:
            errors[0].add_note(f"No variable could be analyzed: {quote_all(names)}.")
            raise errors[0]
        if not results:
            raise ValueError(f"{name}() found no variable to analyze. {_causes(left_out)}")
        for message, owners in warned.items():
            warn(message if len(owners) == len(results) else f"In {quote_all(owners)}: {message}")
        if left_out:
            warn(
                f"{name}() leaves out {quote_all(left_out)}. {_causes(left_out)} Select the "
                f"variables to analyze, as in ds[{list(results)[:3]}], or make the others coords."
            )
        return join_variables(results, data)

    run.__signature__ = signature.replace(  # type: ignore[attr-defined]
        parameters=list(signature.parameters.values())[1:]
    )
    return run


def _without_companions(dataset: xr.Dataset, arguments: dict[str, Any]) -> xr.Dataset:
    """The variables that no argument names. Each name in the ``arguments`` becomes its values."""
    used: list[Hashable] = []
    for argument in _COMPANIONS:
        given = arguments.get(argument)
        if isinstance(given, str) and given in dataset.data_vars:
            used.append(given)
            arguments[argument] = dataset[given]
        elif isinstance(given, list | tuple) and all(isinstance(own, str) for own in given):
            named = [own for own in given if own in dataset.data_vars]
            if named and argument == "covariates":
                used += named
                arguments[argument] = {own: dataset.get(own, own) for own in given}
            else:
                dataset = dataset.set_coords(named)
        elif isinstance(given, xr.DataArray | xr.Dataset):
            arrays = [given] if isinstance(given, xr.DataArray) else given.values()
            used += [own.name for own in arrays if _is_variable_of(dataset, own)]
    return dataset.drop_vars(used)


def _is_variable_of(dataset: xr.Dataset, values: xr.DataArray) -> bool:
    """Whether this is ``ds[name]`` itself. Arithmetic keeps the name, so that cannot tell."""
    return values.name in dataset.data_vars and dataset[values.name].data is values.data


def _measurements(
    dataset: xr.Dataset, region: Any, time: Hashable
) -> tuple[list[Hashable], dict[Hashable, str]]:
    """The variables of numbers over the regions and periods, and why each other one is not.

    What only describes the coords, as a CRS or the cells' bounds do, is in neither.
    """
    bounds = {v.attrs.get("bounds") for v in dataset.variables.values()}
    variables = {
        name: values
        for name, values in dataset.items()
        if name not in bounds and (values.ndim or not _CRS_ATTRS & set(values.attrs))
    }
    numeric = {name: values for name, values in variables.items() if _holds_numbers(values)}
    left_out = {name: "It does not hold numbers" for name in variables if name not in numeric}
    if not numeric:
        return [], left_out
    widest = max(numeric.values(), key=lambda values: (values.ndim, values.size))
    space, time = find_dims(widest, region, time, need_time=False)
    for name, values in numeric.items():
        if lacking := [d for d in (*space, time) if d is not None and d not in values.dims]:
            left_out[name] = f"It does not run over {quote_all(lacking)}"
    return [name for name in numeric if name not in left_out], left_out


def _holds_numbers(values: xr.DataArray) -> bool:
    """Nullable columns of pandas arrive as objects."""
    if values.dtype == object and values.chunks is None:
        kind = pd.api.types.infer_dtype(values.to_numpy().ravel(), skipna=True)
        return kind in ("integer", "floating", "mixed-integer-float", "boolean")
    return values.dtype.kind in "biuf"


def _causes(left_out: dict[Hashable, str]) -> str:
    by_cause = defaultdict(list)
    for name, cause in left_out.items():
        by_cause[cause].append(name)
    return " ".join(f"{quote_all(names)}: {cause}." for cause, names in by_cause.items())


class OnWholeDataset:
    """One of the ways to draw, write or locate data, for all the Dataset's variables at once.

    Nothing is read before it is called, or one of its own figures is, as in ``plot.maps()``.
    """

    def __init__(self, call: str, dataset: xr.Dataset, region: Any, time: Hashable) -> None:
        self._method = functools.partial(_on_whole_dataset, call, dataset, region, time)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self._method()(*args, **kwargs)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._method(), name)


def _on_whole_dataset(call: str, dataset: xr.Dataset, region: Any, time: Hashable) -> Any:
    data = with_crs_as_coord(dataset)
    names, left_out = _measurements(data, region, time)
    if not names:
        raise ValueError(f"{call}() found no variable to show. {_causes(left_out)}")
    if call == "with_geometry":
        space, _ = find_dims(data[names[0]], region, time, need_time=False)
        return functools.partial(_with_geometry, data, Regions.of(data[names[0]], space))
    if left_out:
        warn(f"{call}() leaves out {quote_all(left_out)}. {_causes(left_out)}")
    check_names_are_free([VARIABLE], [*data.coords, *data.dims])
    joined = join_variables({name: masked(data[name]) for name in names}, data)
    if len(names) == 1:
        joined = joined.squeeze(VARIABLE, drop=True)
    return getattr(joined.mobility(region=region, time=time), call)


def _with_geometry(
    data: xr.Dataset,
    regions: Regions,
    frame: Any,
    on: Hashable = None,
    *,
    missing: Any = "raise",
    columns: Any = None,
) -> xr.Dataset:
    """The data with each region's polygon, as `DataArray.mobility.with_geometry` joins them."""
    check_choice("missing", missing, ("raise", "drop", "keep"))
    return join_geometry(data, regions, frame, on, missing, columns)
