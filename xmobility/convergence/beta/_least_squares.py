"""Least squares, on which every estimator here builds."""

from typing import NamedTuple

import numpy as np

from ...core._types import Array


class Fit(NamedTuple):
    #: A spatial model's own parameter comes last.
    coefficients: Array
    covariance: Array
    residual: Array
    log_likelihood: float
    #: From least squares only: orthonormal columns that span the regressors.
    basis: Array = np.empty((0, 0))


def least_squares(y: Array, x: Array) -> Fit:
    """The fit with its classical covariance. The columns of ``x`` must be independent."""
    n, k = x.shape
    basis, triangle = np.linalg.qr(x)
    inverse = np.linalg.inv(triangle)
    residual = unexplained(y, basis)
    squares = residual @ residual
    with np.errstate(divide="ignore"):
        log_likelihood = -n / 2 * (np.log(2 * np.pi * squares / n) + 1)
    covariance = squares / (n - k) * inverse @ inverse.T
    return Fit(inverse @ (basis.T @ y), covariance, residual, log_likelihood, basis)


def unexplained(values: Array, basis: Array) -> Array:
    """The residual of the values on the regressors that an orthonormal basis spans."""
    return values - basis @ (basis.T @ values)


def is_exact(y: Array, residual: Array) -> bool:
    """Whether the residuals are only rounding, so that there is nothing to test."""
    return bool(np.abs(residual).max() <= 1e-13 * max(1, np.abs(y).max()))
