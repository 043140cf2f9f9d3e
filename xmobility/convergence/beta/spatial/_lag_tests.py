"""Tests of the impacts of the lag and Durbin models, on a small map.

Maximum likelihood underestimates rho there, so the usual tests of the impacts reject about twice
too often. The tests here use a second estimate of rho, which corrects for that bias.
"""

import numpy as np

from ....core._types import Array
from .._least_squares import least_squares, unexplained
from .._specification import Specification
from .._wald import Wald
from ._autoregression import Autoregression
from ._impacts import global_impacts
from ._likelihood import lag_fit

# The model has no solution at either end of rho's range, so the search stops 0.1% short of them.
_MARGIN = 1e-3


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
