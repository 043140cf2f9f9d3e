"""Lays out Moran's I, global and local, over the tiles of one period."""

from functools import partial
from typing import Any

import numpy as np

from ..core._types import Array
from ..core.engine._graph import Ref
from ..core.engine._samples import Sample
from ..core.engine._statistic import Measurement
from ..core.engine._tiles import Halo, Tiles
from ..core.inference._mantel import Moments, row_sums, weight_sums
from ..core.inference._pvalues import tails_from_counts
from ..core.inference._random import Draws, sample_regions
from ..core.numeric._standardize import Scale, scaled_sums
from ..core.space._lag import Lag, LagRule
from ..core.space._links import STRANDED
from ._conditional import TIE, count_shared, orient
from ._global import conclude_moran
from ._local import local_moran, on_the_mean


def _scale(tiles: Tiles) -> Ref:
    extents = tiles.extents()
    return tiles.graph.add(Scale.of, extents, tiles.total(scaled_sums, tiles.column(0), extents))


def plan_moran(lags: LagRule, assumption: str, tiles: Tiles) -> Ref:
    # A link's way back is standardized by the neighbor's own neighbors.
    halos = tiles.surround(tiles.samples, lags.neighbors, rings=2)
    sums = tiles.total(_moran_sums, halos, lags.standardize, _scale(tiles))
    return tiles.graph.add(_moran, sums, assumption)


def _moran_sums(halo: Halo, standardize: Any, scale: Scale | None) -> tuple[Array, ...]:
    lag, own = Lag.of(halo.links(), standardize), halo.own
    z = scale.scores(halo.sample.columns[0]) if scale else np.zeros(own.size)
    stranded, squares = np.count_nonzero(lag.links.degrees[own] == 0), z[own] ** 2
    sums = [np.nansum((z * lag(z))[own]), lag.row_sums()[own].sum(), stranded]
    return np.array(sums), weight_sums(lag, own), row_sums(-squares, -float(squares @ squares))


def _moran(sums: tuple[Array, ...], assumption: str) -> Measurement:
    (product, total, stranded), weights, values = sums
    n, cautions = int(values[0]), (STRANDED,) * bool(stranded)
    if n < 3 or not total or not values[1]:
        return Measurement({}, cautions=cautions)
    moments = Moments.from_sums(weights), Moments.from_sums(values + np.array([0, 0, 0, n**2]))
    return conclude_moran(product, total, *moments, assumption)._replace(cautions=cautions)


def plan_local_moran(lags: LagRule, alternative: str | None, tiles: Tiles) -> tuple[Any, ...]:
    """The draws are those of the untiled call: cells are numbered row by row, over all tiles."""
    graph, scale, inference = tiles.graph, _scale(tiles), tiles.inference
    args = _local_moran, tiles.surround(tiles.samples, lags.neighbors), lags.standardize, scale
    if not inference.n_draws:
        return *args, None
    rows = tiles.map(_row_sizes, tiles.samples, [r.stop - r.start for r, _ in tiles.places])
    across = sum(not r.start for r, _ in tiles.places)
    draws, width = Draws(inference.seed, 0, inference.n_draws, False), lags.neighbors.max_degree + 1
    hits = tiles.each(graph.add(_locate, draws, width, across, *rows))
    found = tiles.map(_drawn_scores, tiles.samples, hits, scale)
    return *args, alternative, hits, graph.add(_null, inference.n_draws, *found)


def _row_sizes(sample: Sample, n_rows: int) -> Array:
    return np.count_nonzero(sample.present.reshape(n_rows, -1), axis=1)


def _locate(draws: Draws, width: int, across: int, *rows: Array) -> list[Array]:
    """For each tile, the places in the draws at which its cells come up, and those cells."""
    runs = [
        [sizes, np.cumsum(sizes) - sizes, np.full(sizes.size, tile)]
        for tile, sizes in enumerate(rows)
    ]
    strips = [
        np.stack(runs[first : first + across], axis=-1) for first in range(0, len(runs), across)
    ]
    sizes, firsts, owners = np.hstack(strips).reshape(3, -1)
    if (n := int(sizes.sum())) < 3:
        return [np.empty((2, 0), np.int32)] * len(rows)
    cells, stops = sample_regions(n, min(n, width), draws.streams()).ravel(), np.cumsum(sizes)
    run = np.searchsorted(stops, cells, "right").astype(np.int32)
    cells = cells.astype(np.int32) + (firsts - stops + sizes).astype(np.int32)[run]
    owners = owners.astype(np.min_scalar_type(len(rows)))[run]
    order = np.argsort(owners, kind="stable").astype(np.int32)
    parts = np.split(order, np.cumsum(np.bincount(owners, minlength=len(rows)))[:-1])
    return [np.array([places, cells[places]]) for places in parts]


def _drawn_scores(sample: Sample, hits: Array, scale: Scale | None) -> tuple[Array, Array]:
    values = sample.columns[0][hits[1]]
    return hits[0], on_the_mean(scale.scores(values)) if scale else np.zeros(values.size)


def _null(n_draws: int, *found: tuple[Array, Array]) -> tuple[Array, Array]:
    drawn = np.empty((sum(places.size for places, _ in found) // n_draws, n_draws))
    for places, scores in found if drawn.size else ():
        drawn[places % len(drawn), places // len(drawn)] = scores
    nulls = np.cumsum(drawn[:-1], axis=0)
    nulls.sort(axis=1)
    return drawn, nulls


def _local_moran(
    halo: Halo,
    standardize: Any,
    scale: Scale | None,
    alternative: str | None,
    hits: Array | None = None,
    null: Any = None,
) -> Measurement:
    lag, own, (level,) = Lag.of(halo.links(), standardize), halo.own, halo.sample.columns
    degrees = lag.links.degrees[own]
    values = {"level": level[own], "spatial_lag": lag(level)[own]}
    cautions = (STRANDED,) * (not degrees.all())
    if scale is None or scale.size < 3:
        return Measurement(values, cautions=cautions)
    z = on_the_mean(scale.scores(level))
    z, lagged, sums = z[own], lag(z)[own], (lag.row_sums()[own], lag.row_sums(2)[own])
    values |= local_moran(z, lagged, *sums, scale.size, alternative)
    if hits is None:
        return Measurement(values, cautions=cautions)
    (drawn, nulls), counts = null, np.zeros((2, z.size), np.int32)
    # Only the draws that hold one of this tile's cells need a second look. Others' have no degree.
    met, rows = np.unique(hits[0] // len(drawn), return_inverse=True)
    samples = np.full((met.size, len(drawn)), z.size, np.uint32)
    samples[rows, hits[0] % len(drawn)] = hits[1]
    observed, tie = lagged * lag.divisors[own], TIE * scale.greatest
    own_draws = np.ascontiguousarray(drawn[:, met])
    count_shared(nulls, samples, own_draws, np.r_[degrees, 0], observed, tie, counts)
    orient(counts, z, drawn.shape[1])
    return Measurement(values, None, partial(tails_from_counts, counts, drawn.shape[1]), cautions)
