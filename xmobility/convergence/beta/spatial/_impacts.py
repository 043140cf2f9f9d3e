"""What a change in a regressor does once it has passed through the neighbors (LeSage and Pace)."""

import numpy as np

from ....core._types import Array
from ....core.engine._statistic import Output
from .._least_squares import Fit
from ._autoregression import Autoregression

_KINDS = {
    "direct": "mean impact on the region itself",
    "indirect": "mean impact on all other regions",
    "total": "mean total impact",
}
NAMES = [name for kind in _KINDS for name in (kind, f"{kind}_stderr")]


def impact_outputs(dims: tuple[str, ...]) -> dict[str, Output]:
    return {
        kind + suffix: Output(prefix + text, dims)
        for kind, text in _KINDS.items()
        for suffix, prefix in (("", ""), ("_stderr", "standard error of the "))
    }


def impacts(fit: Fit, contrasts: Array, n_slopes: int, system: Autoregression) -> dict[str, Array]:
    """Errors are by the delta method. The terms are the constant, the slopes, any lags, and rho."""
    rho, n = fit.coefficients[-1], system.size
    own = contrasts[..., 1 : 1 + n_slopes, :]
    lagged = contrasts[..., 1 + n_slopes : -1, :]
    lagged = lagged if lagged.shape == own.shape else 0 * own
    # With S the inverse of I - rho W: the means of S and SW's diagonals and rows, and their slopes.
    trace, squares = (value / n for value in system.traces(rho))
    solve, ones = system.factor(rho).solve, np.ones(n)
    rows = [solve(ones), solve(system.w @ ones)]
    direct = np.array([[1 + rho * trace, trace], [trace + rho * squares, squares]])
    total = np.array([[row.mean() for row in rows], [solve(system.w @ row).mean() for row in rows]])
    found = {}
    for kind, (level, slope) in zip(_KINDS, (direct, total - direct, total), strict=True):
        gradient = level[0] * own + level[1] * lagged
        value = gradient @ fit.coefficients
        gradient[..., -1] = (slope[0] * own + slope[1] * lagged) @ fit.coefficients
        stderr = np.sqrt(np.sum(gradient @ fit.covariance * gradient, axis=-1))
        for name, values in ((kind, value), (f"{kind}_stderr", stderr)):
            found[name] = np.full(contrasts.shape[:-1], np.nan)
            found[name][..., 1 : 1 + n_slopes] = values
    return found
