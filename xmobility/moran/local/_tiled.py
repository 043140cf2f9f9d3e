"""Lays out the local statistics over the tiles of one period."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ...core._types import Array
from ...core.engine._statistic import Measurement
from ...core.engine._tiles import Halo, Tiles
from ...core.inference._pvalues import tails_from_counts
from ...core.numeric._standardize import Scale
from ...core.space._getis_ord import GiStar
from ...core.space._lag import Lag, LagRule, Standardize
from ...core.space._links import STRANDED, Neighbors
from .._tiled import plan_scale
from ._conditional import snap_to_mean
from ._getis_ord import local_g_values, without_islands
from ._moran import local_moran_values, orient_tails
from ._tiled_draws import DrawnScores, count_tile_tails, plan_draws


def plan_local_moran(lags: LagRule, alternative: str | None, tiles: Tiles) -> tuple[Any, ...]:
    """Return the function that measures one tile's local Moran's I, followed by its arguments."""
    return _plan(tiles, lags.neighbors, _measure_local_moran, lags.standardize, alternative)


def plan_local_g(neighbors: Neighbors, alternative: str | None, tiles: Tiles) -> tuple[Any, ...]:
    """Return the function that measures one tile's Gi*, followed by its arguments."""
    return _plan(tiles, neighbors, _measure_local_g, alternative)


def _plan(
    tiles: Tiles, neighbors: Neighbors, measure: Callable[..., Measurement], *options: Any
) -> tuple[Any, ...]:
    """Follow ``measure`` and its ``options`` with the halos, the period's scale and any draws."""
    scale = plan_scale(tiles)
    call = measure, *options, tiles.surround(tiles.samples, neighbors), scale
    if not tiles.inference.n_draws:
        return call
    return *call, *plan_draws(tiles, scale, neighbors.max_degree)


def _measure_local_moran(
    standardize: Standardize,
    alternative: str | None,
    halo: Halo,
    scale: Scale | None,
    hits: Array | None = None,
    drawn: DrawnScores | None = None,
) -> Measurement:
    lag, own, (level,) = Lag.of(halo.links(), standardize), halo.own, halo.sample.columns
    degrees = lag.links.degrees[own]
    values = {"level": level[own], "spatial_lag": lag(level)[own]}
    cautions = () if degrees.all() else (STRANDED,)
    if scale is None or scale.size < 3:
        return Measurement(values, cautions=cautions)
    scores = snap_to_mean(scale.scores(level))
    scores, lagged = scores[own], lag(scores)[own]
    weight_sums = lag.row_sums()[own], lag.row_sums(2)[own]
    values |= local_moran_values(scores, scores, lagged, *weight_sums, scale.size, alternative)
    if hits is None or drawn is None:
        return Measurement(values, cautions=cautions)
    counts = count_tile_tails(hits, drawn, degrees, lagged * lag.divisors[own], scale)
    orient_tails(counts, scores, drawn.n_draws)
    tails = partial(tails_from_counts, counts, drawn.n_draws)
    return Measurement(values, tails=tails, cautions=cautions)


def _measure_local_g(
    alternative: str | None,
    halo: Halo,
    scale: Scale | None,
    hits: Array | None = None,
    drawn: DrawnScores | None = None,
) -> Measurement:
    star, own, (level,) = GiStar.of(halo.links()), halo.own, halo.sample.columns
    degrees = star.lag.links.degrees[own]
    values = {"local_mean": star.means(level)[own]}
    cautions = () if degrees.all() else (STRANDED,)
    if scale is None or scale.size < 3:
        return Measurement(values, cautions=cautions)
    scores = snap_to_mean(scale.scores(level))
    neighbor_sums = star.neighbor_sums(scores)
    with_halo = local_g_values(star, scores, neighbor_sums, scale.size, alternative)
    values |= {name: column[own] for name, column in with_halo.items()}
    if hits is None or drawn is None:
        return Measurement(values, cautions=cautions)
    counts = count_tile_tails(hits, drawn, degrees, neighbor_sums[own], scale)
    tails = partial(tails_from_counts, without_islands(counts, degrees), drawn.n_draws)
    return Measurement(values, tails=tails, cautions=cautions)
