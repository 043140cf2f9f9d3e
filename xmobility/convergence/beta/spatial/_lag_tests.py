"""Tests of the impacts of the lag and Durbin models, on a small map.

Maximum likelihood underestimates rho there, so the usual tests of the impacts reject about twice
too often. These are made at the rho whose score is zero once its bias has been taken out.
"""

import numpy as np

from ....core._types import Array
from .._least_squares import least_squares, unexplained
from .._specification import Specification
from .._wald import Wald
from ._autoregression import Autoregression
from ._impacts import global_impacts
from ._likelihood import lag_fit

# The search for rho stays this share of its range's ends away from them.
_MARGIN = 1e-3


def small_map_impact_pvalues(
    y: Array, x: Array, system: Autoregression, contrasts: Array, spec: Specification
) -> dict[str, Array]:
    """Return the p-value of each kind of impact, by the name of its variable."""
    n, k = x.shape
    fit = lag_fit(y, x, system, _unbiased_rho(y, x, system))
    wald = Wald(fit.coefficients, fit.covariance * n / (n - k), max(1, n - k - 1))
    impacts = global_impacts(fit.coefficients, contrasts, spec, system)
    # Rho only scales the total impact, so under the null its error does not reach it that way.
    impacts["total"].gradient[..., -1] = 0
    return {
        f"{kind}_pvalue": wald.pvalues(impact.gradient, impact.value)
        for kind, impact in impacts.items()
    }


def _unbiased_rho(y: Array, x: Array, system: Autoregression) -> float:
    """Return the root of the profile likelihood's score, less that score's expected value."""
    from scipy.optimize import brentq

    n, k = x.shape
    plain = least_squares(y, x)
    lagged = unexplained(system.w @ y, plain.basis)

    def score(rho: float) -> float:
        residual = plain.residual - rho * lagged
        # The trace of W (I - rho W)^-1, less its part in the space of the regressors.
        explained = np.sum(plain.basis * (system.w @ system.factor(rho).solve(plain.basis)))
        trace = system.traces(rho)[0] - explained
        return float((n - k) * (lagged @ residual) / (residual @ residual) - trace)

    low, high = (1 - _MARGIN) * system.lowest, (1 - _MARGIN) / system.radius
    if score(high) >= 0:
        return high
    if score(low) <= 0:
        return low
    return float(brentq(score, low, high))
