"""Lays out the transforms over the tiles of one period.

Each plan returns a function, and then the arguments with which it is called on each tile.
"""

from typing import Any

import numpy as np

from ..core.engine._samples import Sample, mean_level
from ..core.engine._shuffle import tiled_ranks
from ..core.engine._statistic import Measurement
from ..core.engine._tiles import Halo, Tiles
from ..core.space._lag import Lag, LagRule
from ..core.space._links import STRANDED
from ._levels import average_ranks


def plan_relative(tiles: Tiles) -> tuple[Any, ...]:
    return _relative, tiles.samples, tiles.graph.add(mean_level, tiles.extents())


def _relative(sample: Sample, mean: float) -> Measurement:
    return Measurement({"relative": sample.floats()[0] / mean})


def plan_rank(tiles: Tiles) -> tuple[Any, ...]:
    return average_ranks, tiled_ranks(tiles, tiles.column(0))


def plan_lag(lags: LagRule, tiles: Tiles) -> tuple[Any, ...]:
    return _lag, tiles.surround(tiles.samples, lags.neighbors), lags.standardize


def _lag(halo: Halo, standardize: Any) -> Measurement:
    lagged = Lag.of(halo.links(), standardize)(halo.sample.columns[0])[halo.own]
    cautions = (STRANDED,) if np.isnan(lagged).any() else ()
    return Measurement({"spatial_lag": lagged}, cautions=cautions)
