"""Rey and Smith's spatial Gini: the part of the coefficient that is due to pairs of neighbors."""

import math
from functools import partial

import numpy as np

from ...core._types import Array
from ...core.engine._statistic import Measurement, Output, ratio
from ...core.inference._mantel import Moments, permutation_variance, weight_moments
from ...core.inference._pvalues import Tally, tally
from ...core.inference._random import Draws, shuffle_into
from ...core.numeric._jit import jit_sums
from ...core.space._lag import Lag
from ...core.space._links import Links
from ...core.space._pairs import LazyPairs

# Two sums that differ by less than this share differ only in the order of their terms.
_TIE = 1e-11


def outputs(weighted: bool) -> dict[str, Output]:
    """Regions of unequal weight cannot be shuffled, so with a population there is no null."""
    found = {
        "gini_neighbors": Output("neighbors' part of the Gini coefficient"),
        "expected": Output("neighbors' part if they differed as much as any two regions"),
    }
    if not weighted:
        found["variance"] = Output("variance of the neighbors' part under the null")
        found["z"] = Output("z-score of the neighbors' part")
    return found


def measure(y: Array, shares: Array | None, links: Links, gini: float) -> Measurement:
    """The neighbors' part of ``gini``, for values with a mean of one. Each link counts once."""
    n = y.size
    if not links.n_links:
        return Measurement({})
    own_shares = np.full(n, 1 / n) if shares is None else shares
    differences, linked = _sums_over_links(y, own_shares, links.indptr, links.indices)
    part, expected = differences / 2, gini * ratio(linked, 1 - own_shares @ own_shares)
    values = {"gini_neighbors": part, "expected": expected}
    if shares is not None or n < 3 or gini == 0:
        return Measurement(values)
    lag, scale = Lag.of(Links(links.indptr, links.indices), None), 2.0 * n**2
    variance = permutation_variance(weight_moments(lag), _difference_moments(y)) / scale**2
    values |= {"variance": variance, "z": ratio(part - expected, math.sqrt(variance))}
    return Measurement(values, partial(_simulate, y, LazyPairs(lag), scale, part))


def _difference_moments(y: Array) -> Moments:
    """The moments of the matrix of absolute differences, from the sorted values alone."""
    n, ascending = y.size, np.sort(y) - 1
    cumulated = np.cumsum(ascending)
    rows = ascending * (2 * np.arange(1, n + 1) - n) + cumulated[-1] - 2 * cumulated
    return Moments.of(rows, 2 * n**2 * ascending.var())


def _simulate(y: Array, pairs: LazyPairs, scale: float, observed: float, draws: Draws) -> Tally:
    """Tally the neighbors' part, with the values shuffled over the map."""
    sums = _shuffled_differences(y, *pairs.get(), draws.streams())
    return tally(sums / scale, observed, draws, _TIE * observed)


@jit_sums
def _sums_over_links(y: Array, shares: Array, indptr: Array, indices: Array) -> tuple[float, float]:
    """The sums, over the links, of ``p_i p_j |y_i - y_j|`` and of ``p_i p_j``."""
    differences = linked = 0.0
    for i in range(y.size):
        for link in range(indptr[i], indptr[i + 1]):
            weight = shares[i] * shares[indices[link]]
            differences += weight * abs(y[i] - y[indices[link]])
            linked += weight
    return differences, linked


@jit_sums
def _shuffled_differences(
    y: Array, first: Array, second: Array, weights: Array, lengths: Array, streams: Array
) -> Array:
    """The sum of neighbors' absolute differences in each shuffle, from the fields of ``Pairs``."""
    sums, shuffled = np.empty(streams.size), np.empty_like(y)
    for draw in range(streams.size):
        shuffle_into(shuffled, y, streams[draw])
        total = 0.0
        for run in range(lengths.size):
            i, j, part = first[run], second[run], 0.0
            for step in range(lengths[run]):
                part += abs(shuffled[i + step] - shuffled[j + step])
            total += weights[run] * part
        for loose in range(np.uint64(lengths.size), np.uint64(first.size)):
            total += weights[loose] * abs(shuffled[first[loose]] - shuffled[second[loose]])
        sums[draw] = total
    return sums
