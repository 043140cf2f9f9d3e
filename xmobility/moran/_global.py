"""Moran's I, with the moments of Cliff and Ord."""

import math
from functools import partial

import numpy as np

from ..core._types import Array
from ..core.engine._reading import Sample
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
    total, w = lag.row_sums().sum(), weight_moments(lag)
    moran_i, expected = np.nansum(z * lag(z)) / total, -1 / (n - 1)
    if assumption == "randomization":
        squares = np.square(z)
        spread = permutation_variance(w, Moments.of(-squares, n**2 - np.square(squares).sum()))
    else:
        # Cliff and Ord's (n^2 S1 - n S2 + 3 S0^2) / (n^2 - 1) - S0^2 E^2, in centered sums.
        spread = max(0.0, 2 * n * (n * w.squares - 2 * w.row_squares) / (n**2 - 1))
    score = ratio(moran_i - expected, math.sqrt(spread) / total)
    return Measurement(
        {"moran_i": moran_i, "expected": expected, "variance": spread / total**2, "z": score},
        simulate=partial(_simulate, z, LazyPairs(lag), total, moran_i),
        tails=partial(normal_tails, score),
        cautions=cautions,
    )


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
