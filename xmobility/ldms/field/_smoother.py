"""The kernel fitted to one series: its shape, and Silverman's adaptive widths."""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._combining import join
from ...core.engine._graph import Ref
from ...core.engine._pool import Pool
from ...core.engine._pool_blocks import Block
from ...core.numeric._jit import jit_sums
from ...core.numeric._running_summary import Spread
from ._kernel import Shape, field_sums
from ._vectors import MoranSpace, VectorSurvey

# Up to this many vectors, the pilot density is summed over all pairs.
_EXACT_PILOT = 20_000
# Beyond, it is interpolated in a table with this many points to a bandwidth, out to this many
# bandwidths from the mean. A vector farther out counts as alone.
_PILOT_DETAIL, _PILOT_REACH = 8, 48
# Outliers are left out of the covariance if they multiply a variance by more than this.
_MOST_INFLATION = 2


class Pilot(NamedTuple):
    """The fixed kernel's density of start points, up to a constant, for the adaptive widths.

    It is summed from the whitened ``starts`` themselves, or interpolated in a ``table``.
    """

    starts: Array | None
    table: Array | None
    #: The mean of the density's logarithm over the start points.
    mean_log: float = 0.0


class Smoother(NamedTuple):
    """The kernel fitted to one series. It is adaptive if it has a ``pilot``."""

    shape: Shape
    bandwidth: float
    n_vectors: int
    center: tuple[float, float]
    pilot: Pilot | None = None

    def whiten(self, y: Array, wy: Array) -> Array:
        """The points about their center, in coordinates in which the kernel is the unit disc."""
        return np.array(self.shape.whiten(y - self.center[0], wy - self.center[1]))

    def scales(self, y: Array, wy: Array) -> Array:
        """The factor on each vector's bandwidth: one, unless the kernel is adaptive.

        It is the inverse square root of the pilot density, relative to its geometric mean.
        """
        if self.pilot is None:
            return np.ones(y.size)
        starts, table, mean_log = self.pilot
        if starts is not None:
            density = _pair_sums(self.whiten(y, wy), starts)
        else:
            from scipy.ndimage import map_coordinates

            places = (self.whiten(y, wy)[::-1] + _PILOT_REACH) * _PILOT_DETAIL
            density = np.maximum(1.0, map_coordinates(table, places, order=1))
        return np.exp((mean_log - np.log(density)) / 2)


def fit_smoother(
    pool: Pool,
    series: tuple[int, ...],
    space: Ref,
    survey: Ref,
    bandwidth: float | None,
    adaptive: bool,
    robust: bool,
) -> Ref:
    """The task that gives a series' `Smoother`, or None if its start points lie on a line."""
    graph = pool.graph
    bulk = None
    if robust:
        bulk = pool.total(
            _bulk_spread, pool.read(series, after=survey), space, survey, combine=Spread.merge
        )
    smoother = graph.add(_fixed_smoother, survey, bulk, bandwidth)
    if not adaptive:
        return smoother
    blocks = pool.read(series, after=smoother)
    if pool.n_regions * pool.n_periods <= _EXACT_PILOT:
        starts = pool.total(_whitened_starts, blocks, space, smoother, combine=join)
        smoother = graph.add(_with_pilot, smoother, starts, None)
    else:
        table = pool.total(_pilot_table, blocks, space, smoother)
        smoother = graph.add(_with_pilot, smoother, None, table)
    logs = pool.total(_log_scales, pool.read(series, after=smoother), space, smoother)
    return graph.add(_normalize_scales, smoother, logs)


def _bulk_spread(block: Block, space: MoranSpace, survey: VectorSurvey) -> Spread | None:
    """The spread of a block's start points that are not far out. None if no point is far out."""
    if (spread := survey.spread) is None:
        return None
    fences = np.array([spread.fences(0), spread.fences(1)])
    if ((fences[:, :1] <= spread.knots[:2]) & (spread.knots[:2] <= fences[:, 1:])).all():
        return None
    starts = _starts(block, space)
    inside = ((fences[:, :1] <= starts) & (starts <= fences[:, 1:])).all(axis=0)
    return Spread.of(*starts[:, inside])


def _fixed_smoother(
    survey: VectorSurvey, bulk: Spread | None, bandwidth: float | None
) -> Smoother | None:
    survey.warn_of_weights()
    if (spread := survey.spread) is None:
        return None
    # The normal reference rule for an Epanechnikov kernel in two dimensions.
    bandwidth = bandwidth or 2.40 * spread.size ** (-1 / 6)
    shape = Shape.of(spread, bandwidth)
    center = spread.mean
    if bulk and (spread.deviations[:2] ** 2 > _MOST_INFLATION * bulk.deviations**2).any():
        shape, center = Shape.of(bulk, bandwidth) or shape, bulk.mean
    if shape is None:
        return None
    return Smoother(shape, bandwidth, spread.size, (center[0], center[1]))


def _starts(block: Block, space: MoranSpace) -> Array:
    """The start points of a block's vectors, as a row of y and a row of wy."""
    found = (space.vectors(sample) for sample in block.samples)
    return np.hstack([[v.y[v.linked], v.wy[v.linked]] for v in found])


def _whitened_starts(block: Block, space: MoranSpace, smoother: Smoother | None) -> Array | None:
    return None if smoother is None else smoother.whiten(*_starts(block, space))


def _pilot_table(block: Block, space: MoranSpace, smoother: Smoother | None) -> Array | None:
    if smoother is None:
        return None
    axis = np.linspace(-_PILOT_REACH, _PILOT_REACH, 2 * _PILOT_REACH * _PILOT_DETAIL + 1)
    u, v = smoother.whiten(*_starts(block, space))
    ones = np.ones(u.size)
    sums = field_sums((axis, axis), (1.0, 1.0, 0.0), u, v, ones, ones, ones)
    return sums[:, 0].reshape(axis.size, axis.size).copy()


def _with_pilot(
    smoother: Smoother | None, starts: Array | None, table: Array | None
) -> Smoother | None:
    return None if smoother is None else smoother._replace(pilot=Pilot(starts, table))


def _log_scales(block: Block, space: MoranSpace, smoother: Smoother | None) -> float | None:
    if smoother is None:
        return None
    return float(np.log(smoother.scales(*_starts(block, space))).sum())


def _normalize_scales(smoother: Smoother | None, log_scales: float) -> Smoother | None:
    """Set the pilot's level so that the scales have a geometric mean of one."""
    if smoother is None or smoother.pilot is None:
        return None
    pilot = smoother.pilot._replace(mean_log=-2 * log_scales / smoother.n_vectors)
    return smoother._replace(pilot=pilot)


@jit_sums
def _pair_sums(points: Array, starts: Array) -> Array:
    """The kernel's sum over all ``starts``, at each of the ``points``. Both are whitened."""
    sums = np.empty(points.shape[1])
    for i in range(sums.size):
        total = 0.0
        for j in range(starts.shape[1]):
            square = (points[0, i] - starts[0, j]) ** 2 + (points[1, i] - starts[1, j]) ** 2
            total += 1 - square if square < 1 else 0.0
        sums[i] = total
    return sums
