"""Whether the regions of a regime move up or down as one: theta (Rey 2004)."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...core._types import Array
from ...core.engine._samples import Sample, SampleOptions
from ...core.engine._statistic import Measurement, Output, Statistic
from ...core.inference._move_null import Moves
from ...core.inference._pvalues import Tally, moments, tally, with_moments
from ...core.inference._random import Draws, shuffle_into
from ...core.labels._regimes import Partition
from ...core.numeric._jit import jit
from ...core.numeric._ranks import rank_values
from .._nulls import Null, moves_in_regimes


def theta_statistic(regimes: Partition, null: Null) -> Statistic:
    outputs = {
        "theta": Output("regime cohesion theta"),
        "expected": Output("mean of theta under the null"),
        "variance": Output("variance of theta under the null"),
    }
    return Statistic(
        "theta",
        partial(_measure, regimes.codes, len(regimes.names), null),
        outputs,
        tested="theta",
        draw_cost=(14 if null.moves else 4) * regimes.codes.size,
        from_draws=("expected", "variance"),
        spare_draws=null.spare_draws,
        reading=SampleOptions(rank_based=True, excluded=regimes.codes < 0),
        attrs={"null": null.name},
    )


def _measure(codes: Array, n_regimes: int, null: Null, sample: Sample) -> Measurement:
    start, end = (rank_values(column) for column in sample.columns)
    shifts = end.doubled() - start.doubled()
    codes = codes[sample.present]
    if start.constant or end.constant or not shifts.any():
        return Measurement({})
    theta = _cohesion(shifts, codes, n_regimes) / np.abs(shifts).sum()
    if null.moves:
        moves = moves_in_regimes(start, end, codes)
        draw = partial(_dealt_thetas, moves, start.doubled(), codes, n_regimes)
    else:
        draw = partial(_shuffled_thetas, shifts, codes, n_regimes)
    cautions = null.regime_cautions(start, codes)
    return Measurement(
        {"theta": theta}, partial(_simulate, draw, theta), cautions=cautions, summarize=moments
    )


def _simulate(draw: Callable[[Array], Array], observed: float, draws: Draws) -> Tally:
    thetas = draw(draws.streams())
    return with_moments(tally(thetas, observed, draws), thetas)


def _shuffled_thetas(shifts: Array, codes: Array, n_regimes: int, streams: Array) -> Array:
    return _shuffled_cohesion(shifts, codes, n_regimes, streams) / np.abs(shifts).sum()


def _dealt_thetas(
    moves: Moves, start: Array, codes: Array, n_regimes: int, streams: Array
) -> Array:
    dealt = moves.deal(moves.end.doubled(), streams)
    return np.concatenate([_thetas(start, ends, codes, n_regimes) for ends in dealt])


@jit
def _thetas(start: Array, ends: Array, codes: Array, n_regimes: int) -> Array:
    """A draw in which no region moves has no cohesion."""
    thetas, shifts = np.zeros(ends.shape[0]), np.empty(start.size, np.int64)
    for draw in range(thetas.size):
        moved = 0
        for i in range(start.size):
            shifts[i] = ends[draw, i] - start[i]
            moved += abs(shifts[i])
        thetas[draw] = _cohesion(shifts, codes, n_regimes) / max(1, moved)
    return thetas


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
