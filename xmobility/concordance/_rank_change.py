"""How far regions move in the ranking."""

from typing import Any

from ..core.engine._samples import RANKS, Sample
from ..core.engine._shuffle import tiled_ranks
from ..core.engine._statistic import REGION, Measurement, Output, Statistic
from ..core.engine._tiles import Tiles
from ..core.numeric._ranks import Ranks, rank_values

VOLATILITY = Output("sum of absolute rank changes", (REGION,))


def rank_change_statistic() -> Statistic:
    """Describe the ranks that each region climbed over a transition."""
    outputs = {"change": Output("ranks climbed", (REGION,))}
    return Statistic("rank_change", _measure, outputs, reading=RANKS, tiled=_plan_tiles)


def _measure(sample: Sample) -> Measurement:
    start, end = sample.columns
    return _ranks_climbed(rank_values(start), rank_values(end))


def _plan_tiles(tiles: Tiles) -> tuple[Any, ...]:
    """Return the function that measures one tile, followed by its arguments."""
    return _ranks_climbed, tiled_ranks(tiles, tiles.column(0)), tiled_ranks(tiles, tiles.column(1))


def _ranks_climbed(start: Ranks, end: Ranks) -> Measurement:
    return Measurement({"change": (end.doubled() - start.doubled()) / 2})
