"""Fits one regression by least squares, or with a spatial term by maximum likelihood."""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from .spatial._autoregression import Autoregression


class Fit(NamedTuple):
    #: A spatial model's own parameter comes last.
    coefficients: Array
    covariance: Array
    residual: Array
    log_likelihood: float


def independent(x: Array) -> bool:
    sizes = np.linalg.norm(x, axis=0)
    return bool(sizes.all() and np.linalg.matrix_rank(x / sizes) == x.shape[1])


def least_squares(y: Array, x: Array) -> tuple[Fit, Array]:
    """The fit, and an orthonormal basis of the regressors."""
    n, k = x.shape
    basis, triangle = np.linalg.qr(x)
    inverse = np.linalg.inv(triangle)
    residual = y - basis @ (basis.T @ y)
    squares = residual @ residual
    with np.errstate(divide="ignore"):
        log_likelihood = -n / 2 * (np.log(2 * np.pi * squares / n) + 1)
    covariance = squares / (n - k) * inverse @ inverse.T
    return Fit(inverse @ (basis.T @ y), covariance, residual, log_likelihood), basis


def lag_likelihood(y: Array, x: Array, system: Autoregression) -> Fit | None:
    """None if the likelihood has no peak within the admissible range."""
    n, k = x.shape
    lagged = system.w @ y
    own, theirs = (least_squares(values, x)[0].residual for values in (y, lagged))
    rho = system.maximize(lambda rho: -n / 2 * np.log(np.sum((own - rho * theirs) ** 2) + 1e-300))
    if system.at_an_end(rho):
        return None
    fit, basis = least_squares(y - rho * lagged, x)
    variance = np.mean(fit.residual**2)
    # The information matrix (Anselin 1988, ch. 6), inverted by blocks.
    expected = system.w @ system.factor(rho).solve(x @ fit.coefficients)
    news = np.sum((expected - basis @ (basis.T @ expected)) ** 2) / variance
    shift = np.r_[-np.linalg.lstsq(x, expected)[0], 1]
    covariance = np.pad(fit.covariance * (n - k) / n, (0, 1))
    covariance += np.outer(shift, shift) / (system.information(rho) + news)
    log_likelihood = fit.log_likelihood + system.log_determinant(rho)
    return Fit(np.r_[fit.coefficients, rho], covariance, fit.residual, log_likelihood)


def error_likelihood(y: Array, x: Array, system: Autoregression, restricted: bool) -> Fit | None:
    """The restricted likelihood allows for the correlation that the fit takes out."""
    n, k = x.shape
    rho = error_parameter(y, x, system, restricted)
    if system.at_an_end(rho):
        return None
    fit, _ = least_squares(y - rho * (system.w @ y), x - rho * (system.w @ x))
    covariance = np.pad(fit.covariance * (1 if restricted else (n - k) / n), (0, 1))
    covariance[k, k] = 1 / system.information(rho)
    log_likelihood = fit.log_likelihood + system.log_determinant(rho)
    return Fit(np.r_[fit.coefficients, rho], covariance, y - x @ fit.coefficients, log_likelihood)


def error_parameter(y: Array, x: Array, system: Autoregression, restricted: bool) -> float:
    n, k = x.shape
    both = np.column_stack([x, y])
    lagged = system.w @ both

    def rest(rho: float) -> float:
        logs = np.log(np.abs(np.diag(np.linalg.qr(both - rho * lagged, "r"))) + 1e-300)
        return float(-logs[:k].sum() - (n - k) * logs[k] if restricted else -n * logs[k])

    return system.maximize(rest)
