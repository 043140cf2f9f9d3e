"""The spatial models by the method of moments, with errors that allow for unequal variances."""

from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from ....core._types import Array
from .._least_squares import Fit, least_squares
from ._autoregression import Autoregression


def lag_moments(y: Array, x: Array, system: Autoregression) -> Fit | None:
    """The lag model by two-stage least squares, with the regressors' lags as instruments.

    None if those lags add nothing to the regressors.
    """
    from scipy.linalg import orth

    scaled = x / np.linalg.norm(x, axis=0)
    instruments = orth(np.c_[scaled, system.w @ scaled[:, 1:] / system.radius], 1e-10)
    if instruments.shape[1] <= x.shape[1]:
        return None
    regressors = np.c_[x, system.w @ y]
    response = np.linalg.pinv(instruments @ (instruments.T @ regressors))
    coefficients = response @ y
    residual = y - regressors @ coefficients
    return Fit(coefficients, (response * residual**2) @ response.T, residual, np.nan)


def error_moments(y: Array, x: Array, system: Autoregression) -> Fit | None:
    """The error model by the two steps of Arraiz, Drukker, Kelejian and Prucha (2010).

    None if the best rho is at an end of its range.
    """
    w, k = system.w, x.shape[1]
    # Both matrices have a zero diagonal, so their quadratic forms in independent innovations have
    # a mean of zero whatever the variances.
    squared = (w.T @ w).tolil()
    squared.setdiag(0)
    forms = [squared.tocsr(), ((w + w.T) / 2).tocsr()]

    # The first form is of the second degree in the weights. These weights put both on one scale.
    equal_weights = np.diag(system.radius ** np.array([-4.0, -2.0]))
    conditions = _moment_conditions(least_squares(y, x).residual, w, forms)
    first_rho = _minimize(conditions, equal_weights, system)
    if system.at_an_end(first_rho):
        return None
    coefficients = np.linalg.lstsq(system.whiten(x, first_rho), system.whiten(y, first_rho))[0]
    residual = y - x @ coefficients

    conditions = _moment_conditions(residual, w, forms)
    rho = _minimize(conditions, _precision(system.whiten(residual, first_rho) ** 2, forms), system)
    if system.at_an_end(rho):
        return None
    variances = system.whiten(residual, rho) ** 2
    response = np.linalg.pinv(system.whiten(x, rho))
    slopes = np.array([condition.deriv()(rho) for condition in conditions])
    covariance = np.pad((response * variances) @ response.T, (0, 1))
    covariance[k, k] = 1 / (slopes @ _precision(variances, forms) @ slopes)
    return Fit(np.r_[coefficients, rho], covariance, residual, np.nan)


def _moment_conditions(residual: Array, w: Any, forms: list[Any]) -> list[Polynomial]:
    """Each quadratic form of the innovations, as a polynomial in rho."""
    lagged = w @ residual
    return [
        Polynomial([residual @ (a @ residual), -2 * residual @ (a @ lagged), lagged @ (a @ lagged)])
        for a in forms
    ]


def _precision(variances: Array, forms: list[Any]) -> Array:
    """The inverse of the conditions' covariance, given each innovation's variance."""
    covariance = [[2 * variances @ (a.multiply(b) @ variances) for a in forms] for b in forms]
    return np.linalg.pinv(covariance)


def _minimize(conditions: list[Polynomial], weights: Array, system: Autoregression) -> float:
    """The rho with the least weighted loss. That is a quartic, least at a turn or at an end."""
    first, second = conditions
    loss = first**2 * weights[0, 0] + first * second * 2 * weights[0, 1] + second**2 * weights[1, 1]
    edge = 1 / system.radius
    turns = [root.real for root in loss.deriv().roots() if abs(root.imag) < 1e-9 * edge]
    best = min([-edge, edge, *(turn for turn in turns if abs(turn) < edge)], key=loss)
    # The true lower end takes an eigenvalue, so it is found only when needed.
    if best == -edge:
        inside = (turn for turn in turns if system.lowest < turn < edge)
        best = min([system.lowest, *inside], key=loss)
    return float(best)
