"""The spatial models by the method of moments, with errors that allow for unequal variances."""

from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from ....core._types import Array
from .._least_squares import Fit, least_squares
from ._autoregression import Autoregression


def lag_moments(y: Array, x: Array, system: Autoregression) -> Fit | None:
    """Two-stage least squares. None if the regressors' lags add nothing to instrument with."""
    from scipy.linalg import orth

    scaled = x / np.linalg.norm(x, axis=0)
    basis = orth(np.c_[scaled, system.w @ scaled[:, 1:] / system.radius], 1e-10)
    if basis.shape[1] <= x.shape[1]:
        return None
    regressors = np.c_[x, system.w @ y]
    solver = np.linalg.pinv(basis @ (basis.T @ regressors))
    residual = y - regressors @ (coefficients := solver @ y)
    return Fit(coefficients, (solver * residual**2) @ solver.T, residual, np.nan)


def error_moments(y: Array, x: Array, system: Autoregression) -> Fit | None:
    """Arraiz, Drukker, Kelejian and Prucha (2010). None if the best fit is at the range's end."""
    w, k = system.w, x.shape[1]
    squared = (w.T @ w).tolil()
    squared.setdiag(0)
    forms = [squared.tocsr(), ((w + w.T) / 2).tocsr()]
    first = _solve(_conditions(least_squares(y, x)[0].residual, w, forms), np.eye(2), system)
    if system.at_an_end(first):
        return None
    coefficients = np.linalg.lstsq(x - first * (w @ x), y - first * (w @ y))[0]
    residual = y - x @ coefficients
    conditions = _conditions(residual, w, forms)

    def variances(rho: float) -> Array:
        return (residual - rho * (w @ residual)) ** 2

    rho = _solve(conditions, _precision(variances(first), forms), system)
    if system.at_an_end(rho):
        return None
    solver = np.linalg.pinv(x - rho * (w @ x))
    slopes = np.array([condition.deriv()(rho) for condition in conditions])
    covariance = np.pad((solver * variances(rho)) @ solver.T, (0, 1))
    covariance[k, k] = 1 / (slopes @ _precision(variances(rho), forms) @ slopes)
    return Fit(np.r_[coefficients, rho], covariance, residual, np.nan)


def _conditions(residual: Array, w: Any, forms: list[Any]) -> list[Polynomial]:
    """Each quadratic form of the innovations, as a polynomial in the parameter."""
    u = residual
    v = w @ u
    return [Polynomial([u @ (a @ u), -2 * u @ (a @ v), v @ (a @ v)]) for a in forms]


def _precision(variances: Array, forms: list[Any]) -> Array:
    covariance = [[2 * variances @ (a.multiply(b) @ variances) for a in forms] for b in forms]
    return np.linalg.pinv(covariance)


def _solve(conditions: list[Polynomial], weights: Array, system: Autoregression) -> float:
    """The quartic's least value in the range, which is at a turning point or an end."""
    # The first form is of the second degree in the weights, and both are put on one scale.
    scales = system.radius ** np.array([-2.0, -1.0]) if (weights == np.eye(2)).all() else (1, 1)
    first, second = (c * scale for c, scale in zip(conditions, scales, strict=True))
    loss = first**2 * weights[0, 0] + first * second * 2 * weights[0, 1] + second**2 * weights[1, 1]
    edge = 1 / system.radius
    turns = [root.real for root in loss.deriv().roots() if abs(root.imag) < 1e-9 * edge]
    best = min([-edge, edge, *(t for t in turns if abs(t) < edge)], key=loss)
    if best == -edge:
        best = min([system.lowest, *(t for t in turns if system.lowest < t < edge)], key=loss)
    return float(best)
