"""Whether the regions of a regime move up or down as one: theta (Rey 2004)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...core._types import Array
from ...core.engine._samples import Sample, present_in_any
from ...core.engine._statistic import Measurement, Output, Statistic
from ...core.inference._random import Draws, shuffle_into
from ...core.labels._regimes import Partition
from ...core.numeric._jit import jit
from ..nulls._directions_in_regimes import RegimeDirections
from ..nulls._moves import Moves
from ..nulls._null import Null, NullModel, moves_in_regimes, streams_of_transition, with_test
from ._regional_tau import RankedTransition

# From so many regimes on, moves are taken given their regime's mean level, which keeps noise from
# making them look too even. With fewer, that would take up much of the evidence.
_ENOUGH_REGIMES = 5


def theta_statistic(regimes: Partition, null: Null) -> Statistic:
    """Describe theta, and its test under this null."""
    outputs = {
        "theta": Output("regime cohesion theta"),
        "expected": Output("mean of theta under the null"),
        "variance": Output("variance of theta under the null"),
    }
    statistic = Statistic(
        "theta",
        partial(_measure, regimes.codes, len(regimes.names), null),
        outputs,
        tested="theta",
        draw_cost=(14 if null.is_moves else 4) * regimes.codes.size,
        from_draws=("expected", "variance"),
        spare_draws=null.spare_draws,
    )
    return null.applied_to(statistic, excluded=regimes.codes < 0)


def _measure(codes: Array, n_regimes: int, null: Null, series: list[Sample]) -> Measurement:
    ranked = (RankedTransition.of(sample, codes) for sample in series)
    transitions = [transition for transition in ranked if transition.defined]
    # Doubled ranks are whole numbers even among ties, and the factor cancels in theta.
    shifts = [transition.end.doubled() - transition.start.doubled() for transition in transitions]
    moved = sum(np.abs(own).sum() for own in shifts)
    if not moved:
        return Measurement({})
    cohesion = sum(
        _cohesion(own, transition.codes, n_regimes)
        for own, transition in zip(shifts, transitions, strict=True)
    )
    theta = cohesion / moved
    model = null.model_of(_ThetaTest(transitions, shifts, codes, n_regimes, theta))
    return with_test(Measurement({"theta": theta}), theta, model)


@dataclass(frozen=True)
class _ThetaTest:
    transitions: list[RankedTransition]
    shifts: list[Array]
    #: The regimes of the whole map.
    codes: Array
    n_regimes: int
    theta: float

    def under_location(self, null: Null) -> NullModel:
        ever = present_in_any([transition.sample for transition in self.transitions])
        # A missing region does not move.
        shifts = np.zeros((len(self.shifts), ever.sum()), np.int64)
        cautions: tuple[str, ...] = ()
        for row, (sample, start, _, codes) in enumerate(self.transitions):
            shifts[row, sample.present[ever]] = self.shifts[row]
            cautions += null.regime_cautions(start, codes)
        draw = partial(_draw_locations, shifts, self.codes[ever], self.n_regimes)
        return NullModel(draw, cautions=cautions)

    def under_moves(self) -> NullModel:
        parts = [
            (moves_in_regimes(start, end, codes), start.doubled(), codes)
            for _, start, end, codes in self.transitions
        ]
        return NullModel(partial(_draw_moves, parts, self.n_regimes))

    def under_directions(self) -> NullModel:
        series = [transition.sample for transition in self.transitions]
        given_means = self.n_regimes >= _ENOUGH_REGIMES
        directions = RegimeDirections.of(series, self.codes, self.n_regimes, given_means)
        if not directions.transitions:
            return NullModel(None)
        return NullModel(partial(_draw_directions, directions, self.theta))


def _draw_locations(shifts: Array, codes: Array, n_regimes: int, draws: Draws) -> Iterator[Array]:
    """Yield theta, with the regions shuffled among the regimes. All transitions share a shuffle."""
    streams = draws.streams()
    cohesion = sum(_shuffled_cohesion(own, codes, n_regimes, streams) for own in shifts)
    yield cohesion / np.abs(shifts).sum()


def _draw_moves(
    parts: list[tuple[Moves, Array, Array]], n_regimes: int, draws: Draws
) -> Iterator[Array]:
    """Yield theta, with each transition's moves shuffled within strata. It is 0 if none move."""
    sums = np.zeros((2, draws.size), np.int64)
    for number, (moves, start, codes) in enumerate(parts):
        batches = moves.deal(moves.end.doubled(), streams_of_transition(draws, number))
        sums += np.hstack([_sums_of_ends(start, ends, codes, n_regimes) for ends in batches])
    cohesion, moved = sums
    yield cohesion / np.maximum(1, moved)


def _draw_directions(directions: RegimeDirections, theta: float, draws: Draws) -> Iterator[Array]:
    """Yield theta, changed by as much as flipping the moves changes the same index of the moves."""
    moved = sum(moves.moved for moves in directions.transitions)
    observed = sum(np.abs(moves.sums).sum() for moves in directions.transitions)
    for batch in directions.draw(draws, values_in_a_draw=0):
        cohesion = sum(np.abs(sums).sum(axis=1) for sums in batch)
        yield np.clip(theta + (cohesion - observed) / moved, 0, 1)


@jit
def _sums_of_ends(start: Array, ends: Array, codes: Array, n_regimes: int) -> Array:
    """Return theta's numerator and denominator, in a column for each row of doubled end ranks."""
    sums, shifts = np.empty((2, ends.shape[0]), np.int64), np.empty(start.size, np.int64)
    for draw in range(ends.shape[0]):
        moved = 0
        for i in range(start.size):
            shifts[i] = ends[draw, i] - start[i]
            moved += abs(shifts[i])
        sums[0, draw], sums[1, draw] = _cohesion(shifts, codes, n_regimes), moved
    return sums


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
