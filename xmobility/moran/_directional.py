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
    lags: LagRule, sectors: int, dim: str, relative: bool, n_regions: int
) -> Statistic:
    """Describe each region's vector, and the test of their counts in the sectors along ``dim``."""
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
        draw_cost=(10 + sectors / 2) * n_regions + lags.neighbors.n_links,
        draw_size=2 * sectors,
        from_draws=("expected",),
        reading=SampleOptions(relative=relative),
        attrs={"relative": relative, "standardize": lags.standardize},
    )


def _measure(lags: LagRule, sectors: int, sample: Sample) -> Measurement:
    lag = lags.among(sample.present)
    start, end = sample.floats()
    dy = end - start
    dy[np.abs(dy) <= _ROUNDING * np.abs(start)] = 0
    dwy = lag(dy)
    lag_noise = _ROUNDING * np.abs(dy).max() * lag.row_sums()
    dwy[np.abs(dwy) <= lag_noise] = 0
    angle = np.where((dy == 0) & (dwy == 0), np.nan, np.arctan2(dwy, dy) % (2 * np.pi))
    values = {"dy": dy, "dwy": dwy, "angle": angle}
    cautions = lags.cautions(lag)
    if np.isnan(angle).all():
        return Measurement(values, cautions=cautions)
    edge_angles = 2 * np.pi * np.arange(sectors) / sectors
    edges = np.array([_pseudo_angle(np.cos(a), np.sin(a)) for a in edge_angles]) - _ON_EDGE
    values["frequency"] = frequency = _count_sectors(dy, dwy, lag_noise, edges)
    simulate = partial(_simulate, dy, lag, lag_noise, edges, frequency)
    return Measurement(values, simulate, cautions=cautions, summarize=partial(mean_over, 1))


def _simulate(
    dy: Array, lag: Lag, lag_noise: Array, edges: Array, observed: Array, draws: Draws
) -> Tally:
    """Tally the sectors' counts, with the regions' changes shuffled over the map."""
    counts = _shuffled_counts(dy, lag.arrays, lag_noise, edges, draws.streams())
    return tally(counts, observed, draws)._replace(total=counts.sum(axis=0))


@jit_inline
def _pseudo_angle(x: float, y: float) -> float:
    """Return a number from 0 to 4 that rises with a vector's angle, or NaN if it has no length.

    It is much cheaper than the angle itself.
    """
    slope = y / (abs(x) + abs(y))
    on_the_right = slope + 4 if y < 0 else slope
    return 2 - slope if x < 0 else on_the_right


@jit
def _count_sectors(dy: Array, dwy: Array, lag_noise: Array, edges: Array) -> Array:
    """Count the vectors in each sector. ``edges`` are the pseudo-angles at which they begin."""
    angles = np.empty(dy.size)
    for i in range(dy.size):
        angles[i] = _pseudo_angle(dy[i], 0.0 if abs(dwy[i]) <= lag_noise[i] else dwy[i])
    counts, in_later_sectors = np.empty(edges.size, np.int64), 0
    for sector in range(edges.size - 1, -1, -1):
        past_edge = 0
        for i in range(angles.size):
            past_edge += angles[i] >= edges[sector]
        counts[sector], in_later_sectors = past_edge - in_later_sectors, past_edge
    return counts


@jit
def _shuffled_counts(
    dy: Array,
    lag: tuple[Array, Array, Array, Array],
    lag_noise: Array,
    edges: Array,
    streams: Array,
) -> Array:
    """Return a row of the sectors' counts for each shuffle."""
    counts = np.empty((streams.size, edges.size), np.int64)
    shuffled, lagged = np.empty_like(dy), np.empty_like(dy)
    for draw in range(streams.size):
        shuffle_into(shuffled, dy, streams[draw])
        lag_into(lagged, shuffled, *lag)
        found = _count_sectors(shuffled, lagged, lag_noise, edges)
        for sector in range(edges.size):
            counts[draw, sector] = found[sector]
    return counts
