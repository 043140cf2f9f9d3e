"""Lays out the local statistics over the tiles of one period.

The conditional draws are those of an untiled call, so that p-values are the same. They number the
present cells row by row across the whole raster. Each tile looks up the scores of its cells that
come up, and every tile then gets all the drawn scores and their sorted sums.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._graph import Ref
from ...core.engine._samples import Sample
from ...core.engine._statistic import Measurement
from ...core.engine._tiles import Halo, Tiles
from ...core.inference._plans import Inference
from ...core.inference._pvalues import tails_from_counts
from ...core.inference._random import Draws, sample_regions
from ...core.numeric._standardize import Scale
from ...core.space._getis_ord import GiStar
from ...core.space._lag import Lag, LagRule, Standardize
from ...core.space._links import STRANDED, Neighbors, can_be_tiled
from .._tiled import plan_scale
from ._conditional import TIE, count_by_degree, snap_to_mean
from ._getis_ord import local_g_values, without_islands
from ._moran import local_moran_values, orient_tails

# The most drawn scores that may be sent to every tile.
_MOST_SHARED = 5 * 10**7


class DrawnScores(NamedTuple):
    """The draws of one period, with a column for each."""

    #: Row j holds the j-th score of each draw.
    scores: Array
    #: Row k - 1 holds the sums of each draw's first k scores, in ascending order.
    sorted_sums: Array

    @property
    def n_draws(self) -> int:
        return self.scores.shape[1]


def can_draw_in_tiles(neighbors: Neighbors, inference: Inference) -> bool:
    """Whether the neighbors are a grid's, and the draws are few enough and need not be kept."""
    few_enough = inference.n_draws * neighbors.max_degree <= _MOST_SHARED
    return can_be_tiled(neighbors) and few_enough and not inference.keep_draws


def plan_draws(tiles: Tiles, scale: Ref, max_degree: int) -> tuple[list[Ref], Ref]:
    """Add the tasks that give each tile's ``hits`` (see ``_locate``), and the ``DrawnScores``."""
    graph, n_draws = tiles.graph, tiles.inference.n_draws
    heights = [rows.stop - rows.start for rows, _ in tiles.places]
    row_sizes = tiles.map(_row_sizes, tiles.samples, heights)
    tiles_across = sum(rows.start == 0 for rows, _ in tiles.places)
    draws = Draws(tiles.inference.seed, 0, n_draws, False)
    hits = tiles.each(graph.add(_locate, draws, max_degree + 1, tiles_across, *row_sizes))
    found = tiles.map(_look_up_scores, tiles.samples, hits, scale)
    return hits, graph.add(_gather_scores, n_draws, *found)


def _row_sizes(sample: Sample, n_rows: int) -> Array:
    """Count the present cells in each row of a tile."""
    return np.count_nonzero(sample.present.reshape(n_rows, -1), axis=1)


def _locate(draws: Draws, width: int, tiles_across: int, *row_sizes: Array) -> list[Array]:
    """Make the draws, of ``width`` cells each, and return each tile's hits.

    The hits are two rows: places in the flattened draws, and which of the tile's present cells
    comes up at each.
    """
    n_tiles = len(row_sizes)
    # A run is one row of one tile. It has a size, a first cell within its tile, and that tile.
    runs = [
        [sizes, np.cumsum(sizes) - sizes, np.full(sizes.size, tile)]
        for tile, sizes in enumerate(row_sizes)
    ]
    # Put the runs in the order of the raster's rows.
    strips = [
        np.stack(runs[first : first + tiles_across], axis=-1)
        for first in range(0, n_tiles, tiles_across)
    ]
    sizes, firsts, owners = np.hstack(strips).reshape(3, -1)
    n = int(sizes.sum())
    if n < 3:
        return [np.empty((2, 0), np.int32)] * n_tiles
    cells = sample_regions(n, min(n, width), draws.streams()).ravel()
    stops = np.cumsum(sizes)
    run = np.searchsorted(stops, cells, "right").astype(np.int32)
    cells_in_tile = cells.astype(np.int32) + (firsts - stops + sizes).astype(np.int32)[run]
    tile_of_place = owners.astype(np.min_scalar_type(n_tiles))[run]
    order = np.argsort(tile_of_place, kind="stable").astype(np.int32)
    by_tile = np.split(order, np.cumsum(np.bincount(tile_of_place, minlength=n_tiles))[:-1])
    return [np.array([places, cells_in_tile[places]]) for places in by_tile]


def _look_up_scores(sample: Sample, hits: Array, scale: Scale | None) -> tuple[Array, Array]:
    """Return the places in the draws at which a tile's cells come up, and their scores."""
    places, cells = hits
    if scale is None:
        return places, np.zeros(cells.size)
    return places, snap_to_mean(scale.scores(sample.columns[0][cells]))


def _gather_scores(n_draws: int, *found: tuple[Array, Array]) -> DrawnScores:
    width = sum(places.size for places, _ in found) // n_draws
    drawn = np.empty((width, n_draws))
    if width:
        for places, scores in found:
            drawn[places % width, places // width] = scores
    sums = np.cumsum(drawn[:-1], axis=0)
    sums.sort(axis=1)
    return DrawnScores(drawn, sums)


def count_tile_tails(
    hits: Array, drawn: DrawnScores, degrees: Array, neighbor_sums: Array, scale: Scale
) -> Array:
    """Return both tail counts of the sum of each own cell's neighbors' scores."""
    places, cells = hits
    width, n_own = len(drawn.scores), degrees.size
    # Only the draws that hold one of this tile's cells need a second look. In them, one more cell
    # without neighbors stands for all those of other tiles.
    draws_hit, rows = np.unique(places // width, return_inverse=True)
    samples = np.full((draws_hit.size, width), n_own, np.uint32)
    samples[rows, places % width] = cells
    scores = np.ascontiguousarray(drawn.scores[:, draws_hit])
    counts, tie = np.zeros((2, n_own), np.int32), TIE * scale.greatest
    count_by_degree(
        drawn.sorted_sums, samples, scores, np.r_[degrees, 0], neighbor_sums, tie, counts
    )
    return counts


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
