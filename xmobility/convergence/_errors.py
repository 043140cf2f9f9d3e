"""Covariances of least-squares coefficients, for residuals that are not independent and alike."""

from typing import Any

import numpy as np

from ..core._types import Array
from ._autoregression import Autoregression


def sandwich(x: Array, residual: Array, clusters: Array | None, absorbed: int = 0) -> Array:
    """White's covariance, or its clustered form, with Stata's small-sample factors."""
    n, k = x.shape
    parts: Array = np.linalg.pinv(x).T * residual[:, None]
    if clusters is not None:
        parts = np.array([np.bincount(clusters, column) for column in parts.T]).T
    groups = len(parts)
    return parts.T @ parts * groups / (groups - 1) * (n - 1) / (n - k - absorbed)


def spatial_covariance(y: Array, x: Array, w: Any) -> Array:
    """Under errors that follow a spatial autoregression, fitted by restricted likelihood.

    The ordinary likelihood understates the correlation, since the fit has taken some of it out.
    """
    system, (n, k) = Autoregression(w), x.shape
    both = np.column_stack([x, y])
    lagged = w @ both

    def diagonal(rho: float) -> Array:
        return np.abs(np.diag(np.linalg.qr(both - rho * lagged, "r")))

    def rest(rho: float) -> float:
        logs = np.log(diagonal(rho) + 1e-300)
        return float(-logs[:k].sum() - (n - k) * logs[k])

    rho = system.maximize(rest)
    spread = system.factor(rho).solve(np.linalg.pinv(x).T, "T")
    return diagonal(rho)[k] ** 2 / (n - k) * spread.T @ spread
