"""Whether the regions of a regime move up or down as one: theta (Rey 2004)."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...core._types import Array
from ...core.engine._samples import Sample, SampleOptions
from ...core.engine._statistic import Measurement, Output, Statistic
from ...core.inference._pvalues import Tally, moments, tally, with_moments
from ...core.inference._random import Draws, shuffle_into
from ...core.labels._regimes import Partition
from ...core.numeric._jit import jit
from ...core.numeric._ranks import rank_values
from ..nulls._moves import Moves
from ..nulls._null import Null, moves_in_regimes


def theta_statistic(regimes: Partition, null: Null) -> Statistic:
    """Describe theta, and its test under this null."""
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
        draw_cost=(14 if null.is_moves else 4) * regimes.codes.size,
        from_draws=("expected", "variance"),
        spare_draws=null.spare_draws,
        reading=SampleOptions(rank_based=True, excluded=regimes.codes < 0),
        attrs={"null": null.name},
    )


def _measure(codes: Array, n_regimes: int, null: Null, sample: Sample) -> Measurement:
    start, end = (rank_values(column) for column in sample.columns)
    # Doubled ranks are whole numbers even among ties, and the factor cancels in theta.
    shifts = end.doubled() - start.doubled()
    codes = codes[sample.present]
    if start.constant or end.constant or not shifts.any():
        return Measurement({})
    theta = _cohesion(shifts, codes, n_regimes) / np.abs(shifts).sum()
    if null.is_moves:
        moves = moves_in_regimes(start, end, codes)
        draw_thetas = partial(_thetas_under_moves, moves, start.doubled(), codes, n_regimes)
    else:
        draw_thetas = partial(_thetas_under_location, shifts, codes, n_regimes)
    cautions = null.regime_cautions(start, codes)
    return Measurement(
        {"theta": theta},
        partial(_simulate, draw_thetas, theta),
        cautions=cautions,
        summarize=moments,
    )


def _simulate(draw_thetas: Callable[[Array], Array], observed: float, draws: Draws) -> Tally:
    thetas = draw_thetas(draws.streams())
    return with_moments(tally(thetas, observed, draws), thetas)


def _thetas_under_location(shifts: Array, codes: Array, n_regimes: int, streams: Array) -> Array:
    """Return theta for each shuffle of the regions among the regimes."""
    return _shuffled_cohesion(shifts, codes, n_regimes, streams) / np.abs(shifts).sum()


def _thetas_under_moves(
    moves: Moves, start: Array, codes: Array, n_regimes: int, streams: Array
) -> Array:
    """Return theta for each shuffle of the moves within strata."""
    batches = moves.deal(moves.end.doubled(), streams)
    return np.concatenate([_thetas_of_ends(start, ends, codes, n_regimes) for ends in batches])


@jit
def _thetas_of_ends(start: Array, ends: Array, codes: Array, n_regimes: int) -> Array:
    """Return theta for each row of doubled end ranks, or 0 if no region moves in it."""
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
    """Return theta's numerator: the sum of the regimes' absolute net rank changes."""
    # Consecutive regions are often in one regime. With four sums for each regime, which they use
    # in turn, no addition waits for the one before it.
    totals = np.zeros((n_regimes, 4), np.int64)
    for i in range(shifts.size):
        totals[np.uint32(codes[i]), i & 3] += shifts[i]
    cohesion = 0
    for regime in range(n_regimes):
        cohesion += abs(totals[regime].sum())
    return cohesion


@jit
def _shuffled_cohesion(shifts: Array, codes: Array, n_regimes: int, streams: Array) -> Array:
    """Return theta's numerator for each shuffle of the regime codes."""
    sums = np.empty(streams.size, np.int64)
    shuffled = np.empty_like(codes)
    for draw in range(streams.size):
        shuffle_into(shuffled, codes, streams[draw])
        sums[draw] = _cohesion(shifts, shuffled, n_regimes)
    return sums
