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
from ..core.space._lag import LagRule
from ..core.space._pairs import LazyPairs

_OUTPUTS = {
    "moran_i": Output("Moran's I"),
    "expected": Output("mean of Moran's I under the null"),
    "variance": Output("variance of Moran's I under the null"),
    "z": Output("z-score of Moran's I"),
}
# Two values of I that are this close differ only in the order of their sums.
_TIE = 1e-12


def moran_statistic(lags: LagRule, assumption: str, size: int) -> Statistic:
    return Statistic(
        "moran",
        partial(_measure, lags, assumption),
        _OUTPUTS,
        tested="moran_i",
        draw_cost=2 * size + lags.neighbors.n_links / 4,
        attrs={"assumption": assumption, "standardize": lags.standardize},
    )


def _measure(lags: LagRule, assumption: str, sample: Sample) -> Measurement:
    lag = lags.among(sample.present)
    z = standard_scores(sample.columns[0])
    n = sample.size
    cautions = lags.cautions(lag)
    if z is None or n < 3 or not lag.links.n_links:
        return Measurement({}, cautions=cautions)
    total, squares = lag.row_sums().sum(), np.square(z)
    products = Moments.of(-squares, n**2 - np.square(squares).sum())
    found = conclude_moran(np.nansum(z * lag(z)), total, weight_moments(lag), products, assumption)
    simulate = partial(_simulate, z, LazyPairs(lag), total, found.values["moran_i"])
    return found._replace(simulate=simulate, cautions=cautions)


def conclude_moran(
    product: float, total: float, w: Moments, products: Moments, assumption: str
) -> Measurement:
    """From the sums over links of the scores' products and of the weights, and their moments."""
    n = w.size
    moran_i, expected = product / total, -1 / (n - 1)
    if assumption == "randomization":
        spread = permutation_variance(w, products)
    else:
        # Cliff and Ord's (n^2 S1 - n S2 + 3 S0^2) / (n^2 - 1) - S0^2 E^2, in centered sums.
        spread = max(0.0, 2 * n * (n * w.squares - 2 * w.row_squares) / (n**2 - 1))
    score = ratio(moran_i - expected, math.sqrt(spread) / total)
    values = {"moran_i": moran_i, "expected": expected, "variance": spread / total**2, "z": score}
    return Measurement(values, tails=partial(normal_tails, score))


def _simulate(z: Array, lazy: LazyPairs, total: float, observed: float, draws: Draws) -> Tally:
    sums = _shuffled_sums(z, *lazy.get(), draws.streams())
    return tally(sums / total, observed, draws, _TIE)


@jit_sums
def _shuffled_sums(
    z: Array, first: Array, second: Array, weights: Array, lengths: Array, streams: Array
) -> Array:
    sums, dealt = np.empty(streams.size), np.empty_like(z)
    for draw in range(streams.size):
        shuffle_into(dealt, z, streams[draw])
        total = 0.0
        for run in range(lengths.size):
            i, j, part = first[run], second[run], 0.0
            for step in range(lengths[run]):
                part += dealt[i + step] * dealt[j + step]
            total += weights[run] * part
        for loose in range(np.uint64(lengths.size), np.uint64(first.size)):
            total += weights[loose] * dealt[first[loose]] * dealt[second[loose]]
        sums[draw] = total
    return sums
