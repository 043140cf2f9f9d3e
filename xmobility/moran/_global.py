"""Moran's I, with the moments of Cliff and Ord."""

import math
from functools import partial

import numpy as np

from ..core._types import Array
from ..core.engine._samples import Sample
from ..core.engine._statistic import Measurement, Output, Statistic, ratio
from ..core.inference._mantel import Moments, permutation_variance, weight_moments
from ..core.inference._pvalues import Tally, normal_tails, tally
from ..core.inference._random import Draws, shuffle_into
from ..core.numeric._jit import jit_sums
from ..core.numeric._standardize import standard_scores
from ..core.space._lag import Lag, LagRule
from ..core.space._pairs import LazyPairs

_OUTPUTS = {
    "moran_i": Output("Moran's I"),
    "expected": Output("mean of Moran's I under the null"),
    "variance": Output("variance of Moran's I under the null"),
    "z": Output("z-score of Moran's I"),
}
# Two values of I that are this close differ only in the order of their sums.
TIE = 1e-12


def moran_statistic(lags: LagRule, assumption: str, n_regions: int) -> Statistic:
    """Describe Moran's I, with its variance under this ``assumption``."""
    return Statistic(
        "moran",
        partial(_measure, lags, assumption),
        _OUTPUTS,
        tested="moran_i",
        draw_cost=2 * n_regions + lags.neighbors.n_links / 4,
        attrs={"assumption": assumption, "standardize": lags.standardize},
    )


def _measure(lags: LagRule, assumption: str, sample: Sample) -> Measurement:
    lag, scores = lags.among(sample.present), standard_scores(sample.columns[0])
    measurement = Measurement({}) if scores is None else moran_of_scores(scores, lag, assumption)
    return measurement._replace(cautions=lags.cautions(lag))


def moran_of_scores(scores: Array, lag: Lag, assumption: str) -> Measurement:
    """Return Moran's I of standard scores, with both its tests."""
    n = scores.size
    if n < 3 or not lag.links.n_links:
        return Measurement({})
    total_weight, squares = lag.row_sums().sum(), np.square(scores)
    # Scores add up to zero, so a region's products with all the others add up to minus its square.
    products = Moments.of(-squares, n**2 - np.square(squares).sum())
    measurement = moran_from_sums(
        np.nansum(scores * lag(scores)), total_weight, weight_moments(lag), products, assumption
    )
    observed = measurement.values["moran_i"]
    simulate = partial(_simulate, scores, LazyPairs(lag), total_weight, observed)
    return measurement._replace(simulate=simulate)


def moran_from_sums(
    cross_product: float, total_weight: float, weights: Moments, products: Moments, assumption: str
) -> Measurement:
    """Return I and its normal test, for a whole map or from the sum of its tiles.

    ``cross_product`` is z'Wz. ``products`` are the moments of the matrix of each two scores'
    product.
    """
    n = weights.size
    moran_i, expected = cross_product / total_weight, -1 / (n - 1)
    if assumption == "randomization":
        variance = permutation_variance(weights, products)
    else:
        # Cliff and Ord's (n^2 S1 - n S2 + 3 S0^2) / (n^2 - 1) - S0^2 E^2, in centered sums.
        variance = max(0.0, 2 * n * (n * weights.squares - 2 * weights.row_squares) / (n**2 - 1))
    # That is the variance of the cross product.
    z = ratio(moran_i - expected, math.sqrt(variance) / total_weight)
    values = {
        "moran_i": moran_i,
        "expected": expected,
        "variance": variance / total_weight**2,
        "z": z,
    }
    return Measurement(values, tails=partial(normal_tails, z))


def _simulate(
    scores: Array, lazy_pairs: LazyPairs, total_weight: float, observed: float, draws: Draws
) -> Tally:
    """Tally I, with the values shuffled over the map."""
    sums = _shuffled_cross_products(scores, *lazy_pairs.get(), draws.streams())
    return tally(sums / total_weight, observed, draws, TIE)


@jit_sums
def _shuffled_cross_products(
    scores: Array, first: Array, second: Array, weights: Array, lengths: Array, streams: Array
) -> Array:
    """Return z'Wz for each shuffle, from the fields of ``Pairs``.

    Pairs that lie in runs come first, since a loop over a run vectorizes.
    """
    sums, shuffled = np.empty(streams.size), np.empty_like(scores)
    for draw in range(streams.size):
        shuffle_into(shuffled, scores, streams[draw])
        total = 0.0
        for run in range(lengths.size):
            i, j, part = first[run], second[run], 0.0
            for step in range(lengths[run]):
                part += shuffled[i + step] * shuffled[j + step]
            total += weights[run] * part
        for loose in range(np.uint64(lengths.size), np.uint64(first.size)):
            total += weights[loose] * shuffled[first[loose]] * shuffled[second[loose]]
        sums[draw] = total
    return sums
