"""Bivariate Moran's I, x'Wy / S0, for the standard scores x of the data and y of ``other``."""

import math
from functools import partial

import numpy as np

from ...core._types import Array
from ...core.engine._samples import Sample, SampleOptions
from ...core.engine._statistic import Measurement, Output, Statistic, ratio
from ...core.inference._pvalues import Tally, normal_tails, tally
from ...core.inference._random import Draws, random_below, shuffle_into
from ...core.numeric._jit import jit_sums
from ...core.numeric._standardize import standard_scores
from ...core.space._lag import LagRule
from .._global import TIE
from ._nulls import InPlace, Null, reverse_lag

_OUTPUTS = {
    "moran_i": Output("bivariate Moran's I"),
    "expected": Output("mean of bivariate Moran's I under the null"),
    "variance": Output("variance of bivariate Moran's I under the null"),
    "z": Output("z-score of bivariate Moran's I"),
    "correlation": Output("correlation of the two variables in place"),
}


def bivariate_moran_statistic(lags: LagRule, null: Null, other: str, n_regions: int) -> Statistic:
    """Describe bivariate Moran's I, and its test under this null. ``other`` names y."""
    return Statistic(
        "moran",
        partial(_measure, lags, null),
        _OUTPUTS,
        tested="moran_i",
        draw_cost=3 * n_regions,
        reading=SampleOptions(n_covariates=1),
        attrs={"other": other, "null": null.name, "standardize": lags.standardize},
    )


def _measure(lags: LagRule, null: Null, sample: Sample) -> Measurement:
    lag, n = lags.among(sample.present), sample.size
    x, y = (standard_scores(column) for column in sample.columns)
    cautions = lags.cautions(lag)
    if x is None or y is None or n < 3 or not lag.links.n_links:
        return Measurement({}, cautions=cautions)
    total_weight = lag.row_sums().sum()
    # I is the sum of each region's y times its coefficient.
    coefficients = reverse_lag(lag, x) / total_weight
    moran_i = float(np.sum(coefficients * y))
    if null.name == "independent":
        # Centering changes no shuffle's sum, since y adds up to zero.
        centered = coefficients - coefficients.mean()
        expected, variance = 0.0, np.square(centered).sum() * n / (n - 1)
        simulate = partial(_simulate_shuffles, centered, y, moran_i)
    else:
        fit = InPlace.of(x, y, lag)
        terms = fit.surroundings * fit.residuals / total_weight
        expected = moran_i - terms.sum()
        terms /= fit.shrinkage
        variance = np.square(terms).sum()
        simulate = partial(_simulate_signs, terms, expected, moran_i)
        cautions += null.shock_cautions(fit, lag) + null.floor_cautions(x, terms)
    if variance < TIE**2:
        variance = 0.0
    z = ratio(moran_i - expected, math.sqrt(variance))
    values = {"moran_i": moran_i, "expected": expected, "variance": variance, "z": z}
    values["correlation"] = np.mean(x * y)
    return Measurement(values, simulate, partial(normal_tails, z), cautions)


def _simulate_shuffles(coefficients: Array, y: Array, observed: float, draws: Draws) -> Tally:
    """Tally I, with y shuffled over the map."""
    return tally(_shuffled_sums(coefficients, y, draws.streams()), observed, draws, TIE)


def _simulate_signs(terms: Array, expected: float, observed: float, draws: Draws) -> Tally:
    """Tally I, with a random sign on each region's residual. So each keeps its own variance."""
    return tally(expected + _signed_sums(terms, draws.streams()), observed, draws, TIE)


@jit_sums
def _shuffled_sums(coefficients: Array, y: Array, streams: Array) -> Array:
    sums, shuffled = np.empty(streams.size), np.empty_like(y)
    for draw in range(streams.size):
        shuffle_into(shuffled, y, streams[draw])
        total = 0.0
        for i in range(y.size):
            total += coefficients[i] * shuffled[i]
        sums[draw] = total
    return sums


@jit_sums
def _signed_sums(terms: Array, streams: Array) -> Array:
    sums = np.empty(streams.size)
    for draw in range(streams.size):
        total = 0.0
        for i in range(terms.size):
            total += terms[i] if random_below(streams[draw], i, 2) else -terms[i]
        sums[draw] = total
    return sums
