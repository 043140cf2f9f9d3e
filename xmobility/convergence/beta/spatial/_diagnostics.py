"""Tests for spatial dependence in OLS residuals: Moran's I, and the Lagrange multipliers."""

from typing import Any

import numpy as np

from ....core._types import Array
from ....core.engine._statistic import ratio
from ....core.inference._pvalues import normal_pvalue

LAGRANGE = {
    "lm_error": "Lagrange multiplier for a spatial error",
    "lm_lag": "Lagrange multiplier for a spatial lag",
    "robust_lm_error": "robust Lagrange multiplier for a spatial error",
    "robust_lm_lag": "robust Lagrange multiplier for a spatial lag",
    "lm_sarma": "Lagrange multiplier for both",
}


def spatial_diagnostics(y: Array, residual: Array, basis: Array, w: Any) -> dict[str, Any]:
    """``basis`` is orthonormal and spans the regressors. M = I - basis basis' is never formed."""
    from scipy.special import chdtrc

    n, k = basis.shape
    variance = np.mean(residual**2)
    both = w + w.T
    trace, spread = both.multiply(both).sum() / 2, both @ basis
    inner = basis.T @ spread
    # Cliff and Ord's moments for regression residuals, with tr(MW) = -tr(basis' W basis).
    scale, centered = n / w.sum(), -np.trace(inner) / 2
    squares = trace - np.sum(spread**2) + np.sum(inner**2) / 2
    error = residual @ (w @ residual) / variance
    moran_i, expected = scale * error / n, scale * centered / (n - k)
    second = scale**2 * (squares + centered**2) / ((n - k) * (n - k + 2))
    z = ratio(moran_i - expected, np.sqrt(max(0, second - expected**2)))

    lagged_fit, lag = w @ (y - residual), residual @ (w @ y) / variance
    extra = np.sum((lagged_fit - basis @ (basis.T @ lagged_fit)) ** 2) / variance
    extra = extra if extra > 1e-12 * trace else 0.0
    tests = {
        "lm_error": error**2 / trace,
        "lm_lag": lag**2 / (extra + trace),
        "robust_lm_error": ratio(
            (error - trace * lag / (extra + trace)) ** 2, trace * extra / (extra + trace)
        ),
        "robust_lm_lag": ratio((lag - error) ** 2, extra),
    }
    tests["lm_sarma"] = tests["robust_lm_lag"] + tests["lm_error"]
    pvalues = {
        f"pvalue_{name}": chdtrc(1 + (name == "lm_sarma"), value) for name, value in tests.items()
    }
    moran = {"moran_i": moran_i, "moran_z": z, "pvalue_moran": normal_pvalue(z, "two-sided")}
    return moran | tests | pvalues
