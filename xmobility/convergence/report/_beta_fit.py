"""What a result of beta convergence holds, for its summary, its figures and its table alike.

It reads only what every release has stored, so that old files are described too.
"""

import json
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...core.labels._names import label_text
from ..beta._specification import CONSTANT, MODELS, SLOPE, SPATIAL_PARAMETERS
from ..beta.spatial._error_tests import SMALL_MAP

LAGGED_SLOPE = f"lag_{SLOPE}"
_ERRORS = {
    "classical": "classical errors",
    "robust": "errors robust to unequal variances",
    "spatial": "errors that allow for correlated neighbors",
    "clustered": "clustered errors",
}
_EFFECTS = {"region": "region effects", "both": "region and period effects"}


class Coefficient(NamedTuple):
    """Where one distinct coefficient lies in a result."""

    term: str
    #: The name of the regime that it belongs to, or None if all share it.
    regime: str | None
    #: Selects it by position.
    position: dict[str, int]


def model_name(result: xr.Dataset) -> str:
    if "instrument" in result.attrs:
        return "two-stage least squares"
    return MODELS[result.attrs["model"]].title


def effects_name(result: xr.Dataset) -> str:
    """The effects in words, or nothing."""
    return _EFFECTS.get(result.attrs.get("effects", ""), "")


def errors_name(result: xr.Dataset) -> str:
    """Where the standard errors come from, in words that can follow "with"."""
    attrs = result.attrs
    errors = attrs.get("errors", "classical")
    if MODELS[attrs["model"]].parameter is None:
        return _ERRORS[errors]
    if attrs["estimator"] == "gmm":
        return f"GMM and {_ERRORS['robust']}"
    return "restricted maximum likelihood" if errors == "spatial" else "maximum likelihood"


def is_calibrated(result: xr.Dataset) -> bool:
    """Files from before the calibrated tests lack the attr."""
    return result.attrs.get("test") == "calibrated"


def has_small_map_tests(result: xr.Dataset) -> bool:
    """Whether the p-values allow for a small map, and so do not all follow from the errors."""
    attrs = result.attrs
    is_spatial_ml = MODELS[attrs["model"]].parameter is not None and attrs["estimator"] == "ml"
    is_small = "n_observations" in result and bool((result["n_observations"] <= SMALL_MAP).any())
    is_restricted = attrs.get("errors") == "spatial"
    return is_calibrated(result) and is_spatial_ml and is_small and not is_restricted


def terms_of(result: xr.Dataset) -> list[str]:
    return [str(term) for term in result["term"].values]


def lagged_terms(result: xr.Dataset) -> dict[str, str]:
    """Each term that is the spatial lag of a regressor, with that regressor."""
    terms = terms_of(result)
    if not MODELS[result.attrs["model"]].lags_regressors:
        return {}
    return {f"lag_{term}": term for term in terms if f"lag_{term}" in terms}


def covariates_of(result: xr.Dataset) -> list[str]:
    own = {CONSTANT, SLOPE, *SPATIAL_PARAMETERS, *lagged_terms(result)}
    return [term for term in terms_of(result) if term not in own]


def controls_of(result: xr.Dataset) -> dict[str, str]:
    """Each covariate's term, with the covariate's name. Older files do not say whose a dummy is."""
    names = json.loads(result.attrs.get("covariates", "[]"))
    return {
        term: max((n for n in names if f"{term}_".startswith(f"{n}_")), key=len, default=term)
        for term in covariates_of(result)
    }


def dropped_terms(result: xr.Dataset) -> list[str]:
    """The terms that have no coefficient in some fit that has a slope."""
    coefficient = result["coefficient"]
    lacking = coefficient.isnull() & coefficient.sel(term=SLOPE, drop=True).notnull()
    ever = lacking.any([dim for dim in lacking.dims if dim != "term"]).values
    return [term for term, dropped in zip(terms_of(result), ever, strict=True) if dropped]


def has_regimes(result: xr.Dataset) -> bool:
    return "regime" in result["coefficient"].dims


def has_own_slopes(result: xr.Dataset) -> bool:
    """Whether there are regimes whose slopes differ."""
    if not has_regimes(result) or SLOPE not in terms_of(result):
        return has_regimes(result)
    slopes = result["coefficient"].sel(term=SLOPE)
    return bool((slopes.max("regime") > slopes.min("regime")).any())


def common_part(result: xr.Dataset) -> xr.Dataset:
    """Of regimes that share their slopes, the first that has any in each transition."""
    if not has_regimes(result):
        return result
    fitted = result["coefficient"].notnull().sum("term").compute()
    return result.isel(regime=fitted.variable.argmax("regime")).drop_vars("regime", errors="ignore")


def importance(term: str) -> int:
    """A key that sorts the terms: the slope, its lag, covariates, rho or lambda, the constant."""
    places = {SLOPE: 0, LAGGED_SLOPE: 1, "rho": 3, "lambda": 4, CONSTANT: 5}
    return places.get(term, 2)


def distinct_coefficients(result: xr.Dataset) -> list[Coefficient]:
    """Each coefficient of one fit, once, in the order of their importance."""
    terms = terms_of(result)
    order = sorted(range(len(terms)), key=lambda position: importance(terms[position]))
    if not has_regimes(result):
        return [Coefficient(terms[position], None, {"term": position}) for position in order]
    own_slopes = has_own_slopes(result)
    names = [label_text(name) for name in result["regime"].values]
    fitted = int(np.argmax(result["coefficient"].notnull().sum("term").values))
    found = []
    for position in order:
        term = terms[position]
        if term == CONSTANT or (own_slopes and term not in SPATIAL_PARAMETERS):
            for regime, name in enumerate(names):
                found.append(Coefficient(term, name, {"term": position, "regime": regime}))
        else:
            found.append(Coefficient(term, None, {"term": position, "regime": fitted}))
    return found


def impact_pvalue(result: xr.Dataset, kind: str) -> xr.DataArray:
    """The p-value of an impact. Older files have only its error."""
    from scipy.special import ndtr

    if f"{kind}_pvalue" in result:
        return result[f"{kind}_pvalue"]
    return 2 * ndtr(-abs(result[kind] / result[f"{kind}_stderr"]))


def has_impacts(result: xr.Dataset) -> bool:
    kinds = ("direct", "indirect", "total")
    return all(kind in result and f"{kind}_stderr" in result for kind in kinds)


def speed_prefix(result: xr.Dataset) -> str:
    """That of the speed and half-life to report: with spillovers or corrected, if there are any."""
    return next((prefix for prefix in ("total_", "corrected_") if f"{prefix}speed" in result), "")


def time_unit(result: xr.Dataset) -> str:
    """The unit of time that growth is measured over, as the half-life's long name gives it."""
    long_name = result["half_life"].attrs.get("long_name", "") if "half_life" in result else ""
    return long_name.partition(", in ")[2].removesuffix("s") or "time unit"
