"""What a change in a regressor does once it has passed through the neighbors (LeSage and Pace).

The terms are the constant, the regressors, any lags of those, and any spatial parameter. Only
the regressors have impacts.
"""

from typing import Any, NamedTuple

import numpy as np

from ....core._types import Array
from ....core.engine._statistic import Output
from .._least_squares import Fit
from .._specification import Specification
from .._wald import Wald, variances
from ._autoregression import Autoregression

IMPACTS = {
    "direct": "mean impact on the region itself",
    "indirect": "mean impact on all other regions",
    "total": "mean total impact",
}


class Impact(NamedTuple):
    """One kind of impact, by any regime and by term."""

    value: Array
    #: Its derivatives by the fit's coefficients, which give its error by the delta method.
    gradient: Array


def impact_outputs(dims: tuple[str, ...]) -> dict[str, Output]:
    outputs = {}
    for kind, text in IMPACTS.items():
        outputs[kind] = Output(text, dims)
        outputs[f"{kind}_stderr"] = Output(f"standard error of the {text}", dims)
        outputs[f"{kind}_pvalue"] = Output(f"p-value of the {text}", dims, attrs={"family": "[]"})
    return outputs


def impact_values(impacts: dict[str, Impact], fit: Fit, wald: Wald | None) -> dict[str, Array]:
    """The values of those outputs. Without ``wald`` there are no p-values."""
    values = {}
    for kind, (value, gradient) in impacts.items():
        values[kind] = value
        values[f"{kind}_stderr"] = np.sqrt(variances(gradient, fit.covariance))
        if wald is not None:
            # The tests of a small map rest on estimates of their own.
            tested = value + gradient @ (wald.coefficients - fit.coefficients)
            values[f"{kind}_pvalue"] = wald.pvalues(gradient, tested)
    return values


def local_impacts(
    coefficients: Array, contrasts: Array, spec: Specification, w: Any
) -> dict[str, Impact]:
    """The impacts without a lag of growth, which stop at a region's neighbors."""
    own, lagged = _own_and_lagged(contrasts, spec)
    indirect = lagged * w.sum() / w.shape[0]
    gradients = {"direct": own, "indirect": indirect, "total": own + indirect}
    return {kind: Impact(rows @ coefficients, rows) for kind, rows in gradients.items()}


def global_impacts(
    coefficients: Array, contrasts: Array, spec: Specification, system: Autoregression
) -> dict[str, Impact]:
    """The impacts with a lag of growth, which spread through S, the inverse of I - rho W."""
    rho, ones = coefficients[-1], np.ones(system.size)
    own, lagged = _own_and_lagged(contrasts, spec)
    # Each table has the multipliers of a regressor's own and lagged coefficient, and below them
    # their derivatives by rho. They are the mean diagonals, or mean row sums, of S and S W.
    trace, trace_of_square = (value / system.size for value in system.traces(rho))
    direct = np.array([[1 + rho * trace, trace], [trace + rho * trace_of_square, trace_of_square]])
    solve = system.factor(rho).solve
    row_sums = [solve(ones), solve(system.w @ ones)]
    total = np.mean([row_sums, [solve(system.w @ sums) for sums in row_sums]], axis=-1)
    impacts = {}
    for kind, table in {"direct": direct, "indirect": total - direct, "total": total}.items():
        gradient = table[0, 0] * own + table[0, 1] * lagged
        value = gradient @ coefficients
        gradient[..., -1] = (table[1, 0] * own + table[1, 1] * lagged) @ coefficients
        impacts[kind] = Impact(value, gradient)
    return impacts


def _own_and_lagged(contrasts: Array, spec: Specification) -> tuple[Array, Array]:
    """In each regressor's row, the contrasts of its coefficient and its lag's. Other rows are NaN.

    A model without lags of the regressors has zeros for the second.
    """
    n_regressors = 1 + len(spec.covariates)
    regressors = slice(1, 1 + n_regressors)
    lags = contrasts[..., 1 + n_regressors : 1 + 2 * n_regressors, :]
    own, lagged = np.full((2, *contrasts.shape), np.nan)
    own[..., regressors, :] = contrasts[..., regressors, :]
    lagged[..., regressors, :] = lags if spec.model.lags_regressors else 0
    # A regressor whose lag was dropped stands for both, so its impacts cannot be told apart.
    own[np.isnan(lagged)] = np.nan
    return own, lagged
