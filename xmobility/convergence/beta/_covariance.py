"""Covariances of least-squares coefficients, for residuals that are not independent and alike."""

from typing import Any

import numpy as np

from ...core._types import Array
from ._least_squares import error_parameter, least_squares
from .spatial._autoregression import Autoregression


def sandwich(x: Array, residual: Array, clusters: Array | None, absorbed: int = 0) -> Array:
    """White's covariance, or its clustered form, with Stata's small-sample factors."""
    n, k = x.shape
    parts: Array = np.linalg.pinv(x).T * residual[:, None]
    if clusters is not None:
        parts = np.array([np.bincount(clusters, column) for column in parts.T]).T
    groups = len(parts)
    return parts.T @ parts * groups / (groups - 1) * (n - 1) / (n - k - absorbed)


def spatial_covariance(y: Array, x: Array, w: Any, roots: Array) -> Array:
    """Under errors that follow a spatial autoregression. ``roots`` are those of the weights."""
    system, (n, k) = Autoregression(w), x.shape
    rho = error_parameter(y, x, system, restricted=True)
    innovations = least_squares(y - rho * (w @ y), x - rho * (w @ x))[0].residual
    solver = np.linalg.pinv(x * roots[:, None]) * roots
    spread = system.factor(rho).solve(solver.T, "T")
    return innovations @ innovations / (n - k) * spread.T @ spread
