"""Gives population and covariates the shape of the samples, and turns categories into dummies."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .. import _limits
from .._errors import quote, quote_all, warn
from ._aligner import Companion, align
from ._classes import class_names
from ._dims import labels_of
from ._panel import Panel, Samples
from ._regimes import Partition, partition
from ._wording import label_text

_REGIONS = "_regions"


def with_population(panel: Panel, population: Any) -> Panel:
    """The panel with each region's weight. Periods that the population lacks are missing."""
    if population is None:
        return panel
    sections = panel.sections()
    values = align_variable(population, "population", sections, partial=True)
    return replace(panel, population=xr.Variable((*sections.batch, *panel.regions.dims), values))


def align_variable(given: Any, argument: str, samples: Samples, partial: bool = False) -> Any:
    """Numbers shaped like the samples' arrays. If ``partial``, periods that it lacks are NaN."""
    companion, has_period = _at_samples(given, argument, samples, partial)
    return _broadcast(companion.numbers(), companion, samples, has_period)


def align_covariates(covariates: Any, samples: Samples) -> dict[str, Any]:
    """Each regressor by name, shaped like the samples' arrays and read at each transition's start.

    A covariate of categories gives a dummy for each but the first, named like "zone_south".
    """
    regressors: dict[str, Any] = {}
    for name, given in covariates_by_name(covariates, samples.panel.data).items():
        companion, _ = _at_samples(given, f"covariate {name!r}", samples)
        categories = _categories(companion)
        if categories is None:
            columns = {name: companion.numbers()}
        else:
            columns = _dummies(name, categories, samples)
        if repeated := sorted(set(columns) & set(regressors)):
            raise ValueError(
                f"A covariate and a category's dummy are both named {quote_all(repeated)}. "
                "Rename one of the covariates."
            )
        for term, values in columns.items():
            regressors[term] = _broadcast(
                values.reshape(companion.values.shape), companion, samples
            )
    return regressors


def covariates_by_name(covariates: Any, data: xr.DataArray) -> dict[str, Any]:
    """Each covariate as the user gave it, before any dummies are made."""
    if covariates is None:
        return {}
    if isinstance(covariates, xr.DataArray | pd.Series):
        return {str(covariates.name or "covariate"): covariates}
    if isinstance(covariates, Mapping | pd.DataFrame):
        return {str(name): covariates[name] for name in covariates}
    names = [covariates] if isinstance(covariates, str) else covariates
    if isinstance(names, list | tuple) and all(
        isinstance(name, str) and name in data.coords for name in names
    ):
        return {name: data.coords[name] for name in names}
    raise ValueError(
        f"covariates must be a Dataset, DataFrame or mapping of variables, or names among the "
        f"coords {quote_all(data.coords)}, not {quote(covariates)}."
    )


def _at_samples(
    given: Any, argument: str, samples: Samples, partial: bool = False
) -> tuple[Companion, xr.Variable | None]:
    """A companion at the samples' labels along every dim, and any mask of the periods it has."""
    panel = samples.panel
    companion, has_period = align(given, argument, panel.data, panel.regions), None
    for (dim, offered), size in zip(
        companion.further.items(), companion.values.shape, strict=False
    ):
        if dim not in panel.data.dims:
            if size > 1:
                raise ValueError(
                    f"{argument} has the dims {quote(tuple(companion.further))} beside the "
                    f"regions', but the data has only {quote(panel.data.dims)}. Select one label: "
                    f".isel({dim}=0)."
                )
        elif dim in samples.coords:
            if offered is None:
                # Such a dim is numbered from 0, as the data's is if it has no labels either.
                further = {**companion.further, dim: pd.RangeIndex(size)}
                companion = replace(companion, further=further)
            is_time = dim == panel.time
            companion, found = companion.select(dim, _wanted(samples, dim), is_time=is_time)
            if found.all():
                continue
            if not (partial and is_time and offered is not None):
                raise ValueError(
                    f"{argument} lacks some of the data's labels along {quote(dim)}. It is read at "
                    "the start of each transition."
                )
            if not found.any():
                warn(
                    f"{argument} has none of the data's periods: its own are "
                    f"{quote_all(offered, 3)}. To use one of them throughout, select it."
                )
            has_period = xr.Variable((dim,), found)
    return companion, has_period


def _wanted(samples: Samples, dim: Any) -> pd.Index:
    """The samples' labels along a dim. A single transition has its start as a scalar coord."""
    if samples.window is not None and dim == samples.panel.time:
        return samples.panel.periods[samples.window.starts]
    return labels_of(samples.coords, dim)


def _broadcast(
    values: Any, companion: Companion, samples: Samples, has_period: xr.Variable | None = None
) -> Any:
    variable = xr.Variable((*companion.further, _REGIONS), values)
    variable = variable.squeeze([dim for dim in companion.further if dim not in samples.batch])
    if has_period is not None:
        variable = variable.where(has_period)
    shape = samples.arrays[0].shape
    sizes = {**dict(zip(samples.batch, shape, strict=False)), _REGIONS: samples.regions.size}
    for dim, size in variable.sizes.items():
        if size != sizes[dim]:
            raise ValueError(
                f"{companion.argument} has {size:,} entries along {quote(dim)}, and the data has "
                f"{sizes[dim]:,} and no labels there. Label that dim in both."
            )
    data = variable.set_dims(sizes).data.reshape(shape)
    return np.asarray(data) if isinstance(samples.arrays[0], np.ndarray) else data


def _categories(companion: Companion) -> Partition | None:
    """The companion's categories, or None if it holds numbers.

    Categoricals, text, and codes that CF's ``flag_values`` list are categories.
    """
    dtype = companion.values.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        return partition(companion.decoded(), companion.argument)
    if dtype.kind in "iuf" and "flag_meanings" in companion.attrs:
        meanings = class_names(xr.DataArray(0, attrs=companion.attrs)) or {}
        codes, names, _ = partition(companion.decoded(), companion.argument)
        if set(names.tolist()) <= set(meanings):
            return Partition(codes, np.array([meanings[code] for code in names.tolist()]))
    if dtype.kind not in "OSUT":
        return None
    values = pd.Series(companion.decoded())
    if not any(isinstance(value, str | bytes) for value in values):
        return None
    categories = partition(values, companion.argument)
    return None if _are_measurements(categories) else categories


def _are_measurements(text: Partition) -> bool:
    """Whether text spells quantities, such as "3.7", and not codes, such as a state's "06"."""
    try:
        numbers = text.names.astype(np.float64)
    except (TypeError, ValueError):
        return False
    mostly_distinct = 2 * len(numbers) > (text.codes >= 0).sum()
    return bool(mostly_distinct or (numbers % 1 > 0).any())


def _dummies(name: str, categories: Partition, samples: Samples) -> dict[str, Any]:
    """A column for each category but the first, which is the reference.

    A lone category keeps its column, so that the regression reports it as redundant.
    """
    codes, names = categories.codes, categories.names
    if len(names) >= max(3, samples.size * samples.regions.size):
        raise ValueError(
            f"The covariate {name!r} has a category for each region, as names do, and their "
            "dummies would leave nothing to fit. Leave it out, or merge its categories."
        )
    remedy = (
        f"The covariate {name!r} has {len(names):,} categories. Merge some, or convert it to "
        "numbers."
    )
    _limits.CATEGORIES.check(len(names), remedy)
    _limits.VALUES.check((len(names) - 1) * max(codes.size, samples.regions.size), remedy)
    kept = range(1, len(names)) if len(names) > 1 else [0]
    return {
        f"{name}_{label_text(names[code])}": np.where(codes < 0, np.nan, codes == code)
        for code in kept
    }
