"""Sen's slope, Kendall's tau-b against time, and the Mann-Kendall test.

All three compare only periods of the same season, as Hirsch, Slack and Smith's seasonal test does.
"""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.inference._pvalues import normal_pvalue
from ...core.numeric._jit import jit, jit_inline
from ...core.numeric._lanes import LANES, load, store
from ._seasons import Calendar

# The slopes that are sorted at once. They stay in the processor's cache.
_SLOPES_AT_ONCE = 2**16


class Pairs(NamedTuple):
    """The pairs of periods that are compared."""

    #: The periods, season by season. Pairs refer to positions in this order.
    order: Array
    #: Each period is paired with those after it, up to this position, where its season ends.
    stops: Array
    #: One over the time between the two periods of each pair, followed by ``LANES`` zeros.
    per_time: Array

    @classmethod
    def of(cls, calendar: Calendar) -> "Pairs":
        order = np.argsort(calendar.season, kind="stable")
        season, times = calendar.season[order], calendar.times[order]
        stops = np.searchsorted(season, season, side="right")
        per_time = [1 / (times[i + 1 : stop] - times[i]) for i, stop in enumerate(stops)]
        return cls(order, stops, np.concatenate([*per_time, np.zeros(LANES)]))


class Kendall(NamedTuple):
    slope: Array
    tau_b: Array
    #: Kendall's S: the pairs that rise, less those that fall.
    score: Array


def kendall(series: Array, pairs: Pairs) -> Kendall:
    """Return each series' median slope over all pairs of periods, and its tau-b."""
    n_regions, width = series.shape[1], pairs.per_time.size
    found = np.empty((3, n_regions))
    slopes = np.empty((max(1, _SLOPES_AT_ONCE // width), width))
    for first in range(0, n_regions, len(slopes)):
        block = slopes[: n_regions - first]
        _pair_slopes(series, first, *pairs, block)
        # NumPy's sort uses vector instructions, and is several times as fast as numba's selection.
        block[:, :-LANES].sort(axis=1)
        _read_sorted(block, found, first)
    return Kendall(*found)


def mann_kendall_pvalue(series: Array, pairs: Pairs, score: Array) -> Array:
    """Return the two-sided normal p-value, corrected for ties and for continuity."""
    variance = _score_variance(series, pairs.order, pairs.stops)
    variance[variance == 0] = np.nan
    return normal_pvalue((score - np.sign(score)) / np.sqrt(variance), "two-sided")


@jit
def _pair_slopes(
    series: Array, first: int, order: Array, stops: Array, per_time: Array, out: Array
) -> None:
    """Fill each row of ``out`` with one region's slopes, starting from region ``first``."""
    values = np.zeros(order.size + LANES)
    for row in range(len(out)):
        for t in range(order.size):
            values[t] = series[order[t], first + row]
        slopes, place = out[row], 0
        for t in range(order.size):
            # The last vector runs past the period's pairs, and the next period's overwrite it.
            for later in range(t + 1, stops[t], LANES):
                store(slopes, place, (load(values, later) - values[t]) * load(per_time, place))
                place += min(LANES, stops[t] - later)


@jit
def _read_sorted(slopes: Array, found: Array, first: int) -> None:
    """Write the fields of `Kendall` from rows of sorted slopes, in which NaN comes last."""
    for row in range(len(slopes)):
        own = slopes[row]
        rising, falling, size = _count_signs(own, own.size - LANES)
        median = (own[(size - 1) // 2] + own[size // 2]) / 2 if size else np.nan
        found[0, first + row] = median
        found[1, first + row] = (rising - falling) / np.sqrt(size * float(rising + falling))
        found[2, first + row] = rising - falling


@jit_inline
def _count_signs(slopes: Array, n_pairs: int) -> tuple[int, int, int]:
    rising = falling = size = 0
    for pair in range(n_pairs):
        rising += slopes[pair] > 0
        falling += slopes[pair] < 0
        size += slopes[pair] == slopes[pair]
    return rising, falling, size


@jit
def _score_variance(series: Array, order: Array, stops: Array) -> Array:
    """Return the variance of S when each season's values come in random order.

    With ``f(g) = g (g - 1) (2 g + 5) / 18``, it is f of each season's size, less f of the size of
    each group of ties. A value that has ``a`` others of its group after it adds ``a (a + 2) / 3``.
    """
    n_regions = series.shape[1]
    total, later, tied = np.zeros(n_regions), np.empty(n_regions), np.empty(n_regions)
    for t in range(order.size):
        own = series[order[t]]
        later[:] = tied[:] = 0
        for u in range(t + 1, stops[t]):
            other = series[order[u]]
            for i in range(n_regions):
                later[i] += not np.isnan(other[i] - own[i])
                tied[i] += other[i] == own[i]
        for i in range(n_regions):
            total[i] += later[i] * (later[i] + 2) - tied[i] * (tied[i] + 2)
    return total / 3
