"""Tests for spatial dependence in OLS residuals: Moran's I, and the Lagrange multipliers."""

from typing import Any

import numpy as np

from ....core._types import Array
from ....core.engine._statistic import Output, ratio
from ....core.inference._pvalues import normal_pvalue
from .._least_squares import unexplained

_LAGRANGE = {
    "lm_error": "Lagrange multiplier for a spatial error",
    "lm_lag": "Lagrange multiplier for a spatial lag",
    "robust_lm_error": "robust Lagrange multiplier for a spatial error",
    "robust_lm_lag": "robust Lagrange multiplier for a spatial lag",
    "lm_sarma": "Lagrange multiplier for both",
}


def diagnostic_outputs(lagrange: bool) -> dict[str, Output]:
    outputs = {
        "moran_i": Output("Moran's I of the residuals"),
        "moran_z": Output("z-score of Moran's I of the residuals"),
        "pvalue_moran": Output("p-value of Moran's I of the residuals"),
    }
    if lagrange:
        for name, text in _LAGRANGE.items():
            outputs[name] = Output(text)
            outputs[f"pvalue_{name}"] = Output(f"p-value of the {text}")
    return outputs


def spatial_diagnostics(y: Array, residual: Array, basis: Array, w: Any) -> dict[str, Any]:
    """The values of those outputs. ``basis`` is orthonormal and spans the regressors."""
    symmetric = w + w.T
    trace = symmetric.multiply(symmetric).sum() / 2  # tr(W'W + WW)
    moran = _moran(residual, basis, symmetric, trace)
    return moran | _lagrange_multipliers(y, residual, basis, w, trace)


def _moran(residual: Array, basis: Array, symmetric: Any, trace: float) -> dict[str, Any]:
    """With Cliff and Ord's moments for residuals. M = I - basis basis' is never formed."""
    n, k = basis.shape
    scale = 2 * n / symmetric.sum()
    moran_i = scale * residual @ (symmetric @ residual) / (2 * residual @ residual)
    lagged_basis = symmetric @ basis
    projected = basis.T @ lagged_basis
    first_trace = -np.trace(projected) / 2  # tr(MW)
    second_trace = trace - np.sum(lagged_basis**2) + np.sum(projected**2) / 2  # tr(MWMW' + MWMW)
    mean = scale * first_trace / (n - k)
    mean_square = scale**2 * (second_trace + first_trace**2) / ((n - k) * (n - k + 2))
    z = ratio(moran_i - mean, np.sqrt(max(0, mean_square - mean**2)))
    return {"moran_i": moran_i, "moran_z": z, "pvalue_moran": normal_pvalue(z, "two-sided")}


def _lagrange_multipliers(
    y: Array, residual: Array, basis: Array, w: Any, trace: float
) -> dict[str, Any]:
    """The plain and robust tests of Anselin, Bera, Florax and Yoon (1996)."""
    from scipy.special import chdtrc

    variance = np.mean(residual**2)
    error_score = residual @ (w @ residual) / variance
    lag_score = residual @ (w @ y) / variance
    # Only the part of the fit's lag that the regressors leave tells the two models apart.
    distinct = np.sum(unexplained(w @ (y - residual), basis) ** 2) / variance
    if distinct <= 1e-12 * trace:
        distinct = 0.0
    lag_information = distinct + trace
    tests = {
        "lm_error": error_score**2 / trace,
        "lm_lag": lag_score**2 / lag_information,
        "robust_lm_error": ratio(
            (error_score - trace * lag_score / lag_information) ** 2,
            trace * distinct / lag_information,
        ),
        "robust_lm_lag": ratio((lag_score - error_score) ** 2, distinct),
    }
    pvalues = {f"pvalue_{name}": chdtrc(1, value) for name, value in tests.items()}
    both = tests["robust_lm_lag"] + tests["lm_error"]
    return tests | pvalues | {"lm_sarma": both, "pvalue_lm_sarma": chdtrc(2, both)}
