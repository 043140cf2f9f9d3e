"""Inference under spatially correlated errors, whose own parameter is only estimated.

On a small map that parameter is biased toward zero and far from certain, so tests that take it
as known reject too often. These use its restricted-likelihood estimate, and allow for its error
as Kenward and Roger (1997) do: a larger covariance, and fewer degrees of freedom.
"""

from typing import Any

import numpy as np

from ....core._types import Array
from .._least_squares import least_squares, unexplained
from .._wald import Wald
from ._autoregression import Autoregression
from ._likelihood import error_parameter

#: Beyond so many regions the allowance is negligible, and its dense algebra is not.
SMALL_MAP = 300


def least_squares_under_spatial_errors(
    y: Array, x: Array, w: Any, roots: Array, *, with_error: bool
) -> tuple[Array, Array | None]:
    """The covariance of least squares, and ``Wald.covariance_error`` if wanted on a small map.

    ``roots`` are the square roots of the regions' weights.
    """
    n, k = x.shape
    system = Autoregression(w)
    rho = error_parameter(y, x, system, restricted=True)
    innovations = least_squares(system.whiten(y, rho), system.whiten(x, rho)).residual
    variance = innovations @ innovations / (n - k)
    # How each coefficient responds to each region's error, and then to its innovation.
    response = np.linalg.pinv(x * roots[:, None]) * roots
    response = system.factor(rho).solve(response.T, "T").T
    covariance = variance * response @ response.T
    if not with_error or n > SMALL_MAP:
        return covariance, None
    return covariance, variance * response @ _innovations_error(system, rho) @ response.T


def small_map_wald(y: Array, x: Array, system: Autoregression) -> Wald:
    """Tests of the error model's coefficients. The spatial parameter comes last."""
    n, k = x.shape
    rho = error_parameter(y, x, system, restricted=True)
    whitened = system.whiten(x, rho)
    fit = least_squares(system.whiten(y, rho), whitened)
    variance = fit.residual @ fit.residual / (n - k)
    response = np.linalg.solve(fit.basis.T @ whitened, fit.basis.T)
    shifted = _innovations_error(system, rho) @ response.T
    # An error in rho moves the coefficients, and makes the usual formula too small by as much.
    moved = unexplained(shifted, fit.basis)
    covariance = np.pad(fit.covariance + 2 * variance * moved.T @ moved, (0, 1))
    covariance[k, k] = 1 / system.information(rho)
    covariance_error = np.pad(variance * response @ shifted, (0, 1))
    return Wald(np.r_[fit.coefficients, rho], covariance, n - k, covariance_error)


def _innovations_error(system: Autoregression, rho: float) -> Array:
    """How the innovations' covariance matrix, the identity, changes with one error of rho.

    A change in all their variances alike is left out, since the residual variance absorbs it.
    """
    n = system.size
    half = system.w @ system.factor(rho).solve(np.eye(n))
    change = half + half.T
    change -= np.trace(change) / n * np.eye(n)
    information = np.sum(change**2) / 2
    return change / np.sqrt(information)
