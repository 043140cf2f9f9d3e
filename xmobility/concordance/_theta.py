"""Whether the regions of a regime move up or down as one: theta (Rey 2004)."""

from functools import partial

import numpy as np

from ..core._types import Array
from ..core.engine._reading import Reading, Sample
from ..core.engine._statistic import Measurement, Output, Statistic
from ..core.inference._pvalues import Tally, tally
from ..core.inference._random import Draws, shuffle_into
from ..core.labels._regimes import Partition
from ..core.numeric._jit import jit
from ..core.numeric._ranks import rank_values


def theta_statistic(regimes: Partition) -> Statistic:
    return Statistic(
        "theta",
        partial(_measure, regimes.codes, len(regimes.names)),
        {"theta": Output("regime cohesion theta")},
        tested="theta",
        draw_cost=4 * regimes.codes.size,
        reading=Reading(rank_based=True, excluded=regimes.codes < 0),
    )


def _measure(codes: Array, n_regimes: int, sample: Sample) -> Measurement:
    start, end = (rank_values(column) for column in sample.columns)
    shifts = end.doubled() - start.doubled()
    codes = codes[sample.present]
    if start.constant or end.constant or not shifts.any():
        return Measurement({})
    theta = _cohesion(shifts, codes, n_regimes) / np.abs(shifts).sum()
    return Measurement({"theta": theta}, partial(_simulate, shifts, codes, n_regimes, theta))


def _simulate(shifts: Array, codes: Array, n_regimes: int, observed: float, draws: Draws) -> Tally:
    sums = _shuffled_cohesion(shifts, codes, n_regimes, draws.streams())
    return tally(sums / np.abs(shifts).sum(), observed, draws)


@jit
def _cohesion(shifts: Array, codes: Array, n_regimes: int) -> int:
    totals = np.zeros(n_regimes, np.int64)
    for i in range(shifts.size):
        totals[codes[i]] += shifts[i]
    return np.abs(totals).sum()


@jit
def _shuffled_cohesion(shifts: Array, codes: Array, n_regimes: int, streams: Array) -> Array:
    sums = np.empty(streams.size, np.int64)
    dealt = np.empty_like(codes)
    for draw in range(streams.size):
        shuffle_into(dealt, codes, streams[draw])
        sums[draw] = _cohesion(shifts, dealt, n_regimes)
    return sums
