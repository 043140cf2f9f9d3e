"""Simulates the distribution forward: each region draws one of the moves seen near its place."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..core import _limits
from ..core._errors import warn
from ..core._types import Array
from ..core.engine._blocks import Block, Periods
from ..core.engine._reading import Sample
from ..core.inference._bootstrap import interval
from ..core.inference._random import Draws, random_normal, random_share, signed_sums
from ..core.labels._regions import Regions
from ..core.numeric._jit import jit, jit_inline
from ..core.numeric._kde import densities, robust_bandwidths
from ..core.numeric._ranks import first_above, first_above_in
from ..core.numeric._running_summary import scattered
from ..core.space._lag import Lag, lag_into
from ._kernel import Axes, Ellipse, field_sums, list_weights
from ._lattice import Lattice
from ._periods import Scores
from ._shocks import Sharing, fit_sharing
from ._smoother import Smoother
from ._vectors import Space, Survey

# Of more vectors than this, an evenly spread part is the stock of moves.
_MOST_MOVES = 10**6
# A region tries this many moves for one that keeps its level positive, and otherwise stays.
_TRIES = 8
# So many outliers steer the forecast if their share of the total changes by more than this.
_FEW, _MOST_GAIN = 5, 0.05


class Moves(NamedTuple):
    """For each lattice point, the whole-lag changes that it can draw, with cumulative weights."""

    indptr: Array
    changes: Array
    cumulative: Array
    #: For each point, the nearest columns with support to its left and right, or -1.
    left: Array
    right: Array


class Start(NamedTuple):
    sample: Sample
    lag: Lag
    #: The data has no negative level, so neither may the forecast.
    positive: bool
    #: The highest few of the sample's regions, if they are far out.
    outliers: Array


class Doubts(NamedTuple):
    """What the paper's forecast leaves out: the field's own error, and shocks that are shared."""

    #: Each step's part in the error of a whole move, at each lattice point.
    deviations: Array
    sharing: Sharing

    @classmethod
    def of(
        cls, start: Start | None, scores: Scores | None, lag: int, *latest: Periods
    ) -> "Doubts | None":
        if start is None or scores is None:
            return None
        deviations = lag * np.nan_to_num(scores.deviations()[:, 0])
        return cls(deviations, fit_sharing(start.sample.present, *latest))


def stock(block: Block, space: Space, smoother: Smoother | None, n_periods: int) -> Array | None:
    """Rows of y, wy, kernel scale and whole-lag change."""
    if smoother is None:
        return None
    parts = []
    for period, sample in enumerate(block.samples, block.first):
        vectors = space.vectors(sample)
        own = np.flatnonzero(vectors.linked)
        own = own[scattered(own.size, max(1, _MOST_MOVES // n_periods), period)]
        y, wy = vectors.y[own], vectors.wy[own]
        parts.append(np.array([y, wy, smoother.scales(y, wy), vectors.dy[own] * space.steps]))
    return np.hstack(parts)


def tabulate(
    vectors: Array, smoother: Smoother | None, lattice: Lattice | None, ordered: bool
) -> Moves | None:
    """If each point's changes are ``ordered``, regions with like shocks draw like changes."""
    if smoother is None or lattice is None:
        return None
    kernel = (tuple(lattice), tuple(smoother.shape))
    y, wy, scales, changes = vectors.take(np.argsort(vectors[3]), axis=1) if ordered else vectors
    support = field_sums(*kernel, y, wy, scales, changes, changes)[:, 3].astype(np.int64)
    if not support.any():
        raise ValueError(
            "No movement vector starts within the kernel's reach of the lattice, so there is no "
            "move to draw. Pass a grid that covers the data, or a larger bandwidth."
        )
    _limits.VALUES.check(2 * support.sum(), "Pass a smaller grid, or a smaller bandwidth.")
    indptr = np.r_[0, np.cumsum(support)]
    columns = np.where(support.reshape(lattice.wy.size, -1), np.arange(lattice.y.size), -1)
    left = np.maximum.accumulate(columns, axis=1)
    right = np.minimum.accumulate(np.where(columns < 0, lattice.y.size, columns)[:, ::-1], axis=1)
    right = np.where(right == lattice.y.size, -1, right)[:, ::-1].copy()
    return Moves(indptr, *_fill(indptr, *kernel, y, wy, scales, changes), left, right)


@jit
def _fill(
    indptr: Array, axes: Axes, shape: Ellipse, y: Array, wy: Array, scales: Array, moves: Array
) -> tuple[Array, Array]:
    changes = np.empty(indptr[-1])
    cumulative = np.empty(indptr[-1])
    ends = indptr[:-1].copy()
    points = np.empty(ends.size, np.int64)
    weights = np.empty(ends.size)
    totals = np.zeros(ends.size)
    for i in range(y.size):
        for k in range(list_weights(points, weights, axes, shape, y[i], wy[i], scales[i])):
            point = points[k]
            totals[point] += weights[k]
            changes[ends[point]], cumulative[ends[point]] = moves[i], totals[point]
            ends[point] += 1
    return changes, cumulative


def starting_point(last: Block, space: Space, survey: Survey) -> Start | None:
    (sample,) = last.samples
    if sample.size < 2 or survey.spread is None:
        return None
    positive = min(survey.spread.bounds(0)[0], sample.columns[0].min()) >= 0
    (levels,) = sample.floats()
    far = np.flatnonzero(levels > survey.spread.fences(0)[1])
    outliers = far[np.argsort(-levels[far])[:_FEW]]
    return Start(sample, space.lags.among(sample.present), bool(positive), outliers)


def value_bounds(
    start: Start | None, survey: Survey, moves: int, lag: int
) -> tuple[float, float] | None:
    """Wide enough for a random walk of the observed moves."""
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
    moves: Moves | None,
    doubts: Doubts | None,
    lattice: Lattice,
    steps: int,
    relative: bool,
    points: Array,
    draws: Draws,
) -> dict[str, Any] | None:
    if start is None or moves is None:
        return None
    sample = start.sample
    first = start.sample.columns[0].astype(np.float64)
    shifts, sharing = np.empty((0, 0)), Sharing.none()
    if doubts is not None:
        shifts, sharing = (
            signed_sums(doubts.deviations, draws._replace(test=1).streams()),
            doubts.sharing,
        )
    levels = _walk(
        first,
        start.lag.arrays,
        tuple(moves),
        tuple(lattice),
        steps,
        relative,
        start.positive,
        shifts,
        *sharing,
        draws.streams(),
    )
    found = {"densities": densities(levels, robust_bandwidths(levels), points).T}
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
    shifts: Array,
    loadings: Array,
    own: Array,
    streams: Array,
) -> Array:
    indptr, changes, cumulative, left, right = moves
    n = first.size
    levels, lagged = np.empty((streams.size, n)), np.empty(n)
    common = np.empty(loadings.shape[1])
    for draw in range(streams.size):
        y, used = levels[draw], 0
        for i in range(n):
            y[i] = first[i]
        for _ in range(steps):
            lag_into(lagged, y, *lag)
            total = 0.0
            for factor in range(common.size):
                common[factor], used = random_normal(streams[draw], used), used + 2
            for i in range(n):
                # An island has no lag, and moves as a region whose neighbors are like itself.
                point = _nearest(
                    axes, left, right, y[i], y[i] if np.isnan(lagged[i]) else lagged[i]
                )
                low, high = indptr[point], indptr[point + 1] - 1
                for attempt in range(_TRIES):
                    if own.size and not attempt:
                        shock, used = own[i] * random_normal(streams[draw], used), used + 2
                        for factor in range(common.size):
                            shock += loadings[i, factor] * common[factor]
                        share = 0.5 * math.erfc(-shock / math.sqrt(2))
                    else:
                        share, used = random_share(streams[draw], used), used + 1
                    change = changes[
                        first_above_in(cumulative, share * cumulative[high], low, high)
                    ]
                    change += shifts[draw, point] if own.size else 0.0
                    if y[i] + change > 0 or not change or not positive:
                        y[i] += change
                        break
                total += y[i]
            for i in range(n if relative else 0):
                y[i] *= n / total
    return levels


@jit_inline
def _nearest(axes: Axes, left: Array, right: Array, y: float, wy: float) -> int:
    """The nearest lattice point that has support. Rows are searched outward, while they can win."""
    columns, rows = axes
    above, beside = first_above(rows, wy), first_above(columns, y)
    best, least = -1, np.inf
    for row, step in ((above, 1), (above - 1, -1)):
        while 0 <= row < rows.size and (rows[row] - wy) ** 2 < least:
            for column in (
                left[row, max(0, beside - 1)],
                right[row, min(beside, columns.size - 1)],
            ):
                distance = (rows[row] - wy) ** 2 + (columns[column] - y) ** 2
                if column >= 0 and distance < least:
                    best, least = row * columns.size + column, distance
            row += step
    return best


def check_outliers(start: Start | None, gains: Array | None, regions: Regions) -> None:
    """Far from all others, a region draws only its own moves. What it gains, the rest lose."""
    if start is None or gains is None or abs(total := gains.mean(axis=1).sum()) <= _MOST_GAIN:
        return
    steering = start.outliers[gains.mean(axis=1) / total > 0.5 / _FEW]
    names = ", ".join(regions.names(np.flatnonzero(start.sample.present)[steering]))
    warn(
        f"The forecast rests on {names}: far above all other regions, they repeat their own past "
        f"moves. Their share of the total changes by {total:+.0%}, and every other relative level "
        "gives way to that. Leave them out, or forecast fewer steps."
    )


def summarize(
    start: Start | None, points: Array, confidence: float, curves: Array | None, *after: None
) -> dict[str, Any] | None:
    if start is None:
        return None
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
