"""Lines up a regression's further variables with the starts of the data's transitions."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr

from ..core._errors import quote, quote_all
from ..core.labels._panel import Samples
from ..core.labels._variables import align_variable
from ._beta import OWN_TERMS, SPATIAL_TERMS


def align_covariates(covariates: Any, samples: Samples, lagged: bool) -> dict[str, Any]:
    """By name, arrays shaped like the samples'."""
    named = _by_name(covariates, samples.panel.data)
    if taken := set(named) & {
        *OWN_TERMS,
        *SPATIAL_TERMS.values(),
        *(f"lag_{n}" for n in (*OWN_TERMS[1:], *named) if lagged),
    }:
        raise ValueError(
            f"The regression has its own term {quote_all(taken)}. Rename that covariate."
        )
    return {
        name: align_variable(values, f"covariate {name!r}", samples)
        for name, values in named.items()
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
