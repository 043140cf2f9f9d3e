"""Lines up another variable, such as population, with the data's regions and periods."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import quote, quote_all
from ._missing import masked
from ._panel import Panel, Samples
from ._regions import Regions, check_unique


def with_population(panel: Panel, population: Any) -> Panel:
    if population is None:
        return panel
    if isinstance(population, str):
        if population not in panel.data.coords:
            raise ValueError(
                f"population={quote(population)} is not a coordinate of the array. Use one of "
                f"{quote_all(panel.data.coords)}, or pass the population itself."
            )
        population = panel.data.coords[population]
    sections = panel.sections()
    values = align_variable(population, "population", sections, partial=True)
    return replace(panel, population=xr.Variable((*sections.batch, *panel.regions.dims), values))


def align_variable(values: Any, name: str, samples: Samples, partial: bool = False) -> Any:
    """An array shaped like the samples'. If ``partial``, periods that it lacks are NaN."""
    regions, panel = samples.regions, samples.panel
    if not isinstance(values, xr.DataArray):
        series = pd.Series(values) if isinstance(values, Mapping | pd.Series) else None
        flat = np.ravel(values) if series is None else series.to_numpy()
        labels = None if series is None else series.index
        check_unique(labels, name)
        variable = xr.Variable("_region", flat)
    else:
        space = (
            values.dims
            if values.ndim == 1 and values.dims[0] not in panel.data.dims
            else regions.dims
        )
        if not set(space) <= set(values.dims) <= {*space, *panel.data.dims}:
            raise ValueError(
                f"{name} has the dims {quote(values.dims)}. It needs the regions', and may have "
                f"the data's others: {quote(panel.data.dims)}."
            )
        for dim in set(values.dims) - set(space):
            if partial and dim == panel.time and dim in values.indexes and dim in samples.coords:
                values = masked(values).reindex({dim: samples.coords[dim].to_numpy()})
            elif dim in samples.coords:
                try:
                    values = values.sel({dim: samples.coords[dim].to_numpy()})
                except KeyError:
                    raise ValueError(
                        f"{name} lacks some of the data's labels along {quote(dim)}. It is read at "
                        "the start of each transition."
                    ) from None
        values = masked(values)
        labels = Regions.of(values, space).labels
        variable = values.variable.stack(_region=space)
    if (rows := regions.locate(labels, variable.sizes["_region"], name)) is not None:
        variable = variable.isel(_region=rows)
    try:
        variable = variable.astype(np.float64)
    except (TypeError, ValueError):
        raise TypeError(
            f"{name} must hold numbers. Convert it, or pass categories as regimes=."
        ) from None
    shape = samples.arrays[0].shape
    sizes = {**dict(zip(samples.batch, shape, strict=False)), "_region": regions.size}
    data = variable.set_dims(sizes).data.reshape(shape)
    return np.asarray(data) if isinstance(samples.arrays[0], np.ndarray) else data


def align_covariates(covariates: Any, samples: Samples) -> dict[str, Any]:
    """By name, arrays shaped like the samples', with the values at each transition's start."""
    return {
        name: align_variable(values, f"covariate {name!r}", samples)
        for name, values in _by_name(covariates, samples.panel.data).items()
    }


def _by_name(covariates: Any, data: xr.DataArray) -> dict[str, Any]:
    if covariates is None:
        return {}
    if isinstance(covariates, xr.DataArray | pd.Series):
        return {str(covariates.name or "covariate"): covariates}
    if isinstance(covariates, Mapping | pd.DataFrame):
        return {str(name): covariates[name] for name in covariates}
    names = [covariates] if isinstance(covariates, str) else covariates
    if isinstance(names, list | tuple) and all(
        isinstance(n, str) and n in data.coords for n in names
    ):
        return {name: data.coords[name] for name in names}
    raise ValueError(
        f"covariates must be a Dataset, DataFrame or mapping of variables, or names among the "
        f"coords {quote_all(data.coords)}, not {quote(covariates)}."
    )
