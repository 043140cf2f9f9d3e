"""Fits one transition with a spatial parameter: the lag, error and two Durbin models.

On a small map, maximum likelihood underestimates rho, so the usual tests of the impacts reject
about twice too often. The tests there use a second estimate of rho, which corrects for that bias.
"""

from typing import Any

import numpy as np

from ....core._types import Array
from .._design import Design
from .._estimates import Estimates
from .._least_squares import Fit, is_exact, least_squares, unexplained
from .._observations import Observations
from .._specification import Specification
from .._wald import Wald
from ._autoregression import Autoregression
from ._error_tests import SMALL_MAP, small_map_wald
from ._gmm import error_moments, lag_moments
from ._impacts import global_impacts, impact_values, local_impacts
from ._likelihood import error_likelihood, lag_fit, lag_likelihood

_BLOCKS = (
    "Each region's neighbors are the rest of its regime, so the regimes' constants leave the "
    "spatial parameter unidentified. The results are NaN. Use other weights, or no regimes."
)
_UNIDENTIFIED = (
    "In some transitions the spatial parameter is not identified: it has no instrument, or its "
    "best value is at the end of its range. Those results are NaN. Try the other estimator, or "
    "other weights."
)
_EXPLOSIVE = (
    "In some transitions rho is outside the range in which the model has a solution, which points "
    "to weak instruments. The impacts are NaN there. Pass estimator='ml'."
)

# The model has no solution at either end of rho's range, so the search stops 0.1% short of them.
_MARGIN = 1e-3


def fit_spatial(data: Observations, design: Design, spec: Specification) -> Estimates:
    y, x = data.growth, design.x
    if not data.w.nnz or is_exact(y, least_squares(y, x).residual):
        return Estimates()
    if data.regimes is not None and _neighbors_are_regimes(data.w, data.regimes):
        return Estimates(cautions=[_BLOCKS])
    system = Autoregression(data.w)
    fit = _estimate(y, x, system, spec)
    if fit is None:
        return Estimates(cautions=[_UNIDENTIFIED])

    design = design.with_spatial_parameter()
    restricted = spec.errors == "spatial"
    residual_dof = y.size - fit.coefficients.size
    textbook = Wald(fit.coefficients, fit.covariance, residual_dof if restricted else np.inf)
    wald = textbook
    needs_small_map_tests = spec.calibrated and spec.estimator == "ml" and y.size <= SMALL_MAP
    if needs_small_map_tests and spec.model.parameter == "lambda":
        wald = small_map_wald(y, x, system)
    # The restricted fit's own t tests of single coefficients hold their level.
    single = textbook if restricted else wald

    found = Estimates()
    found.add_coefficients(design, fit)
    found.add_goodness_of_fit(data, fit)
    found.values["pvalue"] = single.pvalues(design.contrasts)
    if data.regimes is not None and (differences := design.regime_differences()).size:
        if wald.dof == np.inf:
            found.add_chi_square_chow(differences, wald, residual_dof)
        else:
            found.add_chow(differences, textbook, wald.joint_pvalue(differences))

    if system.at_an_end(fit.coefficients[-1]):
        found.cautions.append(_EXPLOSIVE)
    elif spec.model.parameter == "rho":
        impacts = global_impacts(fit.coefficients, design.contrasts, spec, system)
        if needs_small_map_tests:
            found.values |= impact_values(impacts, fit, wald=None)
            found.values |= small_map_impact_pvalues(y, x, system, design.contrasts, spec)
        else:
            found.values |= impact_values(impacts, fit, single)
    elif spec.model.lags_regressors:
        impacts = local_impacts(fit.coefficients, design.contrasts, spec, data.w)
        found.values |= impact_values(impacts, fit, single)
    return found


def _estimate(y: Array, x: Array, system: Autoregression, spec: Specification) -> Fit | None:
    if spec.model.parameter == "rho":
        estimator = lag_moments if spec.estimator == "gmm" else lag_likelihood
        return estimator(y, x, system)
    if spec.estimator == "gmm":
        return error_moments(y, x, system)
    return error_likelihood(y, x, system, restricted=spec.errors == "spatial")


def _neighbors_are_regimes(w: Any, codes: Array) -> bool:
    """Whether each region's neighbors are exactly the rest of its regime, with equal weights."""
    rows, columns = w.nonzero()
    sizes = np.bincount(codes)
    complete = rows.size == sizes @ (sizes - 1) and (codes[rows] == codes[columns]).all()
    return bool(complete and np.allclose(w.data, w.data[w.indptr[rows]]))


def small_map_impact_pvalues(
    y: Array, x: Array, system: Autoregression, contrasts: Array, spec: Specification
) -> dict[str, Array]:
    """Return the p-value of each kind of impact, by the name of its variable."""
    n, k = x.shape
    fit = lag_fit(y, x, system, _bias_corrected_rho(y, x, system))
    wald = Wald(fit.coefficients, fit.covariance * n / (n - k), max(1, n - k - 1))
    impacts = global_impacts(fit.coefficients, contrasts, spec, system)
    # The total impact is a sum of coefficients times a factor that depends on rho. Under the null
    # that sum is zero, and so is the impact's derivative by rho, which is the last one.
    impacts["total"].gradient[..., -1] = 0
    return {
        f"{kind}_pvalue": wald.pvalues(impact.gradient, impact.value)
        for kind, impact in impacts.items()
    }


def _bias_corrected_rho(y: Array, x: Array, system: Autoregression) -> float:
    """Return the rho at which the score of the profile likelihood equals its expected value.

    Maximum likelihood sets the score to zero instead, which is the source of its bias.
    """
    from scipy.optimize import brentq

    n, k = x.shape
    plain = least_squares(y, x)
    lagged_residual = unexplained(system.w @ y, plain.basis)

    def score(rho: float) -> float:
        residual = plain.residual - rho * lagged_residual
        # The trace of W (I - rho W)^-1, less its part in the space of the regressors.
        explained = np.sum(plain.basis * (system.w @ system.factor(rho).solve(plain.basis)))
        trace = system.traces(rho)[0] - explained
        return float((n - k) * (lagged_residual @ residual) / (residual @ residual) - trace)

    low, high = (1 - _MARGIN) * system.lowest, (1 - _MARGIN) / system.radius
    if score(high) >= 0:
        return high
    if score(low) <= 0:
        return low
    return float(brentq(score, low, high))
