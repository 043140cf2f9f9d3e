"""Fits one regression: by least squares here, or with a spatial term through spreg."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from ..core._types import Array


class Fit(NamedTuple):
    #: A spatial model's own parameter comes last.
    coefficients: Array
    covariance: Array
    residual: Array
    log_likelihood: float


def least_squares(y: Array, x: Array) -> tuple[Fit, Array]:
    """The fit, and an orthonormal basis of the regressors."""
    n, k = x.shape
    basis, triangle = np.linalg.qr(x)
    inverse = np.linalg.inv(triangle)
    residual = y - basis @ (basis.T @ y)
    squares = residual @ residual
    with np.errstate(divide="ignore"):
        log_likelihood = -n / 2 * (np.log(2 * np.pi * squares / n) + 1)
    return Fit(
        inverse @ (basis.T @ y), squares / (n - k) * inverse @ inverse.T, residual, log_likelihood
    ), basis


def spatial_model(y: Array, x: Array, w: Any, model: str, estimator: str) -> Fit:
    """The first column of ``x`` is the constant."""
    from libpysal.weights import WSP
    from scipy.sparse import csr_matrix
    from spreg.error_sp_het import BaseGM_Error_Het
    from spreg.ml_error import BaseML_Error
    from spreg.ml_lag import BaseML_Lag
    from spreg.twosls_sp import BaseGM_Lag

    # scipy's remark on how spreg calls it. catch_warnings would not be safe across threads.
    warnings.filterwarnings("ignore", "Method 'bounded' does not support", module="spreg")
    # spreg searches from -1 to 1, which is the valid range only for a spectral radius of one.
    radius = _spectral_radius(w)
    # A matrix, not an array, since libpysal 4.12 multiplies with *.
    weights = WSP(csr_matrix(w / radius)).to_W(silence_warnings=True)
    column = y[:, None]
    if estimator == "ml":
        fitted = (BaseML_Lag if model == "lag" else BaseML_Error)(column, x, weights)
    elif model == "lag":
        fitted = BaseGM_Lag(column, x, w=weights, robust="white")
    else:
        fitted = BaseGM_Error_Het(column, x, weights.sparse)
    scales = np.r_[np.ones(x.shape[1]), 1 / radius]
    return Fit(
        fitted.betas.ravel() * scales,
        np.asarray(fitted.vm) * np.outer(scales, scales),
        np.ravel(fitted.u),
        float(np.squeeze(getattr(fitted, "logll", np.nan))),
    )


def _spectral_radius(w: Any) -> float:
    """An upper bound that power iteration tightens. Exact at once for standardized rows."""
    vector = np.ones(w.shape[0])
    product = w @ vector
    bound = np.max(product)
    for _ in range(200):
        vector = product + bound * vector
        vector = vector / vector.max() + 1e-300
        product = w @ vector
        bound = min(bound, np.max(product / vector))
    return float(bound)
