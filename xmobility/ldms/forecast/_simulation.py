"""Simulates the distribution forward: each region draws one of the moves seen near its place."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...core._errors import warn
from ...core._types import Array
from ...core.engine._pool_blocks import Block, PeriodBlock
from ...core.engine._samples import Sample
from ...core.inference._bootstrap import interval
from ...core.inference._random import Draws, normals_into, random_share, random_signs
from ...core.labels._regions import Regions
from ...core.numeric._jit import jit, jit_inline
from ...core.numeric._kde import densities, robust_bandwidths
from ...core.space._lag import Lag, lag_into
from ..field._kernel import Axes
from ..field._lattice import Lattice
from ..field._vectors import MoranSpace, VectorSurvey
from ..inference._score_test import Scores
from ._moves import LatticeMoves, move_at, nearest
from ._shocks import SharedShocks, fit_shared_shocks

# A region tries this many moves for one that keeps its level positive, and otherwise stays.
_TRIES = 8
# Up to this many outliers steer the forecast if their share of the total changes this much.
_FEW, _MOST_GAIN = 5, 0.05


class Start(NamedTuple):
    """The period from which the forecast starts."""

    sample: Sample
    lag: Lag
    #: Whether the data has no negative level, so that the forecast may have none either.
    positive: bool
    #: The highest few of the sample's regions, if they are far out.
    outliers: Array


class SharedErrors(NamedTuple):
    """What the paper's forecast leaves out: the field's own error, and shocks that are shared."""

    #: For each lattice point, each step's part in the error of a whole move.
    deviations: Array
    shocks: SharedShocks

    @classmethod
    def of(
        cls, start: Start | None, scores: Scores | None, lag: int, *latest: PeriodBlock
    ) -> "SharedErrors | None":
        if start is None or scores is None:
            return None
        deviations = lag * np.nan_to_num(scores.deviations()[:, 0].T.copy())
        return cls(deviations, fit_shared_shocks(start.sample.present, *latest))


def starting_point(last: Block, space: MoranSpace, survey: VectorSurvey) -> Start | None:
    (sample,) = last.samples
    if sample.size < 2 or survey.spread is None:
        return None
    positive = min(survey.spread.bounds(0)[0], sample.columns[0].min()) >= 0
    (levels,) = sample.floats()
    far = np.flatnonzero(levels > survey.spread.fences(0)[1])
    outliers = far[np.argsort(-levels[far])[:_FEW]]
    return Start(sample, space.lags.among(sample.present), bool(positive), outliers)


def value_bounds(
    start: Start | None, survey: VectorSurvey, moves: int, lag: int
) -> tuple[float, float] | None:
    """A range of values that is wide enough for a random walk of the observed moves."""
    if start is None or survey.spread is None:
        return None
    levels = start.sample.columns[0].astype(np.float64)
    spread = survey.spread
    walk = lag * (moves * abs(spread.mean[2]) + 3 * moves**0.5 * spread.deviations[2])
    low = min(levels.min(), spread.bounds(0)[0])
    high = max(levels.max(), spread.bounds(0)[1])
    margin = 3 * robust_bandwidths(levels[None])[0]
    return (max(0, low - walk) if start.positive else low - walk) - margin, high + walk + margin


def replicate(
    start: Start | None,
    moves: LatticeMoves | None,
    errors: SharedErrors | None,
    lattice: Lattice,
    steps: int,
    relative: bool,
    points: Array,
    draws: Draws,
) -> dict[str, Any] | None:
    """Simulate a block of futures: their densities, the outliers' gains, and any kept levels."""
    if start is None or moves is None:
        return None
    sample = start.sample
    first = start.sample.columns[0].astype(np.float64)
    deviations, shocks = errors or (np.empty((0, 0)), SharedShocks.none())
    signs = random_signs(deviations.shape[1], draws._replace(test=1).streams())
    levels = _walk(
        first,
        start.lag.arrays,
        tuple(moves),
        tuple(lattice),
        steps,
        relative,
        start.positive,
        (np.ascontiguousarray(signs.T), deviations, *shocks),
        draws.streams(),
    )
    found = {"densities": densities(levels, robust_bandwidths(levels), points).T.copy()}
    found["gains"] = (levels[:, start.outliers] - first[start.outliers]).T / sample.size
    if draws.keep:
        found["level"] = np.array([sample.expand(row) for row in levels])
        found["spatial_lag"] = np.array([sample.expand(start.lag(row)) for row in levels])
    return found


@jit
def _walk(
    first: Array,
    lag: tuple[Array, Array, Array, Array],
    moves: tuple[Array, ...],
    axes: Axes,
    steps: int,
    relative: bool,
    positive: bool,
    errors: tuple[Array, Array, Array, Array],
    streams: Array,
) -> Array:
    """The regions' levels after so many steps, with a row for each random stream.

    For independent shocks, the arrays in ``errors`` are empty.
    """
    (signs, deviations, loadings, own), n = errors, first.size
    levels, lagged, points = np.empty((streams.size, n)), np.empty(n), np.empty(n, np.int64)
    normals, shares = np.empty(len(loadings) + own.size), np.empty(own.size)
    shifts = np.zeros(axes[0].size * axes[1].size)
    shifted_in = np.full(shifts.size, -1)
    for draw in range(streams.size):
        y, used = levels[draw], 0
        for i in range(n):
            y[i] = first[i]
        for _ in range(steps):
            lag_into(lagged, y, *lag)
            for i in range(n):
                # An island has no lag, and moves as a region whose neighbors are like itself.
                wy = y[i] if np.isnan(lagged[i]) else lagged[i]
                points[i] = nearest(axes, moves[4], moves[5], y[i], wy)
            used = normals_into(normals, streams[draw], used)
            _correlated_uniforms(shares, normals, loadings, own)
            # Only at the points visited, which on a small map are few of the lattice's.
            for point in points[: own.size]:
                if shifted_in[point] != draw:
                    shifts[point], shifted_in[point] = _dot(signs, draw, deviations, point), draw
            total = 0.0
            for i in range(n):
                for attempt in range(_TRIES):
                    if own.size and not attempt:
                        share = shares[i]
                    else:
                        share, used = random_share(streams[draw], used), used + 1
                    change = move_at(moves, points[i], share) + shifts[points[i]]
                    if y[i] + change > 0 or not change or not positive:
                        y[i] += change
                        break
                total += y[i]
            if relative:
                for i in range(n):
                    y[i] *= n / total
    return levels


@jit_inline
def _correlated_uniforms(out: Array, normals: Array, loadings: Array, own: Array) -> None:
    """Uniform numbers that regions share, from a normal for each region and then each factor."""
    for i in range(own.size):
        out[i] = own[i] * normals[i]
    for factor in range(len(loadings)):
        common = normals[own.size + factor]
        for i in range(own.size):
            out[i] += loadings[factor, i] * common
    for i in range(own.size):
        out[i] = 0.5 * math.erfc(-out[i] / math.sqrt(2))


@jit_inline
def _dot(left: Array, i: int, right: Array, j: int) -> float:
    total = 0.0
    for k in range(left.shape[1]):
        total += left[i, k] * right[j, k]
    return total


def _warn_of_outliers(start: Start, gains: Array, regions: Regions) -> None:
    """Warn if the outliers' share of the total changes much.

    Far from all others, a region draws only its own moves. What it gains, the rest lose.
    """
    total = gains.mean(axis=1).sum()
    if abs(total) <= _MOST_GAIN:
        return
    steering = start.outliers[gains.mean(axis=1) / total > 0.5 / _FEW]
    names = ", ".join(regions.names(np.flatnonzero(start.sample.present)[steering]))
    warn(
        f"The forecast rests on {names}: far above all other regions, they repeat their own past "
        f"moves. Their share of the total changes by {total:+.0%}, and every other relative level "
        "gives way to that. Leave them out, or forecast fewer steps."
    )


def summarize(
    start: Start | None,
    points: Array,
    confidence: float,
    curves: Array | None,
    gains: Array | None,
    regions: Regions,
) -> dict[str, Any] | None:
    """The result's curves, from the densities of all replications."""
    if start is None:
        return None
    if gains is not None:
        _warn_of_outliers(start, gains, regions)
    levels = start.sample.columns[0].astype(np.float64)[None]
    found = {"observed": densities(levels, robust_bandwidths(levels), points)}
    if curves is not None:
        lower, upper = interval(curves, confidence)
        found |= {
            "density": np.ascontiguousarray(curves).mean(axis=1),
            "lower": lower,
            "upper": upper,
        }
    return found
