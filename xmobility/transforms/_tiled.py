"""Lays out the transforms over the tiles of one period."""

from typing import Any

import numpy as np

from ..core._types import Array
from ..core.engine._bands import tiled_ranks
from ..core.engine._pool import join
from ..core.engine._reading import NO_MEAN, Sample, is_no_mean
from ..core.engine._statistic import Measurement
from ..core.engine._tiles import Halo, Tiles
from ..core.numeric._standardize import extent
from ..core.space._lag import Lag, LagRule
from ..core.space._links import STRANDED
from ._levels import average_ranks


def plan_relative(tiles: Tiles) -> tuple[Any, ...]:
    return _relative, tiles.samples, tiles.total(_extent, tiles.samples, combine=join)


def _extent(sample: Sample) -> Array:
    return extent(sample.columns[0])


def _relative(sample: Sample, extents: Array) -> Measurement:
    sizes, means, lows, _ = extents
    if is_no_mean(mean := np.average(means, weights=sizes), lows.min()):
        raise ValueError(NO_MEAN.format(mean))
    return Measurement({"relative": sample.floats()[0] / mean})


def plan_rank(tiles: Tiles) -> tuple[Any, ...]:
    return average_ranks, tiled_ranks(tiles, tiles.map(_values, tiles.samples))


def _values(sample: Sample) -> Array:
    return sample.columns[0]


def plan_lag(lags: LagRule, tiles: Tiles) -> tuple[Any, ...]:
    return _lag, tiles.surround(tiles.samples, lags.neighbors), lags.standardize


def _lag(halo: Halo, standardize: Any) -> Measurement:
    lagged = Lag.of(halo.links(), standardize)(halo.sample.columns[0])[halo.own]
    return Measurement({"spatial_lag": lagged}, cautions=(STRANDED,) * bool(np.isnan(lagged).any()))
