"""The directional Moran scatter plot and its rose (Rey, Murray and Anselin 2011)."""

from functools import partial

import numpy as np

from ..core._types import Array
from ..core.engine._samples import Sample, SampleOptions
from ..core.engine._statistic import REGION, Measurement, Output, Statistic
from ..core.inference._pvalues import Tally, mean_over, tally
from ..core.inference._random import Draws, shuffle_into
from ..core.numeric._jit import jit, jit_inline
from ..core.space._lag import Lag, LagRule, lag_into

MOST_SECTORS = 360

_VECTORS = {
    "dy": Output("change in level", (REGION,)),
    "dwy": Output("change in spatial lag", (REGION,)),
    "angle": Output("direction of movement", (REGION,), attrs={"units": "radian"}),
}
# A change this small beside the levels is rounding, and has no direction.
_ROUNDING = 1e-14
# A vector this close to a sector's first edge lies on it.
_ON_EDGE = 1e-11


def directional_statistic(
    lags: LagRule, sectors: int, dim: str, relative: bool, size: int
) -> Statistic:
    rose = {
        "frequency": Output("regions moving in the sector", (dim,)),
        "expected": Output("mean number of regions in the sector under the null", (dim,)),
    }
    return Statistic(
        "directional",
        partial(_measure, lags, sectors),
        _VECTORS | rose,
        tested="frequency",
        coords={dim: np.arange(sectors)},
        draw_cost=(10 + sectors / 2) * size + lags.neighbors.n_links,
        draw_size=2 * sectors,
        from_draws=("expected",),
        reading=SampleOptions(relative=relative),
        attrs={"relative": relative, "standardize": lags.standardize},
    )


def _measure(lags: LagRule, sectors: int, sample: Sample) -> Measurement:
    lag = lags.among(sample.present)
    start, end = sample.floats()
    dy, noise = end - start, _ROUNDING * np.abs(start)
    dy[np.abs(dy) <= noise] = 0
    dwy = lag(dy)
    lag_noise = _ROUNDING * np.abs(dy).max() * lag.row_sums()
    dwy[np.abs(dwy) <= lag_noise] = 0
    angle = np.where((dy == 0) & (dwy == 0), np.nan, np.arctan2(dwy, dy) % (2 * np.pi))
    values = {"dy": dy, "dwy": dwy, "angle": angle}
    cautions = lags.cautions(lag)
    if np.isnan(angle).all():
        return Measurement(values, cautions=cautions)
    turns = 2 * np.pi * np.arange(sectors) / sectors
    edges = np.array([_quarter_turns(np.cos(t), np.sin(t)) for t in turns]) - _ON_EDGE
    values["frequency"] = frequency = _count_sectors(dy, dwy, lag_noise, edges)
    simulate = partial(_simulate, dy, lag, lag_noise, edges, frequency)
    return Measurement(values, simulate, cautions=cautions, summarize=partial(mean_over, 1))


def _simulate(
    dy: Array, lag: Lag, noise: Array, edges: Array, observed: Array, draws: Draws
) -> Tally:
    counts = _shuffled_counts(dy, lag.arrays, noise, edges, draws.streams())
    return tally(counts, observed, draws)._replace(total=counts.sum(axis=0))


@jit_inline
def _quarter_turns(x: float, y: float) -> float:
    """From 0 to 4, rising with the angle. Much cheaper than the angle itself; NaN for no vector."""
    slope = y / (abs(x) + abs(y))
    return 2 - slope if x < 0 else slope + 4 * (y < 0)


@jit
def _count_sectors(dy: Array, dwy: Array, noise: Array, edges: Array) -> Array:
    turns = np.empty(dy.size)
    for i in range(dy.size):
        turns[i] = _quarter_turns(dy[i], 0.0 if abs(dwy[i]) <= noise[i] else dwy[i])
    counts, later = np.empty(edges.size, np.int64), 0
    for sector in range(edges.size - 1, -1, -1):
        past = 0
        for i in range(turns.size):
            past += turns[i] >= edges[sector]
        counts[sector], later = past - later, past
    return counts


@jit
def _shuffled_counts(
    dy: Array, lag: tuple[Array, Array, Array, Array], noise: Array, edges: Array, streams: Array
) -> Array:
    counts = np.empty((streams.size, edges.size), np.int64)
    dealt, lagged = np.empty_like(dy), np.empty_like(dy)
    for draw in range(streams.size):
        shuffle_into(dealt, dy, streams[draw])
        lag_into(lagged, dealt, *lag)
        found = _count_sectors(dealt, lagged, noise, edges)
        for sector in range(edges.size):
            counts[draw, sector] = found[sector]
    return counts
