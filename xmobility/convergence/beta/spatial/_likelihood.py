"""The spatial lag and error models by maximum likelihood."""

import numpy as np

from ....core._types import Array
from .._least_squares import Fit, least_squares, unexplained
from ._autoregression import Autoregression

# Keeps the logarithm of an exact fit finite.
_TINY = 1e-300


def lag_likelihood(y: Array, x: Array, system: Autoregression) -> Fit | None:
    """The fit of y = rho W y + x b + e, or None if the likelihood has no peak within the range."""
    n = y.size
    lagged = system.w @ y
    plain = least_squares(y, x)
    lagged_residual = unexplained(lagged, plain.basis)

    def concentrated(rho: float) -> float:
        return -n / 2 * np.log(np.sum((plain.residual - rho * lagged_residual) ** 2) + _TINY)

    rho = system.maximize(concentrated)
    if system.at_an_end(rho):
        return None
    return lag_fit(y, x, system, rho)


def lag_fit(y: Array, x: Array, system: Autoregression, rho: float) -> Fit:
    """The lag model's fit at this rho."""
    n, k = x.shape
    fit = least_squares(system.whiten(y, rho), x)
    # The information matrix (Anselin 1988, ch. 6), inverted by blocks.
    expected_lag = system.w @ system.factor(rho).solve(x @ fit.coefficients)
    from_regressors = np.sum(unexplained(expected_lag, fit.basis) ** 2) / np.mean(fit.residual**2)
    change_with_rho = np.r_[-np.linalg.lstsq(x, expected_lag)[0], 1]
    covariance = np.pad(fit.covariance * (n - k) / n, (0, 1))
    information = system.information(rho) + from_regressors
    covariance += np.outer(change_with_rho, change_with_rho) / information
    log_likelihood = fit.log_likelihood + system.log_determinant(rho)
    return Fit(np.r_[fit.coefficients, rho], covariance, fit.residual, log_likelihood)


def error_likelihood(y: Array, x: Array, system: Autoregression, restricted: bool) -> Fit | None:
    """The fit of y = x b + u with u = rho W u + e, or None if rho is at an end of its range."""
    n, k = x.shape
    rho = error_parameter(y, x, system, restricted)
    if system.at_an_end(rho):
        return None
    fit = least_squares(system.whiten(y, rho), system.whiten(x, rho))
    covariance = np.pad(fit.covariance if restricted else fit.covariance * (n - k) / n, (0, 1))
    covariance[k, k] = 1 / system.information(rho)
    log_likelihood = fit.log_likelihood + system.log_determinant(rho)
    return Fit(np.r_[fit.coefficients, rho], covariance, y - x @ fit.coefficients, log_likelihood)


def error_parameter(y: Array, x: Array, system: Autoregression, restricted: bool) -> float:
    """The errors' most likely rho.

    The restricted likelihood (REML) allows for the correlation that the regressors take out.
    """
    n, k = x.shape
    both = np.column_stack([x, y])
    lagged = system.w @ both

    def concentrated(rho: float) -> float:
        # The factor's diagonal holds the determinant of x'x, and last the residuals' length.
        logs = np.log(np.abs(np.diag(np.linalg.qr(both - rho * lagged, "r"))) + _TINY)
        if restricted:
            return float(-logs[:k].sum() - (n - k) * logs[k])
        return float(-n * logs[k])

    return system.maximize(concentrated)
